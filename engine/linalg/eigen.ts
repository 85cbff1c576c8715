import type * as MlMatrix from 'ml-matrix';
import { type Matrix, range, zeros } from './matrix';

/** Eigenvalues, descending, and their vectors as columns, of a matrix that is symmetric but for rounding. */
export function symmetricEigen({ rows: size, data }: Matrix): { values: number[]; vectors: Matrix } {
  const library: typeof MlMatrix = require('ml-matrix');
  const matrix = library.Matrix.from1DArray(size, size, data as unknown as number[]);
  const found = new library.EigenvalueDecomposition(matrix.add(matrix.transpose()).mul(0.5), { assumeSymmetric: true });
  const { realEigenvalues, eigenvectorMatrix } = found;
  const order = range(0, size).sort((a, b) => realEigenvalues[b] - realEigenvalues[a]);
  const vectors = zeros(size, size);
  for (let i = 0; i < size; i++)
    order.forEach((column, k) => (vectors.data[i * size + k] = eigenvectorMatrix.get(i, column)));
  return { values: order.map((column) => realEigenvalues[column]), vectors };
}
