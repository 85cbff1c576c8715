// Delimited text as rows of cells.
import type * as Papa from 'papaparse';
import { PolyadError } from '../../support/errors';
import { beyondLimit, LIMITS } from '../limits';
import { batchOf, type RowBatch } from '../table/cells';

/** Stands for any run of spaces and tabs. */
export const BLANKS = ' +';

type Parsed = Pick<Papa.ParseResult<string[]>, 'data' | 'errors'> & { cursor: number };

/** With `more`, the last row is left for the next piece of text, which starts at `cursor`. */
export function parseRows(text: string, delimiter: string, more: boolean, preview = 0): Parsed {
  if (delimiter !== BLANKS) {
    const { Parser }: typeof Papa = require('papaparse');
    const { data, errors, meta } = new Parser({ delimiter, newline: '\n', preview }).parse(text, 0, more);
    return { data, errors, cursor: meta.cursor };
  }
  const cursor = more ? text.lastIndexOf('\n') + 1 : text.length;
  const lines = text.slice(0, more ? Math.max(0, cursor - 1) : cursor).split('\n', preview || undefined);
  return { data: cursor === 0 ? [] : lines.map((line) => line.match(/"[^"]*"(?!\S)|\S+/g) ?? []), errors: [], cursor };
}

/** Whole lines without quotes, cut up as they are visited, so that no row outlives its turn. Returns how many. */
function visitPlainLines(text: string, delimiter: string, first: number, visit: Parameters<RowBatch>[0]): number {
  const row: string[] = [];
  let [number, next] = [first, text.indexOf(delimiter)];
  for (let at = 0, end; (end = text.indexOf('\n', at)) >= 0; at = end + 1) {
    let count = 0;
    for (; next >= 0 && next < end; next = text.indexOf(delimiter, at)) {
      row[count++] = text.slice(at, next);
      at = next + 1;
    }
    row[count++] = text.slice(at, end);
    if (row.length !== count) row.length = count;
    visit(row, number++);
  }
  return number - first;
}

/** Each batch must be visited before the next is asked for. */
export async function* batchesOf(
  start: string,
  pieces: AsyncIterator<string>,
  delimiter: string,
): AsyncGenerator<RowBatch> {
  let [text, first] = [start, 1];
  for (let more = true; more;) {
    const next = await pieces.next();
    more = !next.done;
    text += next.value ?? '';
    if (more && delimiter !== BLANKS && !text.includes('"')) {
      yield (visit) => void (first += visitPlainLines(text, delimiter, first, visit));
      text = text.slice(text.lastIndexOf('\n') + 1);
    } else {
      const { data, errors, cursor } = parseRows(text, delimiter, more);
      // An error in the unfinished row may be none once the rest of it has come.
      const broken = errors.find(({ row = 0 }) => row < data.length);
      if (broken)
        throw new PolyadError(`row ${first + broken.row!} has a quote that is not closed where its cell ends`);
      yield batchOf(data, first);
      first += data.length;
      text = text.slice(cursor);
    }
    if (text.length > LIMITS.lineLength)
      throw beyondLimit(`row ${first} has an unclosed quote, or exceeds`, 'lineLength', 'characters');
  }
}
