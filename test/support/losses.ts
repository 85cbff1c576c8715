// Planted CP models, with data that is drawn from them as each loss assumes.
import { tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { chainEntries, entryFunction, tuples } from './brute-force';

/** Marsaglia and Tsang's method, with a mean of 1 and this variance, which is at most 1. */
function gammaNoise(random, variance) {
  for (const d = 1 / variance - 1 / 3; ;) {
    const z = random.normal();
    const v = (1 + z / Math.sqrt(9 * d)) ** 3;
    if (v > 0 && Math.log(random.uniform()) < (z * z) / 2 + d - d * v + d * Math.log(v)) return d * v * variance;
  }
}

function count(random, rate) {
  let events = -1;
  for (let time = 0; time < rate; events++) time -= Math.log(1 - random.uniform());
  return Math.max(0, events);
}

/** The model's root mean square, whether it takes both signs, and one entry of the data where the model is m. */
const RECIPES = {
  huber: {
    size: 1,
    signed: true,
    draw: (random, m, { noise = 0.02, stray = () => 20 * random.normal() }) =>
      random.uniform() < 0.05 ? stray(random) : m + noise * random.normal(),
  },
  bernoulli: { size: 2, signed: true, draw: (random, m) => Number(random.uniform() < 1 / (1 + Math.exp(-m))) },
  poisson: { size: 8, signed: false, draw: count },
  'negative-binomial': {
    size: 12,
    signed: false,
    draw: (random, m, { dispersion = 0.2 }) => count(random, m * gammaNoise(random, dispersion)),
  },
  gamma: { size: 1, signed: false, draw: (random, m, { dispersion = 0.1 }) => m * gammaNoise(random, dispersion) },
};

export const OTHER_LOSSES = Object.keys(RECIPES);

export function plantedUnder(loss, shape, rank, seed, options = {}) {
  const { size, signed, draw, missing = 0 } = { ...RECIPES[loss], ...options };
  const random = new Random(seed, loss);
  const loading = () => (signed ? random.normal() : 0.05 + random.uniform() ** 2);
  const values = chainEntries(
    shape.map((rows) => ({
      ...{ rows, cols: rank, left: rank, right: rank, diagonal: true },
      data: Float64Array.from({ length: rows * rank }, loading),
    })),
  );
  const factor = size / Math.sqrt(values.reduce((total, value) => total + value * value, 0) / values.length);
  const truth = values.map((value) => factor * value);
  const data = truth.map((m) => (random.uniform() < missing ? NaN : draw(random, m, options)));
  return { X: tensor(data, shape), truth };
}

/** From the model's arrays, in C order. */
export const valuesOf = (model) => Float64Array.from(tuples(model.shape), entryFunction(model));

export function distance(values, truth) {
  const squares = (at) => truth.reduce((total, _, j) => total + at(j) ** 2, 0);
  return Math.sqrt(squares((j) => values[j] - truth[j]) / squares((j) => truth[j]));
}
