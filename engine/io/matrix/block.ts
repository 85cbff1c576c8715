// The numbers of one block, with the labels that its layout leaves in no doubt.
import { range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { counted } from '../../support/text';
import type { Label } from '../../tensor/modes';
import { isMonotonic } from '../arrays/labels';
import { theOption } from '../options';
import { isBlank, type Row, tidy } from '../table/cells';
import { NumberColumn } from '../table/numbers';
import type { ReadTask } from '../task';
import { labelsOfTexts, varyingNumbers } from './labels';
import { type Outline, outlineBlock } from './outline';

export interface Block {
  /** Row by row. Its first row or column may yet turn out to be labels. */
  values: Float64Array;
  rows: number;
  columns: number;
  top?: Label[];
  left?: Label[];
  /** What the header says above the first column, which tells whether that holds labels. */
  corner?: 'empty' | 'name';
  /** The number of each row in its file. */
  lines: number[];
}

const areDistinct = (labels: Label[]) => !labels.includes('') && new Set(labels).size === labels.length;
const spanOf = (rows: number[]) =>
  rows.length > 1 ? `rows ${rows[0] + 1} to ${rows.at(-1)! + 1}` : `row ${rows[0] + 1}`;

/** Of the rows that could name these columns, one of numbers is preferred. */
function findLabels({ headers }: Outline, columns: number[]) {
  const candidates = headers.map((header) => ({
    ...header,
    labels: labelsOfTexts(columns.map((column) => header.cells[column])),
  }));
  const distinct = candidates.filter(({ labels }) => areDistinct(labels));
  const numeric = distinct.filter(({ labels }) => typeof labels[0] === 'number');
  return numeric.findLast(({ labels }) => isMonotonic(labels)) ?? numeric.at(-1) ?? distinct.at(-1);
}

function parseCells(
  rows: readonly Row[],
  body: number[],
  columns: number[],
  delimiter: string | undefined,
  task: ReadTask,
) {
  const numbers = new NumberColumn({ ...task.options, delimiter }, (column) => `column ${column + 1}`);
  for (const at of body) {
    const row = rows[at];
    if (delimiter && row.length <= columns.at(-1)!)
      throw new PolyadError(
        `row ${at + 1} has ${counted(row.length, 'cell')}, where others have ${columns.at(-1)! + 1}`,
      );
    for (const column of columns) numbers.add(row[column], at + 1, column);
  }
  return numbers;
}

/** Some instruments write each scan as two columns, the same axis and its values. */
function isPaired(rows: readonly Row[], { body, first, end, headers }: Outline): boolean {
  if (end - first < 4 || (end - first) % 2 === 1 || body.length < 2) return false;
  const evens = range(1, (end - first) / 2).map((pair) => first + 2 * pair);
  const repeatsIn = (row: Row, shift = 0) => evens.every((column) => row[column + shift] === row[first + shift]);
  const odd = body.find((at) => !repeatsIn(rows[at]));
  if (odd === undefined) return isMonotonic(labelsOfTexts(body.map((at) => rows[at][first])));
  const saysPairs = ({ cells }: { cells: Row }) =>
    repeatsIn(cells) &&
    repeatsIn(cells, 1) &&
    cells[first] !== cells[first + 1] &&
    !isBlank(cells[first]) &&
    !isBlank(cells[first + 1]);
  if (headers.some(saysPairs))
    throw new PolyadError(`its columns come in pairs, whose axes differ in row ${odd + 1}; all must share one grid`);
  return false;
}

function labelledColumns(rows: readonly Row[], outline: Outline, paired: boolean) {
  const { first, end, hasTextLabels } = outline;
  const all = range(first, end);
  if (paired) {
    const [axes, values] = [0, 1].map((parity) => all.filter((column) => (column - first) % 2 === parity));
    const header = findLabels(outline, axes) ?? findLabels(outline, values);
    return {
      columns: [first, ...values],
      header,
      top: header && ['', ...varyingNumbers(header.labels)],
      corner: 'empty' as const,
    };
  }
  const header = findLabels(outline, all.slice(1));
  if (hasTextLabels)
    return {
      columns: all.slice(1),
      header,
      top: header?.labels,
      left: labelsOfTexts(outline.body.map((at) => rows[at][first])),
    };
  if (!header) return { columns: all };
  const whole = labelsOfTexts(all.map((column) => header.cells[column]));
  // A word before a row of numbers names no column.
  const isEmpty = whole[0] === '' || typeof whole[1] !== typeof header.labels[0];
  return {
    columns: all,
    header,
    top: isEmpty ? [tidy(header.cells[first]), ...header.labels] : whole,
    corner: isEmpty ? ('empty' as const) : ('name' as const),
  };
}

/** Undefined if the rows hold no block of numbers. */
export function findBlock(rows: readonly Row[], delimiter: string | undefined, task: ReadTask): Block | undefined {
  const { options, warnings, applied } = task;
  const outline = outlineBlock(rows, delimiter, options);
  if (!outline) return undefined;
  const { body, rival, strays } = outline;
  if (rival) {
    const [one, other] = [body, rival].sort((a, b) => a[0] - b[0]);
    throw new PolyadError(
      `it holds more than one block of numbers, in ${spanOf(one)} and in ${spanOf(other)}; save each in a file of its own, or give text that stands for no value to ${theOption('missingValue')}`,
    );
  }
  const paired = (options.edges ?? 'both') === 'both' && isPaired(rows, outline);
  const { columns, header, ...labels } = labelledColumns(rows, outline, paired);
  const numbers = parseCells(rows, body, columns, delimiter, task);
  const values = numbers.finish(warnings).slice();
  // Numbers are marked once the edges are gone, since a label of 0 is no gap.
  task.markedEarly = (task.markedEarly ?? 0) + numbers.markedTexts;

  const leftOut = strays.filter((at) => at !== header?.at);
  if (leftOut.length > 0)
    warnings.push(
      `left out ${counted(leftOut.length, 'row')} of numbers beside the matrix, such as row ${leftOut[0] + 1}`,
    );
  const gaps = new Set(body.slice(1).map((at, i) => at - body[i]));
  if (gaps.size > 1) warnings.push('blank rows part its numbers, which were read as one matrix');
  if (paired) applied.push('its columns are pairs of one axis and its values');
  applied.push(
    `the numbers were taken from ${spanOf(body)}${header ? `, and the labels of their columns from row ${header.at + 1}` : ''}`,
  );
  return { values, rows: body.length, columns: columns.length, lines: body.map((at) => at + 1), ...labels };
}
