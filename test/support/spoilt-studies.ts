// Small studies of rank 3 whose samples lie along mode 0, sound or with one planted fault.
import { tensor } from '../../engine';
import { product, range } from '../../engine/linalg/matrix';
import { Random } from '../../engine/linalg/random';
import { indexAtOffset, stridesOf } from '../../engine/tensor/indices';

const RANK = 3;

const normal = (random, size) => range(0, size).map(() => random.normal());
const uniform = (random, size) => range(0, size).map(() => random.uniform());
const skewed = (random, size) => normal(random, size).map(Math.exp);
const verySkewed = (random, size) => skewed(random, size).map((value) => value * value);
const sparse = (random, size) => {
  const keys = uniform(random, size);
  const limit = keys.toSorted((a, b) => a - b)[4];
  return keys.map((key) => (key < limit ? 0.5 + random.uniform() : 0));
};
const peak = (width) => (random, size, r) => {
  const centre = ((r + 0.5 + 0.5 * random.uniform()) / (RANK + 1.5)) * size;
  return range(0, size).map((i) => Math.exp(-(((i - centre) / width) ** 2) / 2));
};

function poisson(random, rate) {
  let count = 0;
  for (let left = rate + Math.log(random.uniform()); left > 0; left += Math.log(random.uniform())) count++;
  return count;
}

const even = (random, value, typical) => value + 0.05 * typical * random.normal();
const growing = (random, value, typical) => value + 0.05 * (value + 0.1 * typical) * random.normal();
const counts = (mean) => (random, value, typical) => poisson(random, (mean * value) / typical);

const SPECTRA = { shape: [20, 24, 16], columns: [uniform, peak(3), peak(2)] };
const POISSON = { loss: 'poisson' };

export const STUDIES = {
  'normal factors': { shape: [20, 15, 12], columns: [normal, normal, normal] },
  'four modes': { shape: [12, 7, 6, 5], columns: [normal, normal, normal, normal] },
  'six samples': { ...SPECTRA, shape: [6, 24, 16] },
  'skewed concentrations': { ...SPECTRA, columns: [skewed, peak(3), peak(2)] },
  'very skewed concentrations': { ...SPECTRA, columns: [verySkewed, peak(3), peak(2)] },
  'noise that grows with the signal': { ...SPECTRA, columns: [skewed, peak(3), peak(2)], noise: growing },
  'sparse loadings': { shape: [24, 24, 20], columns: [sparse, sparse, sparse] },
  'narrow peaks': { ...SPECTRA, columns: [uniform, peak(0.8), peak(0.8)] },
  'non-negative': { ...SPECTRA, options: { nonnegative: true } },
  'scattered gaps': { ...SPECTRA, isMissing: (random) => random.uniform() < 0.6 },
  'a masked corner': { ...SPECTRA, isMissing: (_, [, j, k]) => j < k - 8 },
  counts: { ...SPECTRA, columns: [skewed, peak(3), peak(2)], noise: counts(10), options: POISSON },
  'counts, by least squares': { ...SPECTRA, columns: [skewed, peak(3), peak(2)], noise: counts(10) },
  'a matrix': { shape: [20, 30], columns: [skewed, normal] },
  'few counts': { ...SPECTRA, noise: counts(0.5), options: POISSON },
};

/**
 * `fault` is `cell` for a spike with the norm of the whole, or `sample` for a foreign compound that is as strong as a
 * typical sample. It lies at `index`, or in that index's sample.
 */
export function study(name, seed, fault = undefined) {
  const { shape, columns, noise = even, isMissing = () => false, options = {} } = STUDIES[name];
  const random = new Random(seed, name);
  const components = range(0, RANK).map((r) => columns.map((column, mode) => column(random, shape[mode], r)));
  const foreign = columns.map((column, mode) => column(random, shape[mode], RANK + 0.3));
  const entryOf = (vectors, index) => index.reduce((term, i, mode) => term * vectors[mode][i], 1);
  const all = range(0, product(shape)).map((at) => indexAtOffset(at, shape, stridesOf(shape, 'C')));
  const clean = all.map((index) => components.reduce((total, vectors) => total + entryOf(vectors, index), 0));
  const norm = Math.hypot(...clean);
  const typical = norm / Math.sqrt(all.length);
  const missing = all.map((index) => isMissing(random, index));
  const observed = all.filter((_, at) => !missing[at]);
  const index = observed[Math.floor(random.uniform() * observed.length)];

  foreign[0] = range(0, shape[0]).map((i) => Number(i === index[0]));
  const strength = norm / Math.sqrt(shape[0]) / Math.hypot(...all.map((at) => entryOf(foreign, at)));
  const added = (at) => (fault === 'sample' ? strength * entryOf(foreign, at) : fault && at === index ? norm : 0);
  const values = all.map((at, j) => (missing[j] ? NaN : noise(random, clean[j] + added(at), typical)));
  return { X: tensor(Float64Array.from(values), shape), options, index };
}
