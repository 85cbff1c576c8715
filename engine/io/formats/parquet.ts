// Parquet tables, read by hyparquet one group of rows at a time.
import type * as Hyparquet from 'hyparquet' with { 'resolution-mode': 'import' };
import { range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { requireMemory } from '../../support/memory';
import { shortestFloat32 } from '../arrays/labels';
import { type Input, readExactly } from '../bytes/source';
import { beyondLimit, LIMITS } from '../limits';
import { BATCH_ROWS, type Cell, type RowBatch, rowsOf, type Table, tidy } from '../table/cells';
import { describeTable } from '../table/describe';
import { SAMPLE_ROWS } from '../table/header';
import { tableToTensor } from '../table/to-tensor';
import { blamingFile, type Reader, type ReadTask } from '../task';

export const isParquet = (head: Buffer): boolean => head.toString('latin1', 0, 5) === 'PAR1\x15';

/** A key comes many times, and is converted once. */
function remembering<From>(convert: (value: From) => Cell): (value: From) => Cell {
  const known = new Map<From, Cell>();
  return (value) => known.get(value) ?? known.set(value, convert(value)).get(value);
}

/** What makes a key of a column's values. Dates become ISO text, without passing through the machine's time zone. */
function keyMaker({ type, logical_type: logical, converted_type: converted }: Hyparquet.SchemaElement) {
  const isoText = (time: number) => new Date(time).toJSON() ?? '';
  if (logical?.type === 'TIME') {
    const perMillisecond = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 }[logical.unit];
    return remembering((value: Cell) => isoText(Number(value) / perMillisecond).slice(11, -1));
  }
  if (type === 'FLOAT') return remembering((value: Cell) => shortestFloat32(value as number));
  if (type === 'INT96' || /^(DATE|TIMESTAMP)/.test(logical?.type ?? converted ?? '')) {
    const text = remembering((time: number) =>
      isoText(time).slice(0, logical?.type === 'TIMESTAMP' && logical.isAdjustedToUTC ? undefined : -1),
    );
    return (value: Cell) => text(Number(value));
  }
  return undefined;
}

async function openTable(input: Input, task: ReadTask): Promise<Table> {
  const [parquet, { compressors }] = await Promise.all([import('hyparquet'), import('hyparquet-compressors')]);
  const file = {
    byteLength: input.size,
    slice: async (start: number, end = input.size) =>
      (await readExactly(input, start, end - start)).buffer as ArrayBuffer,
  };
  const blaming = <Result>(work: () => Promise<Result>) => blamingFile('Parquet file', task, work);
  const metadata = await blaming(() => parquet.parquetMetadataAsync(file));
  const elements = await blaming(async () => parquet.parquetSchema(metadata).children.map(({ element }) => element));
  if (elements.length > LIMITS.columns) throw beyondLimit('it exceeds', 'columns', 'columns');

  async function* rowsIn(wanted: number[], keys: number[], most: number): AsyncGenerator<RowBatch> {
    const makers = elements.map((element, column) => (keys.includes(column) ? keyMaker(element) : undefined));
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      const count = Math.min(Number(group.num_rows), most - rowStart);
      if (!(count > 0)) continue;
      requireMemory(32 * count * wanted.length, 'a group of its rows');
      const pieces = new Map(wanted.map((column) => [elements[column].name, [] as Hyparquet.ColumnData[]]));
      const onChunk = (chunk: Hyparquet.ColumnData) => pieces.get(chunk.columnName)?.push(chunk);
      await blaming(() =>
        parquet.parquetRead({
          file,
          metadata,
          compressors,
          columns: [...pieces.keys()],
          rowStart,
          rowEnd: rowStart + count,
          onChunk,
          onComplete: undefined,
        }),
      );
      const cursors = wanted.map((column) => ({
        column,
        make: makers[column],
        list: pieces.get(elements[column].name)!,
        data: [] as ArrayLike<Cell>,
        at: 0,
      }));
      const row: Cell[] = elements.map(() => undefined);
      for (let first = rowStart; first < rowStart + count; first += 16 * BATCH_ROWS) {
        const end = Math.min(rowStart + count, first + 16 * BATCH_ROWS);
        yield (visit) => {
          for (let number = first; number < end; number++) {
            for (const cursor of cursors) {
              while (cursor.at === cursor.data.length) {
                if (cursor.list.length === 0) throw new PolyadError('it is damaged: a column ends before its last row');
                [cursor.data, cursor.at] = [cursor.list.shift()!.columnData, 0];
              }
              const cell = cursor.data[cursor.at++];
              row[cursor.column] = cursor.make && cell !== null && cell !== undefined ? cursor.make(cell) : cell;
            }
            visit(row, number + 1);
          }
        };
      }
      rowStart += count;
    }
  }
  const all = range(0, elements.length);
  return {
    // pandas keeps an index without a name under one of its own.
    names: elements.map(({ name }) => (/^__index_level_\d+__$/.test(name) ? '' : tidy(name))),
    sample: () => rowsOf(rowsIn(all, all, SAMPLE_ROWS)),
    batches: (keys, values) => rowsIn([...keys, ...values], keys, Infinity),
  };
}

export const PARQUET: Reader<Input> = {
  read: async (input, task) => tableToTensor(await openTable(input, task), task),
  describe: async (input, task) => describeTable(await openTable(input, task), task.options),
};
