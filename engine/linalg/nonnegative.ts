import type { Matrix } from './matrix';

const MOST_ROUNDS = 100;
/** A round that gains this little, relative to the first, ends the descent: ALS will soon change the problem anyway. */
const ENOUGH = 1e-5;

/**
 * Moves x ≥ 0, in place, towards the minimum of ½·xᵀGx − bᵀx by exact steps along one coordinate at a time.
 * A coordinate whose diagonal entry is at most `floor` has no evidence, and becomes 0.
 */
export function improveNonnegative(
  { data: gram, cols: size }: Matrix,
  b: Float64Array,
  x: Float64Array,
  floor: number,
): void {
  const slopes = b.slice();
  let fitted = 0;
  let energy = 0;
  for (let r = 0; r < size; r++) {
    let image = 0;
    for (let c = 0; c < size; c++) image += gram[r * size + c] * x[c];
    slopes[r] = image;
    fitted += x[r] * b[r];
    energy += x[r] * image;
  }
  // The best multiple of x comes first, since a start can be off by any factor.
  const factor = energy > 0 ? Math.max(0, fitted / energy) : 0;
  for (let r = 0; r < size; r++) {
    x[r] *= factor;
    slopes[r] = b[r] - factor * slopes[r];
  }

  for (let round = 0, firstGain = 0; round < MOST_ROUNDS; round++) {
    let gain = 0;
    for (let r = 0; r < size; r++) {
      const curvature = gram[r * size + r];
      const step = curvature > floor ? Math.max(-x[r], slopes[r] / curvature) : -x[r];
      if (step === 0) continue;
      x[r] += step;
      gain += curvature * step * step;
      for (let c = 0; c < size; c++) slopes[c] -= step * gram[r * size + c];
    }
    if (round === 0) firstGain = gain;
    if (gain <= ENOUGH * firstGain) return;
  }
}
