// The SVD by one-sided Jacobi rotations, which keeps the small singular values that a Gram matrix rounds away.
import { symmetricEigen } from './eigen';
import { dot, type Matrix, pickRows, range, scaleRows, transpose } from './matrix';
import { multiply, multiplyByTranspose } from './multiply';

const ORTHOGONAL_TO = 1e-14;
const MOST_ROUNDS = 30;
/** Relative to the largest, a value below this is rounding. */
const NEGLIGIBLE_VALUE = 1e-16;

const rowsOf = ({ rows, cols, data }: Matrix) => range(0, rows).map((i) => data.subarray(i * cols, (i + 1) * cols));

function rotate(a: Float64Array, b: Float64Array, cos: number, sin: number): void {
  for (let j = 0; j < a.length; j++) {
    const first = a[j];
    a[j] = cos * first - sin * b[j];
    b[j] = sin * first + cos * b[j];
  }
}

/** A matrix with few rows as leftᵀ · diag(values) · right. Both have orthonormal rows, and the values descend. */
export function wideSvd(matrix: Matrix): { left: Matrix; values: Float64Array; right: Matrix } {
  // The Gram matrix settles all but the smallest directions, which leaves few rotations.
  const left = transpose(symmetricEigen(multiplyByTranspose(matrix, matrix)).vectors);
  const right = multiply(left, matrix);
  const [turns, rows] = [rowsOf(left), rowsOf(right)];
  const squares = rows.map((row) => dot(row, row));
  const floor = NEGLIGIBLE_VALUE ** 2 * Math.max(...squares);
  for (let round = 0, hasTurned = true; hasTurned && round < MOST_ROUNDS; round++) {
    hasTurned = false;
    for (let i = 0; i < rows.length; i++) {
      for (let j = i + 1; j < rows.length; j++) {
        if (Math.min(squares[i], squares[j]) <= floor) continue;
        const overlap = dot(rows[i], rows[j]);
        if (Math.abs(overlap) <= ORTHOGONAL_TO * Math.sqrt(squares[i]) * Math.sqrt(squares[j])) continue;
        const gap = (squares[j] - squares[i]) / (2 * overlap);
        const tan = (gap < 0 ? -1 : 1) / (Math.abs(gap) + Math.hypot(1, gap));
        const cos = 1 / Math.hypot(1, tan);
        rotate(rows[i], rows[j], cos, cos * tan);
        rotate(turns[i], turns[j], cos, cos * tan);
        [squares[i], squares[j], hasTurned] = [dot(rows[i], rows[i]), dot(rows[j], rows[j]), true];
      }
    }
  }
  const order = range(0, rows.length).sort((i, j) => squares[j] - squares[i]);
  const kept = order.filter((i, at) => at === 0 || (at < matrix.cols && squares[i] > floor));
  const [values, unit] = [Float64Array.from(kept, (i) => Math.sqrt(squares[i])), pickRows(right, kept)];
  scaleRows(
    unit,
    values.map((value) => (value > 0 ? 1 / value : 0)),
  );
  return { left: pickRows(left, kept), values, right: unit };
}
