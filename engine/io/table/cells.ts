/** Text from a file, or whatever a workbook, a record or a DataFrame holds. */
export type Cell = unknown;

export type Row = readonly Cell[];

/** Stands in a workbook for the lower cells of a merged range. A key is filled down, and a value counts once. */
export interface Merged {
  merged: Cell;
}

export const isMerged = (cell: Cell): cell is Merged => typeof cell === 'object' && cell !== null && 'merged' in cell;
export const unmerged = (cell: Cell): Cell => (isMerged(cell) ? cell.merged : cell);

/** Visits consecutive rows, each with the number that messages give it. A row's array may be reused for the next. */
export interface RowBatch {
  (visit: (row: Row, number: number) => void): void;
  /** The same rows by column, where the file has them so, and the number of the first. */
  columns?: { pieces: ColumnPiece[]; first: number };
}

/** Consecutive cells of one column, each given by its place in `cells`. */
export interface ColumnPiece {
  cells: ArrayLike<Cell>;
  codes: Int32Array;
}

export interface Table {
  names: string[];
  /** The first rows under the header. */
  sample(): Promise<Row[]>;
  /** All the rows under the header, of which only these columns need be filled. */
  batches(keys: number[], values: number[]): AsyncIterable<RowBatch> | Iterable<RowBatch>;
  /** What separated the cells, which hints at the decimal mark. */
  delimiter?: string;
  /** Whether it could be read as one matrix instead. */
  mayBeMatrix?: boolean;
}

const MISSING =
  /^(|na|n\/a|n\.a\.|nan|null|none|nil|missing|<na>|nat|#n\/a|#na|#div\/0!|#value!|#num!|\\n|[-–—.?]|--|\.\.)$/i;

/** Without stray spaces, invisible characters, or the quotes that a space before them hid from the parser. */
export function tidy(cell: Cell): string {
  return String(unmerged(cell) ?? '')
    .replace(/[\u200b\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^=?"([^"]*)"$/, '$1')
    .normalize();
}

export function isBlank(cell: Cell): boolean {
  if (typeof cell !== 'string') return cell === undefined || cell === null;
  const first = cell.length > 0 ? cell.charCodeAt(0) : 0;
  return (first <= 32 || first > 127) && cell.trim() === '';
}

/** Whether tidy text is one of the ways to write "no value". */
export function saysMissing(text: string): boolean {
  return MISSING.test(text);
}

/** The number of cells up to the last one that is filled. */
export function widthOf(row: readonly Cell[]): number {
  return row.findLastIndex((cell) => !isBlank(cell)) + 1;
}

export const BATCH_ROWS = 4096;

export function batchOf(rows: readonly Row[], first: number): RowBatch {
  return (visit) => rows.forEach((row, i) => visit(row, first + i));
}

/** `pieces` has holes for the columns that were not read. */
export function batchOfColumns(pieces: ColumnPiece[], first: number): RowBatch {
  const columns = Object.keys(pieces).map(Number);
  const visitAll: RowBatch = (visit) => {
    const row: Cell[] = Array.from(pieces, () => undefined);
    for (let i = 0; i < (pieces[columns[0]]?.codes.length ?? 0); i++) {
      for (const column of columns) row[column] = pieces[column].cells[pieces[column].codes[i]];
      visit(row, first + i);
    }
  };
  return Object.assign(visitAll, { columns: { pieces, first } });
}

export const copyingTo =
  (rows: Row[]) =>
  (row: Row): void =>
    void rows.push(row.slice());

export async function rowsOf(batches: AsyncIterable<RowBatch>): Promise<Row[]> {
  const rows: Row[] = [];
  for await (const batch of batches) batch(copyingTo(rows));
  return rows;
}
