// When most entries are missing, a sample of fibers holds little data. Power iterations over all the observed entries
// then improve the range finder's basis.
import { columnSums, type Matrix, product, zeros } from '../../linalg/matrix';
import { distinctIndices } from '../../tensor/indices';
import type { FilledSource } from './without-gaps';

/**
 * Multiplies by X·Xᵀ, where the unfolding X is the mean plus the observed deviations from it. With an observed share p,
 * a diagonal term is seen with probability p and any other with p², so the diagonal is multiplied by p.
 */
export function covarianceProduct(
  { observed: { indices, values }, mean }: Required<FilledSource>['scarce'],
  shape: readonly number[],
  mode: number,
): (basis: Matrix) => Matrix {
  const { firsts, groups: fibers } = distinctIndices(indices.toSpliced(mode, 1));
  const [rows, share] = [indices[mode], values.length / product(shape)];
  const [deviations, level] = [values.map((value) => value - mean), share * mean];
  const emptyFibers = product(shape) / shape[mode] - firsts.length;
  return (basis) => {
    const { cols, data } = basis;
    const [projections, out] = [zeros(firsts.length, cols), zeros(basis.rows, cols)];
    const ofMean = columnSums(basis).map((total) => level * total);
    for (let fiber = 0; fiber < firsts.length; fiber++) projections.data.set(ofMean, fiber * cols);
    for (let j = 0; j < values.length; j++) {
      for (let c = 0; c < cols; c++) projections.data[fibers[j] * cols + c] += deviations[j] * data[rows[j] * cols + c];
    }
    const common = columnSums(projections).map((total, c) => level * (total + emptyFibers * ofMean[c]));
    for (let i = 0; i < basis.rows; i++) out.data.set(common, i * cols);
    for (let j = 0; j < values.length; j++) {
      for (let c = 0, own = (1 - share) * deviations[j]; c < cols; c++) {
        out.data[rows[j] * cols + c] +=
          deviations[j] * (projections.data[fibers[j] * cols + c] - own * data[rows[j] * cols + c]);
      }
    }
    return out;
  };
}
