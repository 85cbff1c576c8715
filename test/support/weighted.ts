import { tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { tuples } from './brute-force';

export const build = (shape, entry, modes?) => tensor(Float64Array.from(tuples(shape), entry), shape, modes);

export const entriesOf = (model) => Float64Array.from(tuples(model.shape), (index) => model.at(index));

/** ‖found − wanted‖ / ‖wanted‖ with these weights, over the entries that are not NaN. */
export function weightedError(found, wanted, weights?) {
  const sumOf = (term) => wanted.reduce((all, x, at) => all + ((weights?.[at] ?? 1) * term(x, at) ** 2 || 0), 0);
  return Math.sqrt(sumOf((x, at) => x - found[at]) / sumOf((x) => x));
}

/** Log-normal weights `W`, and the `truth` with noise whose variances are their inverses. */
export function withUnequalNoise(truth, noise, spread, seed = 1) {
  const random = new Random(seed, 'unequal noise');
  const W = build(truth.shape, () => Math.exp(spread * random.normal()));
  return { W, X: build(truth.shape, (index) => truth.at(index) + (noise * random.normal()) / Math.sqrt(W.at(index))) };
}
