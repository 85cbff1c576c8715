// The entries of a model that its data does not determine. They are no values, so a picture leaves them out.
import type { Model, Tensor } from '../../engine';
import type { Cut, Slice } from './slice';
import { spreadIndices } from './thinning';

const MOST_PROBED = 2 ** 24;

/** Whether the report's slices hold all the undetermined entries. If not, only the data tells where the others are. */
export function areAllPlaced({ shape, report }: Model): boolean {
  const { undeterminedGaps, undeterminedSlices, warnings } = report;
  // Older files and interrupted fits have no count.
  if (undeterminedGaps === undefined) return !warnings.some((warning) => /\bmissing\b/.test(warning));
  const outside = shape.reduce((count, size, mode) => count * (size - (undeterminedSlices?.[mode].length ?? 0)), 1);
  return undeterminedGaps === shape.reduce((a, b) => a * b) - outside;
}

/** Tells whether a row and a column of the cut lie in a slice with too little observed. */
export function inPoorSlices({ report }: Model, slice: Slice, sides: readonly number[]) {
  const poor = slice.map((_, mode) => new Set(report.undeterminedSlices?.[mode]));
  const isWhole = slice.some((index, mode) => index !== null && poor[mode].has(index));
  const [rows, columns] = [poor[sides.at(-2)!], poor[sides.at(-1)!]];
  return (row: number, column: number): boolean => isWhole || rows?.has(row) || columns.has(column);
}

/** For each cell of the cut, whether no slice like it has a value there, as over the land of a map of the sea. */
export function neverObserved(data: Tensor, sides: readonly number[], { indices }: Pick<Cut, 'indices'>): Uint8Array {
  const [rows, columns] = indices;
  const isEmpty = new Uint8Array(rows.length * columns.length).fill(1);
  const others = data.size / (data.shape[sides[0]] * data.shape[sides[1]]);
  const index = data.shape.map(() => 0);
  for (let offset of spreadIndices(others, Math.ceil(MOST_PROBED / isEmpty.length))) {
    data.shape.forEach((size, mode) => {
      if (!sides.includes(mode)) [index[mode], offset] = [offset % size, Math.floor(offset / size)];
    });
    for (let cell = isEmpty.indexOf(1); cell >= 0; cell = isEmpty.indexOf(1, cell + 1)) {
      [index[sides[0]], index[sides[1]]] = [rows[Math.floor(cell / columns.length)], columns[cell % columns.length]];
      if (!Number.isNaN(data.read(index))) isEmpty[cell] = 0;
    }
  }
  return isEmpty;
}
