// Counts whose variance is their mean, m.
import type { Loss } from './loss';

/** A mean of 0 would make the loss of any other value infinite. */
export const positive = (m: number, x: number): number => Math.max(m, 1e-100 * x);

export const poisson = {
  title: 'Poisson',
  help: 'for counts',
  measure: 'deviance',
  domain: { holds: (x) => x >= 0, words: 'counts' },
  usual: { holds: Number.isInteger, words: 'is meant for counts, and some entries are not whole numbers' },
  isNonnegative: true,
  nullModel: 'mean',
  degree: 1,
  deviance: (x: number, m: number) => 2 * ((x > 0 ? x * Math.log(x / positive(m, x)) : 0) - x + m),
  derivatives(x, m, _, out) {
    const quotient = x > 0 ? x / positive(m, x) : 0;
    out.slope = 1 - quotient;
    out.curvature = x > 0 ? (quotient * quotient) / x : 0;
  },
  // Like pyttb's, it leaves out log x!.
  logLikelihood: (x, m) => (x > 0 ? x * Math.log(positive(m, x)) : 0) - m,
  powerAtZero: 1,
  leastPrediction: (_, mean) => 1e-3 * mean,
} satisfies Loss;
