import { type Kernels, rowsAsFibers } from '../../backend/backend';
import { diagonalOf, dot, largestMagnitude, type Matrix, rowRange, transpose, zeros } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { orthonormalisingGauge } from '../../linalg/whitening';

/** If no entry of the whitening matrix is larger than this, one pass leaves the columns orthonormal to about 1e-12. */
const WELL_CONDITIONED = 50;

/** A Gram matrix loses singular values below 1e-7 of the largest. Each shifted Cholesky pass recovers 7 more digits. */
const SHIFTED_PASSES = 2;

/** Overwrites `matrix` with `matrix` · `other`, which must be no wider. A long factor can be a run's largest array. */
export function multiplyInPlace(kernels: Kernels, matrix: Matrix, other: Matrix): Matrix {
  const { rows, data } = matrix;
  const { cols } = other;
  const most = Math.ceil(2 ** 17 / cols);
  const result = zeros(Math.min(most, rows), cols);
  for (let first = 0; first < rows; first += most) {
    const part = rowRange(result, 0, Math.min(most, rows - first));
    kernels.fiberDots(rowsAsFibers(rowRange(matrix, first, part.rows)), other, part);
    data.set(part.data, first * cols);
  }
  return { rows, cols, data: data.subarray(0, rows * cols) };
}

/** D·G·D for a symmetric G, and the diagonal matrix D of these scales. */
export function timesOnBothSides(kernels: Kernels, gram: Matrix, scales: Float64Array): Matrix {
  const half = transpose(gram);
  kernels.scaleRows(half, scales);
  const both = transpose(half);
  kernels.scaleRows(both, scales);
  return both;
}

/**
 * Orthonormalises the columns of a tall matrix in place, by repeated Cholesky QR. Linearly dependent columns are
 * replaced by random ones.
 */
export function orthonormalise(kernels: Kernels, matrix: Matrix, random: Random): Matrix {
  const { rows, cols, data } = matrix;
  for (let pass = 0; ; pass++) {
    const gram = kernels.crossProduct(matrix, matrix);
    // Slightly descending norms keep the pivoted Cholesky from reordering columns that are already orthogonal.
    const inverses = diagonalOf(gram).map((square, k) => (square > 1e-290 ? square ** -0.5 / (1 + 1e-6 * k) : 0));
    const cosines = timesOnBothSides(kernels, gram, inverses).data;
    if (!Number.isFinite(dot(cosines, cosines)) || cols > rows)
      throw new RangeError('these columns cannot be orthonormal');
    const exact = kernels.whitening({ ...gram, data: cosines });
    const isShifted = exact.cols < cols && pass < SHIFTED_PASSES;
    const whitener = isShifted ? orthonormalisingGauge({ ...gram, data: cosines }).forward : exact;
    const square = zeros(cols, cols);
    for (let i = 0; i < cols; i++) square.data.set(rowRange(whitener, i, 1).data, i * cols);
    kernels.scaleRows(square, inverses);
    multiplyInPlace(kernels, matrix, square);
    if (exact.cols === cols && largestMagnitude(whitener.data) < WELL_CONDITIONED) return matrix;
    for (let i = 0; whitener.cols < cols && i < rows; i++)
      for (let c = whitener.cols; c < cols; c++) data[i * cols + c] = random.spread();
  }
}
