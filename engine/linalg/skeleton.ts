// A few rows of a matrix, and every row as a combination of them.
import { firstColumns, largestMagnitude, type Matrix, placeOfLargest, zeros } from './matrix';

export interface Skeleton {
  pivots: number[];
  /** One column for each pivot. */
  combinations: Matrix;
}

/** No combination needs a larger coefficient than this, once the rows have been exchanged (Goreinov et al. 2010). */
const LARGEST_COEFFICIENT = 1.05;

/** Subtracts from each row the multiple of the pivot row that `column` gives. */
export function eliminate({ rows, cols, data }: Matrix, pivot: number, column: Float64Array): void {
  const pivotRow = data.slice(pivot * cols, (pivot + 1) * cols);
  for (let i = 0; i < rows; i++) for (let c = 0; c < cols; c++) data[i * cols + c] -= column[i] * pivotRow[c];
}

/** The column through an entry, divided by that entry. */
function unitColumn({ rows, cols, data }: Matrix, place: number): Float64Array {
  const column = new Float64Array(rows);
  for (let i = 0; i < rows; i++) column[i] = data[i * cols + (place % cols)] / data[place];
  return column;
}

/** Makes `row` the pivot of column k. */
function enter(combinations: Matrix, k: number, row: number, unit: Float64Array): void {
  eliminate(combinations, row, unit);
  for (let i = 0; i < unit.length; i++) combinations.data[i * combinations.cols + k] = unit[i];
}

/** Complete pivoting while an entry above `floor` is left, and then exchanges for volume. It uses up `samples`. */
export function skeletonOf(samples: Matrix, floor: number): Skeleton {
  const { rows, cols, data } = samples;
  const all = zeros(rows, Math.min(rows, cols));
  if (largestMagnitude(data) === 0) data[0] = 1;
  const pivots: number[] = [];
  while (pivots.length < all.cols) {
    const place = placeOfLargest(data);
    if (pivots.length > 0 && !(Math.abs(data[place]) > floor)) break;
    const [row, unit] = [Math.floor(place / cols), unitColumn(samples, place)];
    eliminate(samples, row, unit);
    enter(all, pivots.push(row) - 1, row, unit);
  }
  const combinations = firstColumns(all, pivots.length);
  for (let exchanges = 0; exchanges < 2 * pivots.length; exchanges++) {
    const place = placeOfLargest(combinations.data);
    if (Math.abs(combinations.data[place]) <= LARGEST_COEFFICIENT) break;
    const k = place % pivots.length;
    enter(combinations, k, (pivots[k] = Math.floor(place / pivots.length)), unitColumn(combinations, place));
  }
  return { pivots, combinations };
}
