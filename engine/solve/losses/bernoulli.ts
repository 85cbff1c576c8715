// Yes-or-no data. The model gives the log odds of a 1.
import type { Loss } from './loss';

/** The odds of the less likely outcome. Most entries of a good model are too sure to need an exponential. */
const longOdds = (m: number) => (Math.abs(m) > 40 ? 0 : Math.exp(-Math.abs(m)));

/** log(1 + eᶻ), without overflow. */
function softplus(z: number): number {
  const odds = longOdds(z);
  return Math.max(z, 0) + (odds > 1e-4 ? Math.log1p(odds) : odds * (1 - odds * (1 / 2 - odds / 3)));
}

/** A sure prediction that is wrong has a slope and next to no curvature, and would ask for an endless step. */
const LONGEST_STEP = 4;

/** The mean, over the ones, of the share of ones among the entries that are predicted at least as high. */
function averagePrecision(values: Float64Array, predicted: Float64Array, weights?: Float64Array): number {
  const order = new Int32Array(values.length).map((_, j) => j).sort((a, b) => predicted[b] - predicted[a]);
  let [ones, seen, counted, total] = [0, 0, 0, 0];
  order.forEach((j, place) => {
    ones += (weights?.[j] ?? 1) * values[j];
    seen += weights?.[j] ?? 1;
    if (predicted[order[place + 1]] === predicted[j]) return;
    total += ((ones - counted) * ones) / seen || 0;
    counted = ones;
  });
  return total / ones;
}

export const bernoulli: Loss = {
  title: 'Bernoulli',
  help: 'for zeros and ones; the model gives log odds',
  measure: 'deviance',
  domain: { holds: (x) => x === 0 || x === 1, words: 'zeros and ones' },
  link: {
    name: 'log odds',
    meanName: 'probabilities',
    of: (mean) => Math.log(mean / (1 - mean)),
    mean: (m) => 1 / (1 + Math.exp(-m)),
  },
  nullModel: 'mean',
  deviance: (x, m) => 2 * softplus(x ? -m : m),
  derivatives(x, m, _, out) {
    const odds = longOdds(m);
    const rarer = odds / (1 + odds);
    out.slope = m > 0 ? 1 - x - rarer : rarer - x;
    out.curvature = Math.max(rarer * (1 - rarer), Math.abs(out.slope) / LONGEST_STEP);
  },
  logLikelihood: (x, m) => -softplus(x ? -m : m),
  needsShrinkage: true,
  ranking: { name: 'averagePrecision', title: 'average precision', of: averagePrecision },
};
