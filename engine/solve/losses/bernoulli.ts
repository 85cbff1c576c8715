// Yes-or-no data. The model gives the log odds of a 1.
import type { Derivatives, Loss } from './loss';

/** `Math.exp` and `Math.log1p` would be most of a fit's time. Series from the nearest point of a table are as exact. */
const STEPS = 256;
/** Beyond these log odds, the less likely outcome has no chance. Most entries of a good model lie there. */
const CERTAIN = 36;
const ODDS = new Float64Array(STEPS * CERTAIN + 1).map((_, k) => Math.exp(-k / STEPS));
const SOFTPLUS = ODDS.map(Math.log1p);
const RARER = ODDS.map((odds) => odds / (1 + odds));

/** Gives the deviance, and sets the slope, which is the probability of a 1 less x. */
function devianceWithSlope(x: number, m: number, out: Pick<Derivatives, 'slope'>): number {
  const size = Math.abs(m);
  const wrongBy = size + m * (1 - 2 * x);
  const likelier = m > 0 ? 1 : 0;
  if (size >= CERTAIN) {
    out.slope = likelier - x;
    return wrongBy;
  }
  const k = (size * STEPS + 0.5) | 0;
  const t = k * (1 / STEPS) - size;
  const growth = t + t * t * (1 / 2 + t * (1 / 6 + t * (1 / 24)));
  const u = RARER[k] * growth;
  const rarer = (RARER[k] + u) / (1 + u);
  const rest = u - u * u * (1 / 2 - u * (1 / 3 - u * (1 / 4)));
  out.slope = likelier - x + (1 - 2 * likelier) * rarer;
  return wrongBy + 2 * (SOFTPLUS[k] + rest);
}

const unused = { slope: NaN };
const deviance = (x: number, m: number): number => devianceWithSlope(x, m, unused);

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
  deviance,
  devianceWithSlope,
  derivatives(x, m, _, out) {
    devianceWithSlope(x, m, out);
    out.curvature = Math.max((x + out.slope) * (1 - x - out.slope), Math.abs(out.slope) / LONGEST_STEP);
  },
  logLikelihood: (x, m) => -deviance(x, m) / 2,
  needsShrinkage: true,
  ranking: { name: 'averagePrecision', title: 'average precision', of: averagePrecision },
};
