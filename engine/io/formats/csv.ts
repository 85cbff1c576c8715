// Tables and matrices as delimited text, read as a stream.
import type { Input } from '../bytes/source';
import { contentOf } from '../bytes/streams';
import { type Block, findBlock } from '../matrix/block';
import { allRows, describeGrid, type Grid, readGrid } from '../matrix/grid';
import { copyingTo, type Row, widthOf } from '../table/cells';
import { SAMPLE_ROWS } from '../table/header';
import type { Reader, ReadTask } from '../task';
import { textOf } from '../text/decode';
import { findDelimiter } from '../text/delimiter';
import { batchesOf } from '../text/rows';

const SAMPLE_LENGTH = 2 ** 17;

async function withGrid<Result>(
  input: Input,
  { options, warnings }: ReadTask,
  work: (grid: Grid) => Promise<Result>,
): Promise<Result> {
  const pieces = textOf(contentOf(input), options.encoding, warnings);
  try {
    let text = '';
    for (let next; text.length < SAMPLE_LENGTH && !(next = await pieces.next()).done;) text += next.value;
    const delimiter = findDelimiter(text, options);
    const rest = batchesOf(text, pieces, delimiter);
    const start: Row[] = [];
    for (let next; start.length < SAMPLE_ROWS && !(next = await rest.next()).done;) next.value(copyingTo(start));
    return await work({ start, rest, delimiter });
  } finally {
    await pieces.return(undefined);
  }
}

/** Undefined if it holds no numbers. */
export function textBlock(input: Input, task: ReadTask): Promise<Block | undefined> {
  return withGrid(input, task, async (grid) => findBlock(await allRows(grid, task), grid.delimiter, task));
}

/** The rows that are not blank, if none has more than two cells. */
export function narrowRows(input: Input, task: ReadTask): Promise<{ rows: Row[]; delimiter?: string } | undefined> {
  const isNarrow = (rows: Row[]) => rows.some(widthOf) && rows.every((row) => widthOf(row) <= 2);
  return withGrid(input, task, async (grid) => {
    const rows = isNarrow(grid.start) ? (await allRows(grid, task)).filter(widthOf) : [];
    const width = rows.some((row) => widthOf(row) === 2) ? 2 : 1;
    return isNarrow(rows)
      ? { rows: rows.map((row) => [row[0], row[1]].slice(0, width)), delimiter: grid.delimiter }
      : undefined;
  });
}

export const CSV: Reader<Input> = {
  read: (input, task) => withGrid(input, task, (grid) => readGrid(grid, task)),
  describe: (input, task) => withGrid(input, task, (grid) => describeGrid(grid, task)),
};
