import { dot, type Matrix, zeros } from './matrix';
import type { Random } from './random';

/**
 * Gram-Schmidt, applied twice, on a matrix with no more rows than columns. A row that adds nothing to those
 * above it becomes a random direction if `random` is given, and is otherwise normalised as it is.
 */
export function orthonormalRows(matrix: Matrix, random?: Random): Matrix {
  const { rows, cols } = matrix;
  const out = zeros(rows, cols);
  out.data.set(matrix.data);
  const basis: Float64Array[] = [];
  for (let i = 0; i < rows; i++) {
    const row = out.data.subarray(i * cols, (i + 1) * cols);
    const before = dot(row, row);
    let after = removeProjections(row, basis);
    if (random && !(after > 1e-28 * before)) {
      row.set(random.normalMatrix(1, cols).data);
      after = removeProjections(row, basis);
    }
    const factor = after > 0 ? 1 / Math.sqrt(after) : 0;
    for (let j = 0; j < cols; j++) row[j] *= factor;
    basis.push(row);
  }
  return out;
}

/** Returns the squared norm of what is left. */
function removeProjections(row: Float64Array, basis: Float64Array[]): number {
  for (let pass = 0; pass < 2; pass++) {
    for (const direction of basis) {
      const overlap = dot(row, direction);
      for (let j = 0; j < row.length; j++) row[j] -= overlap * direction[j];
    }
  }
  return dot(row, row);
}
