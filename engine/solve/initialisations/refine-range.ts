// When most entries are missing, a few mixtures of fibers are mostly holes. Power iterations over all the observed
// entries sharpen them.
import { columnSums, type Matrix, product, zeros } from '../../linalg/matrix';
import { distinctIndices } from '../../tensor/indices';
import type { FilledSource } from './without-gaps';

/**
 * Multiplies by the mode's unfolding times its transpose, which is taken as the mean plus the observed deviations from
 * it. A deviation meets itself whenever it is observed, but meets another only if both are, so the diagonal is scaled
 * down by the observed share.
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
