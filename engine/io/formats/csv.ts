// Tables as delimited text, read as a stream.
import type * as Papa from 'papaparse';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import type { Tensor } from '../../tensor/tensor';
import { withFileBytes } from '../bytes/source';
import type { FileDescription } from '../description';
import { beyondLimit, LIMITS } from '../limits';
import type { LoadOptions } from '../options';
import { contentOf } from '../bytes/streams';
import { type RowBatch, type Table, widthOf } from '../table/cells';
import { findHeader, mostCommon, rowNaming, SAMPLE_ROWS } from '../table/header';
import { describeColumns, tableToTensor } from '../table/to-tensor';
import { textOf } from '../text/decode';

/** Those that are less likely to stand inside a cell come first, and win a tie. */
const DELIMITERS = ['\t', ';', '|', ','];
const SAMPLE_LENGTH = 2 ** 17;

/** With `more`, the last row is left for the next piece of text, which starts at `meta.cursor`. */
function parse(text: string, delimiter: string, more: boolean, preview = 0): Papa.ParseResult<string[]> {
  const { Parser }: typeof Papa = require('papaparse');
  return new Parser({ delimiter, newline: '\n', preview }).parse(text, 0, more);
}

/** The one that gives the named columns, or else the most rows of equal length. */
function findDelimiter(sample: string, options: LoadOptions): string {
  const declared = /^"?sep=([^"\n])"?\n/i.exec(sample)?.[1];
  if (declared) return declared;
  const scores = DELIMITERS.map((delimiter) => {
    const rows = parse(sample, delimiter, false, SAMPLE_ROWS).data.filter(widthOf);
    const split = rows.filter(({ length }) => length > 1);
    return (rowNaming(split, options) >= 0 ? SAMPLE_ROWS : 0) + mostCommon(split.map(({ length }) => length)).count;
  });
  const best = Math.max(...scores);
  return best > 0 ? DELIMITERS[scores.indexOf(best)] : ',';
}

async function* rowsOf(start: string, pieces: AsyncIterator<string>, delimiter: string): AsyncGenerator<RowBatch> {
  let [text, first] = [start, 1];
  for (let more = true; more;) {
    const next = await pieces.next();
    more = !next.done;
    text += next.value ?? '';
    const { data, errors, meta } = parse(text, delimiter, more);
    // An error in the unfinished row may be none once the rest of it has come.
    const broken = errors.find(({ row = 0 }) => row < data.length);
    if (broken) throw new PolyadError(`row ${first + broken.row!} has a quote that is not closed where its cell ends`);
    yield { rows: data, first };
    first += data.length;
    text = text.slice(meta.cursor);
    if (text.length > LIMITS.lineLength)
      throw beyondLimit(`row ${first} has an unclosed quote, or exceeds`, 'lineLength', 'characters');
  }
}

function withCsv<Result>(path: string, options: LoadOptions, work: (table: Table) => Promise<Result>): Promise<Result> {
  return withFileBytes(path, async (bytes) => {
    const warnings: string[] = [];
    const pieces = textOf(contentOf(bytes), options.encoding, warnings);
    try {
      let start = '';
      for (let next; start.length < SAMPLE_LENGTH && !(next = await pieces.next()).done;) start += next.value;
      const delimiter = options.delimiter ?? findDelimiter(start, options);
      const rest = rowsOf(start, pieces, delimiter);
      let rows: RowBatch['rows'] = [];
      for (let next; rows.length < SAMPLE_ROWS && !(next = await rest.next()).done;)
        rows = rows.concat(next.value.rows);
      const { at, names } = findHeader(rows, options);
      const batches = (async function* () {
        yield { rows: rows.slice(at + 1), first: at + 2 };
        yield* rest;
      })();
      return await work({ names, batches, delimiter, warnings });
    } finally {
      await pieces.return(undefined);
    }
  });
}

export function readCsv(path: string, pacer: Pacer, options: LoadOptions): Promise<Tensor> {
  return withCsv(path, options, (table) => tableToTensor(table, options, pacer));
}

export function describeCsv(path: string, _pacer: Pacer, options: LoadOptions): Promise<Partial<FileDescription>> {
  return withCsv(path, options, async (table) => ({ columns: await describeColumns(table) }));
}
