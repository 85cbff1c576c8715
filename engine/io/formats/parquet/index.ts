// Parquet tables, read by hyparquet one group of rows at a time.
import type * as Hyparquet from 'hyparquet' with { 'resolution-mode': 'import' };
import { range } from '../../../linalg/matrix';
import { requireMemory } from '../../../support/memory';
import { shortestFloat32 } from '../../arrays/coding';
import { type Input, readExactly } from '../../bytes/source';
import { beyondLimit, LIMITS } from '../../limits';
import {
  batchOfColumns,
  type Cell,
  type ColumnPiece,
  type RowBatch,
  rowsOf,
  type Table,
  tidy,
} from '../../table/cells';
import { describeTable } from '../../table/describe';
import { SAMPLE_ROWS } from '../../table/header';
import { tableToTensor } from '../../table/to-tensor';
import { blamingFile, type Reader, type ReadTask } from '../../task';
import { hasUsualPages, loadLibrary, readUsualPages } from './pages';

const BATCH_ROWS = 2 ** 19;

export const isParquet = (head: Buffer): boolean => head.toString('latin1', 0, 5) === 'PAR1\x15';

/** Dates become ISO text, without passing through the machine's time zone. */
function keyMaker({ type, logical_type: logical, converted_type: converted }: Hyparquet.SchemaElement) {
  const isoText = (time: number) => new Date(time).toJSON() ?? '';
  if (logical?.type === 'TIME') {
    const perMillisecond = { MILLIS: 1, MICROS: 1e3, NANOS: 1e6 }[logical.unit];
    return (value: Cell) => isoText(Number(value) / perMillisecond).slice(11, -1);
  }
  if (type === 'FLOAT') return (value: Cell) => shortestFloat32(value as number);
  if (type !== 'INT96' && !/^(DATE|TIMESTAMP)/.test(logical?.type ?? converted ?? '')) return undefined;
  const isZoned = logical?.type === 'TIMESTAMP' && logical.isAdjustedToUTC;
  return (value: Cell) => isoText(Number(value)).slice(0, isZoned ? undefined : -1);
}

function asKeys(piece: ColumnPiece, element: Hyparquet.SchemaElement): ColumnPiece {
  const make = keyMaker(element);
  const keyOf = (cell: Cell) =>
    cell === null || cell === undefined || Number.isNaN(cell) ? null : make ? make(cell) : cell;
  return { ...piece, cells: Array.from(piece.cells, keyOf) };
}

async function openTable(input: Input, task: ReadTask): Promise<Table> {
  const library = await loadLibrary();
  const file = {
    byteLength: input.size,
    slice: async (start: number, end = input.size) =>
      (await readExactly(input, start, end - start)).buffer as ArrayBuffer,
  };
  const blaming = <Result>(work: () => Promise<Result>) => blamingFile('Parquet file', task, work);
  const metadata = await blaming(() => library.parquetMetadataAsync(file));
  const elements = await blaming(async () => library.parquetSchema(metadata).children.map(({ element }) => element));
  if (elements.length > LIMITS.columns) throw beyondLimit('it exceeds', 'columns', 'columns');

  async function readPiece(
    element: Hyparquet.SchemaElement,
    chunk: Hyparquet.ColumnMetaData | undefined,
    rowStart: number,
    count: number,
  ): Promise<ColumnPiece> {
    if (hasUsualPages(element, chunk)) return readUsualPages(library, input, element, chunk!, count);
    const parts: ArrayLike<Cell>[] = [];
    const part = { columns: [element.name], rowStart, rowEnd: rowStart + count };
    await library.parquetRead({
      file,
      metadata,
      compressors: library.compressors,
      ...part,
      onChunk: ({ columnData }) => parts.push(columnData),
    });
    const cells = parts.flatMap((cellsOfPage) => Array.from(cellsOfPage));
    if (cells.length !== count) throw new Error('a column does not have one value for each row');
    return { cells, codes: Int32Array.from(cells.keys()) };
  }

  async function* batches(keys: number[], values: number[], most = Infinity): AsyncGenerator<RowBatch> {
    let rowStart = 0;
    for (const group of metadata.row_groups) {
      const count = Number(group.num_rows);
      if (!(count > 0) || rowStart >= most) continue;
      requireMemory(32 * count * (keys.length + values.length), 'a group of its rows');
      const chunks = new Map(group.columns.map(({ meta_data: chunk }) => [chunk?.path_in_schema?.[0], chunk]));
      const pieces: ColumnPiece[] = [];
      for (const column of [...keys, ...values]) {
        const element = elements[column];
        const { cells, codes } = await blaming(() => readPiece(element, chunks.get(element.name), rowStart, count));
        const piece = { cells, codes: most < Infinity ? codes.slice(0, most - rowStart) : codes };
        pieces[column] = keys.includes(column) ? asKeys(piece, element) : piece;
        await task.pacer.pause();
      }
      for (let first = 0; first < Math.min(count, most - rowStart); first += BATCH_ROWS) {
        const part = pieces.map(({ cells, codes }) => ({ cells, codes: codes.subarray(first, first + BATCH_ROWS) }));
        yield batchOfColumns(part, rowStart + first + 1);
      }
      rowStart += count;
    }
  }
  return {
    // pandas keeps an index without a name under one of its own.
    names: elements.map(({ name }) => (/^__index_level_\d+__$/.test(name) ? '' : tidy(name))),
    sample: () => rowsOf(batches(range(0, elements.length), [], SAMPLE_ROWS)),
    batches,
  };
}

export const PARQUET: Reader<Input> = {
  read: async (input, task) => tableToTensor(await openTable(input, task), task),
  describe: async (input, task) => describeTable(await openTable(input, task), task.options),
};
