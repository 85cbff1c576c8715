// Counts with the mean m and the variance m + dispersion · m². A dispersion of 0 gives the Poisson loss.
import { around, stirlingError, towardsMinimum } from './dispersion';
import type { Loss } from './loss';
import { poisson, positive } from './poisson';

/** The part of half the deviance that depends on the dispersion. */
function spread(x: number, m: number, dispersion: number): number {
  if (dispersion === 0) return m - x;
  return (x + 1 / dispersion) * Math.log1p((dispersion * (m - x)) / (1 + dispersion * x));
}

const surprise = (x: number, m: number) => (x > 0 ? x * Math.log(x / positive(m, x)) : 0);

/** How much less likely a dispersion makes x, where the mean is x itself. */
function blur(x: number, dispersion: number): number {
  if (x === 0 || dispersion === 0) return 0;
  return Math.log1p(dispersion * x) / 2 - stirlingError(x + 1 / dispersion) + stirlingError(1 / dispersion);
}

/** Most counts are small, and their blurs are computed once. */
const TABULATED = 256;

export const negativeBinomial: Loss = {
  ...poisson,
  title: 'negative binomial',
  help: 'for counts that vary more than Poisson counts do',
  // Counts cannot be rescaled under this loss, and their squares must stay within range.
  domain: { holds: (x) => x === 0 || (x > 1e-50 && x < 1e50), words: 'counts' },
  // A larger dispersion hides a worse model's deviance, so that cannot compare them.
  measure: 'misfit',
  degree: undefined,
  powerAtZero: undefined,
  deviance: (x, m, dispersion) => 2 * (surprise(x, m) + spread(x, m, dispersion)),
  derivatives(x, m, dispersion, out) {
    poisson.derivatives(x, m, 0, out);
    out.slope /= 1 + dispersion * m;
    out.curvature /= 1 + dispersion * m;
  },
  logLikelihood(x, m, dispersion) {
    const atBest = x > 0 ? -Math.log(2 * Math.PI * x) / 2 - stirlingError(x) : 0;
    return atBest - blur(x, dispersion) - surprise(x, m) - spread(x, m, dispersion);
  },
  parameter: {
    name: 'dispersion',
    degree: 0,
    first: () => 1,
    sums: 6,
    // The log-likelihood's distance from that of a perfect Poisson fit, at three dispersions and at 0, and two moments.
    collect(dispersion) {
      const trials = [...around(dispersion), 0];
      const blurs = trials.map((trial) => new Float64Array(TABULATED).map((_, x) => blur(x, trial)));
      return (x, m, weight, sums) => {
        const common = surprise(x, m);
        const isTabulated = x < TABULATED && Number.isInteger(x);
        for (let t = 0; t < trials.length; t++)
          sums[t] += weight * (common + spread(x, m, trials[t]) + (isTabulated ? blurs[t][x | 0] : blur(x, trials[t])));
        sums[4] += weight * ((x - m) * (x - m) - x);
        sums[5] += weight * m * m;
      };
    },
    estimate({ weight, collected }, dispersion) {
      const [, distance, , withoutDispersion, excess, squares] = collected;
      const isPoisson = excess <= 0 && withoutDispersion <= distance;
      const next = isPoisson ? 0 : dispersion > 0 ? towardsMinimum(dispersion, collected) : excess / squares || 1;
      // It falls as the likelihood rises: like the deviance for small counts, and like the variance for large ones.
      const misfit = Math.expm1((2 * Math.max(0, distance)) / weight);
      return { next, misfit, doubling: weight / (1 + 1 / misfit) };
    },
  },
};
