// A core that stays at or above 0, by coordinate descent. Its matrix is the Kronecker product of the factors' Gram
// matrices, so a round over all entries costs no more than one product with that.
import { combine, dot, type Matrix } from '../../linalg/matrix';

/** The next sweep changes the problem anyway. */
const MOST_ROUNDS = 12;

/**
 * The step d ≥ −core that lowers ½·dᵀ(share·⊗grams + diag(ridges))·d − slopesᵀd. `slopes` is used up. The Gram matrices
 * are those of unit columns.
 */
export function nonnegativeStep(
  core: Float64Array,
  slopes: Float64Array,
  grams: readonly Matrix[],
  { share, ridges }: { share: number; ridges: Float64Array },
): Float64Array {
  const step = new Float64Array(core.length);
  const changes = grams.map(() => new Float64Array(core.length));
  /** Goes through one block, and brings the slopes within it up to date. */
  function descend(mode: number, first: number, size: number): void {
    if (mode === grams.length) {
      const best = (slopes[first] - ridges[first] * step[first]) / (share + ridges[first]);
      const moved = Math.max(-core[first] - step[first], best);
      step[first] += moved;
      slopes[first] -= share * moved;
      return;
    }
    const [{ cols, data }, change] = [grams[mode], changes[mode]];
    const run = size / cols;
    for (let i = 0, own = first; i < cols; i++, own += run) {
      for (let k = 0; k < run; k++) change[k] = slopes[own + k];
      descend(mode + 1, own, run);
      for (let k = 0; k < run; k++) change[k] -= slopes[own + k];
      for (let j = 0, at = first; j < cols; j++, at += run)
        if (j !== i) for (let k = 0; k < run; k++) slopes[at + k] -= data[i * cols + j] * change[k];
    }
  }
  for (let round = 0; round < MOST_ROUNDS; round++) descend(0, 0, core.length);
  return step;
}

/** The lowest point between the core and the end of its step. `image` is the true matrix times the step. */
export function alongStep(
  core: Float64Array,
  step: Float64Array,
  slopes: Float64Array,
  image: Float64Array,
): Float64Array {
  const length = Math.max(0, Math.min(1, dot(slopes, step) / dot(step, image))) || 0;
  return combine(core, length, step).map((value) => Math.max(0, value));
}
