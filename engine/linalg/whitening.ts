import { addToDiagonal, diagonalOf, type Matrix, pickRows, rowRange, sum, transpose, zeros } from './matrix';
import { multiply, multiplyByTranspose } from './multiply';
import { orthonormalRows } from './orthonormal';
import { copyOf, doubles } from './pool';

/** Directions that weigh less than this in a Gram matrix, relative to its largest, are rounding error. */
const RANK_TOLERANCE = 1e-13;

interface PivotedCholesky {
  /** size × rank. Row i belongs to column order[i] of the Gram matrix; the first `rank` rows are triangular. */
  lower: Matrix;
  order: number[];
}

function pivotedCholesky(gram: Matrix, tolerance: number, floor = 0): PivotedCholesky {
  const size = gram.rows;
  const rows = doubles(size * size);
  const remaining = diagonalOf(gram);
  const order = Array.from(remaining.keys());
  const threshold = Math.max(floor, tolerance * Math.max(...remaining));
  let rank = 0;
  for (; rank < size; rank++) {
    let best = rank;
    for (let i = rank + 1; i < size; i++) if (remaining[order[i]] > remaining[order[best]]) best = i;
    const pivot = order[best];
    if (!(remaining[pivot] > threshold)) break;
    order[best] = order[rank];
    order[rank] = pivot;
    const root = (rows[pivot * size + rank] = Math.sqrt(remaining[pivot]));
    for (let i = rank + 1; i < size; i++) {
      const row = order[i];
      let value = gram.data[pivot * size + row];
      for (let k = 0; k < rank; k++) value -= rows[row * size + k] * rows[pivot * size + k];
      rows[row * size + rank] = value /= root;
      remaining[row] -= value * value;
    }
  }
  const lower = zeros(size, rank);
  for (let i = 0; i < size; i++) for (let k = 0; k < rank; k++) lower.data[i * rank + k] = rows[order[i] * size + k];
  return { lower, order };
}

/** The transposed inverse of a lower triangular matrix. Entries above the diagonal are not read. */
function inverseTranspose({ rows: size, data }: Matrix): Matrix {
  const out = zeros(size, size);
  for (let col = 0; col < size; col++) {
    for (let i = col; i < size; i++) {
      let value = i === col ? 1 : 0;
      for (let k = col; k < i; k++) value -= data[i * size + k] * out.data[col * size + k];
      out.data[col * size + i] = value / data[i * size + i];
    }
  }
  return out;
}

function unpivot(matrix: Matrix, order: number[]): Matrix {
  const positions = new Int32Array(order.length);
  order.forEach((row, position) => (positions[row] = position));
  return pickRows(matrix, positions);
}

/**
 * For G = AᵀA, the matrix W (size × rank) for which A·W has orthonormal columns and W·Wᵀ is G's pseudo-inverse.
 * Least squares through it has minimum norm. Directions that weigh less than `floor` are left out.
 */
export function whitening(gram: Matrix, floor = 0): Matrix {
  const { lower, order } = pivotedCholesky(gram, RANK_TOLERANCE, floor);
  if (lower.cols === lower.rows) return unpivot(inverseTranspose(lower), order);
  // With L = Q·T, the pseudo-inverse of Lᵀ is Q·T⁻ᵀ.
  const columns = transpose(lower);
  const basis = orthonormalRows(columns);
  const triangle = multiplyByTranspose(columns, basis);
  return unpivot(multiplyByTranspose(transpose(basis), inverseTranspose(rowRange(triangle, 0, lower.cols))), order);
}

export function pseudoInverse(gram: Matrix): Matrix {
  const root = whitening(gram);
  return multiplyByTranspose(root, root);
}

/** Solves G·x = b for a row b. The solution has minimum norm, and takes a plain Cholesky factor if G is well conditioned. */
export function solveGram(gram: Matrix, b: Matrix): Float64Array {
  const [size, lower, x] = [gram.rows, copyOf(gram.data), copyOf(b.data)];
  const threshold = Math.sqrt(RANK_TOLERANCE) * Math.max(...diagonalOf(gram));
  for (let i = 0, row = 0; i < size; i++, row += size) {
    for (let j = 0, other = 0; j <= i; j++, other += size) {
      let value = lower[row + j];
      for (let k = 0; k < j; k++) value -= lower[row + k] * lower[other + k];
      if (j === i && !(value > threshold)) {
        const root = whitening(gram);
        return multiplyByTranspose(multiply(b, root), root).data;
      }
      lower[row + j] = j < i ? value / lower[other + j] : Math.sqrt(value);
    }
    for (let k = 0; k < i; k++) x[i] -= lower[row + k] * x[k];
    x[i] /= lower[row + i];
  }
  for (let i = size - 1; i >= 0; i--) {
    x[i] /= lower[i * size + i];
    for (let k = 0; k < i; k++) x[k] -= lower[i * size + k] * x[i];
  }
  return x;
}

/** A change of basis and its inverse: A = (A·forward)·back for every A. */
export interface Gauge {
  forward: Matrix;
  back: Matrix;
}

/** Makes the columns behind a Gram matrix orthonormal as far as rounding allows, and drops nothing. */
export function orthonormalisingGauge(gram: Matrix): Gauge {
  const trace = sum(diagonalOf(gram));
  for (let shift = trace > 1e-290 ? trace * 1e-14 : 1; Number.isFinite(shift) && Number.isFinite(trace); shift *= 100) {
    const { lower, order } = pivotedCholesky(addToDiagonal(gram, shift), 0);
    if (lower.cols < lower.rows) continue;
    return { forward: unpivot(inverseTranspose(lower), order), back: transpose(unpivot(lower, order)) };
  }
  throw new RangeError('a Gram matrix is not finite');
}
