// What the likelihoods with a dispersion share.

/** log Γ(z) less Stirling's formula, (z − ½)·log z − z + ½·log 2π. Differences of log Γ itself would lose their digits. */
export function stirlingError(z: number): number {
  let error = 0;
  for (; z < 12; z++) error += (z + 0.5) * Math.log1p(1 / z) - 1;
  const square = z * z;
  return error + (1 / 12 - (1 / 360 - (1 / 1260 - 1 / (1680 * square)) / square) / square) / z;
}

const SPACING = 0.01;

/** A dispersion and its neighbours on a logarithmic scale, at which `towardsMinimum` needs a function's values. */
export const around = (dispersion: number): number[] => [-1, 0, 1].map((side) => dispersion * Math.exp(side * SPACING));

/** One Newton step in the dispersion's logarithm, of at most 1. */
export function towardsMinimum(dispersion: number, [below, at, above]: Iterable<number>): number {
  const slope = (above - below) / (2 * SPACING);
  const curvature = Math.max((above - 2 * at + below) / SPACING ** 2, Math.abs(slope));
  return dispersion * Math.exp(-slope / curvature || 0);
}
