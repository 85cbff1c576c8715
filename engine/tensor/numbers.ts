// A tensor's numbers as a table of text, cut down to what can be read.
import { product, range } from '../linalg/matrix';
import { messageOf } from '../support/errors';
import { counted, formatCount } from '../support/text';
import { indexAtOffset, stridesOf } from './indices';
import type { Tensor } from './tensor';

export interface NumberTable {
  /** The first row and the first column are headings. */
  cells: string[][];
  /** What is left out, if anything is. */
  note?: string;
}

export interface TableSize {
  rows: number;
  columns: number;
}

/** A table that is no larger is whole. */
const WHOLE_UP_TO: TableSize = { rows: 30, columns: 12 };
/** How many rows, or columns, stand at each end of a larger one. */
const AT_EACH_END = 5;
const MOST_MODES = 6;
const LONGEST_HEADING = 30;
const GAP = '…';

/** The places to show, with null where some are left out. */
function shownOf(count: number, most: number, isInMemory: boolean): (number | null)[] {
  // The far end of a file lies in other chunks, and each entry of a function is a call.
  if (!isInMemory) return count <= AT_EACH_END ? range(0, count) : [...range(0, AT_EACH_END), null];
  return count <= most ? range(0, count) : [...range(0, AT_EACH_END), null, ...range(count - AT_EACH_END, count)];
}

function headingOf(label: unknown): string {
  const letters = [...String(label).replace(/\p{Cc}/gu, ' ')];
  return letters.length > LONGEST_HEADING ? letters.slice(0, LONGEST_HEADING - 1).join('') + GAP : letters.join('');
}

function numberText(value: number): string {
  if (Number.isNaN(value)) return 'missing';
  return String(
    Number.isSafeInteger(value) || (Math.abs(value) >= 1e4 && Math.abs(value) < 1e15)
      ? Math.round(value)
      : Number(value.toPrecision(4)),
  );
}

/**
 * The last mode runs across and the others run down, but a vector is one column. There is no table for a tensor of very
 * many modes. Reading a file or a function may throw.
 */
export function numberTable(tensor: Tensor, most = WHOLE_UP_TO): NumberTable | undefined {
  const { shape, modeNames, labels, kind } = tensor;
  const down = shape.length === 1 ? shape : shape.slice(0, -1);
  const [height, width] = [product(down), shape[down.length] ?? 1];
  if (shape.length > MOST_MODES || !Number.isSafeInteger(height)) return undefined;
  const isInMemory = kind === 'dense' || kind === 'sparse';
  const [rows, columns] = [shownOf(height, most.rows, isInMemory), shownOf(width, most.columns, isInMemory)];
  const labelOf = (index: number, mode: number) => headingOf(labels[mode]?.[index] ?? index);
  const isVector = shape.length === 1;

  const names = modeNames.map(headingOf);
  const corner = isVector ? names[0] : `${names.slice(0, -1).join(', ')} \\ ${names.at(-1)}`;
  const top = columns.map((column) => (column === null ? GAP : isVector ? 'value' : labelOf(column, down.length)));
  const body = rows.map((row) => {
    if (row === null) return [GAP, ...columns.map(() => GAP)];
    const index = indexAtOffset(row, down, stridesOf(down, 'C'));
    const entry = (column: number) => tensor.read(isVector ? index : [...index, column]);
    return [index.map(labelOf).join(', '), ...columns.map((j) => (j === null ? GAP : numberText(entry(j))))];
  });

  const leftOut = (shown: (number | null)[], count: number, noun: string) =>
    shown.includes(null) ? [`${formatCount(count - shown.length + 1)} of ${counted(count, noun)}`] : [];
  const missing = [...leftOut(rows, height, 'row'), ...leftOut(columns, width, 'column')];
  return {
    cells: [[corner, ...top], ...body],
    note: missing.length > 0 ? `Not shown: ${missing.join(' and ')}. select picks a part.` : undefined,
  };
}

function tableText({ cells, note }: NumberTable): string {
  const widths = cells[0].map((_, column) => cells.reduce((widest, row) => Math.max(widest, row[column].length), 0));
  const lines = cells.map((row) =>
    row.map((text, column) => (column === 0 ? text.padEnd(widths[0]) : text.padStart(widths[column]))).join('  '),
  );
  return [...lines, ...(note ? [note] : [])].join('\n');
}

/** The summary, and under it the numbers. Printing never throws. */
export function printed(tensor: Tensor, most?: TableSize): string {
  const summary = `<${tensor.toString()}>`;
  try {
    const table = numberTable(tensor, most);
    return table ? `${summary}\n${tableText(table)}` : summary;
  } catch (error) {
    return `${summary}\nIts numbers cannot be shown: ${messageOf(error)}`;
  }
}
