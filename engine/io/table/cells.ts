/** Text from a file, or whatever a workbook, a record or a DataFrame holds. */
export type Cell = unknown;

/** Consecutive rows. `first` is the number that messages give the first of them. */
export interface RowBatch {
  rows: readonly (readonly Cell[])[];
  first: number;
}

export interface Table {
  names: string[];
  /** The rows under the header. */
  batches: AsyncIterable<RowBatch> | Iterable<RowBatch>;
  /** What separated the cells, which hints at the decimal mark. */
  delimiter?: string;
  /** Complete once the rows have been read. */
  warnings: string[];
}

const MISSING =
  /^(|na|n\/a|n\.a\.|nan|null|none|nil|missing|<na>|nat|#n\/a|#na|#div\/0!|#value!|#num!|\\n|[-–—.?]|--|\.\.)$/i;

/** Without stray spaces, invisible characters, or the quotes that a space before them hid from the parser. */
export function tidy(cell: Cell): string {
  return String(cell ?? '')
    .replace(/[\u200b\ufeff]/g, '')
    .replace(/\s+/g, ' ')
    .trim()
    .replace(/^=?"([^"]*)"$/, '$1')
    .normalize();
}

export function isBlank(cell: Cell): boolean {
  return cell === undefined || cell === null || (typeof cell === 'string' && cell.trim() === '');
}

/** Whether tidy text is one of the ways to write "no value". */
export function saysMissing(text: string): boolean {
  return MISSING.test(text);
}

/** The number of cells up to the last one that is filled. */
export function widthOf(row: readonly Cell[]): number {
  return row.findLastIndex((cell) => !isBlank(cell)) + 1;
}

const BATCH_ROWS = 4096;

export function* inBatches<Row>(
  rows: readonly Row[],
  first: number,
  cellsOf: (row: Row, number: number) => readonly Cell[],
): Generator<RowBatch> {
  for (let at = 0; at < rows.length; at += BATCH_ROWS)
    yield {
      rows: Array.from(rows.slice(at, at + BATCH_ROWS), (row, i) => cellsOf(row, first + at + i)),
      first: first + at,
    };
}
