// When most entries are missing, a few mixtures of fibers are mostly holes. Power iterations over all the observed
// entries sharpen them.
import { type Matrix, zeros } from '../../linalg/matrix';
import { distinctIndices } from '../../tensor/indices';
import type { Coordinates } from '../../tensor/sparse/coordinates';

/**
 * Multiplies by the mode's unfolding times its transpose. An entry meets itself whenever it is observed, but meets
 * another only if both are, so the diagonal is scaled down by the observed share.
 */
export function covarianceProduct(
  { indices, values }: Coordinates,
  mode: number,
  observedShare: number,
): (basis: Matrix) => Matrix {
  const { firsts, groups: fibers } = distinctIndices(indices.toSpliced(mode, 1));
  const rows = indices[mode];
  return ({ rows: length, cols, data }) => {
    const projections = new Float64Array(firsts.length * cols);
    const out = zeros(length, cols);
    for (let j = 0; j < values.length; j++) {
      for (let c = 0; c < cols; c++) projections[fibers[j] * cols + c] += values[j] * data[rows[j] * cols + c];
    }
    for (let j = 0; j < values.length; j++) {
      for (let c = 0, own = (1 - observedShare) * values[j]; c < cols; c++) {
        out.data[rows[j] * cols + c] +=
          values[j] * (projections[fibers[j] * cols + c] - own * data[rows[j] * cols + c]);
      }
    }
    return out;
  };
}
