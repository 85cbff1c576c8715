// Positive data with the mean m and the variance dispersion · m². The best model does not depend on the dispersion.
import { around, stirlingError, towardsMinimum } from './dispersion';
import type { Loss } from './loss';
import { positive } from './poisson';

function deviance(x: number, m: number): number {
  const mean = positive(m, x);
  const excess = (x - mean) / mean;
  return 2 * (excess - (excess > -0.5 ? Math.log1p(excess) : Math.log(x / mean)));
}

/** The part of an entry's negative log-likelihood that depends on the dispersion. */
const cost = (deviance: number, dispersion: number) =>
  (deviance / dispersion + Math.log(dispersion)) / 2 + stirlingError(1 / dispersion);

export const gamma: Loss = {
  title: 'gamma',
  help: 'for positive data whose noise grows with its size',
  measure: 'deviance',
  domain: { holds: (x) => x > 0, words: 'values above 0' },
  isNonnegative: true,
  nullModel: 'mean',
  degree: 0,
  deviance,
  // The true curvature is negative where m is over 2x. This is its expected value.
  derivatives(x, m, _, out) {
    const mean = positive(m, x);
    out.curvature = 1 / (mean * mean);
    out.slope = (mean - x) * out.curvature;
  },
  logLikelihood: (x, m, dispersion) => -cost(deviance(x, m), dispersion) - Math.log(Math.sqrt(2 * Math.PI) * x),
  leastPrediction: (x) => x / 100,
  parameter: {
    name: 'dispersion',
    degree: 0,
    first: () => 1,
    sums: 0,
    estimate({ weight, deviance }) {
      const misfit = Math.max(0, deviance) / weight;
      // The likeliest dispersion lies between half the mean deviance and all of it.
      let next = Math.max(misfit, Number.EPSILON ** 2);
      for (let step = 0; step < 5; step++)
        next = towardsMinimum(
          next,
          around(next).map((trial) => cost(misfit, trial)),
        );
      return { next, misfit, doubling: misfit * weight };
    },
  },
};
