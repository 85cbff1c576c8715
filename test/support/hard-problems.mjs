// Small problems on which plain ALS fails, and functions from the literature. The benchmark uses them too.
import { addInto, dot } from '../../dist/engine/linalg/matrix.js';
import { orthonormalRows } from '../../dist/engine/linalg/orthonormal.js';
import { Random } from '../../dist/engine/linalg/random.js';

/** Columns with this cosine between each two, or independent normal ones. */
function columnsFor(length, rank, cosine, random) {
  if (!cosine) return random.normalMatrix(rank, length).data;
  const { data } = orthonormalRows(random.normalMatrix(rank + 1, length));
  const shared = data.subarray(rank * length);
  return data
    .slice(0, rank * length)
    .map((own, at) => Math.sqrt(1 - cosine) * own + Math.sqrt(cosine) * shared[at % length]);
}

/** The relative distance of `values` from `truth`, where `counts` says so. */
export function distance(values, truth, counts = () => true) {
  let [lost, all] = [0, 0];
  truth.forEach((value, at) => counts(at) && ((lost += (values[at] - value) ** 2), (all += value ** 2)));
  return Math.sqrt(lost / all);
}

/** A three-way CP tensor, the same with noise and gaps, and the error of the first on the second. */
export function plantedProblem({ shape, rank, noise, cosine = 0, missing = 0 }, seed) {
  const random = new Random(seed, 'hard problem');
  const factors = shape.map((length) => columnsFor(length, rank, cosine, random));
  const truth = new Float64Array(shape.reduce((a, b) => a * b));
  for (let r = 0; r < rank; r++) {
    const term = outerProduct(shape.map((length, mode) => factors[mode].slice(r * length, (r + 1) * length)));
    for (let at = 0; at < truth.length; at++) truth[at] += term[at];
  }
  const deviation = noise * Math.sqrt(truth.reduce((sum, value) => sum + value ** 2, 0) / truth.length);
  const values = truth.map((value) => (random.uniform() < missing ? NaN : value + deviation * random.normal()));
  return {
    values,
    floor: distance(truth, values, (at) => !Number.isNaN(values[at])),
    fillErrorOf: (model) => distance(model.toTensor().data, truth, (at) => Number.isNaN(values[at])),
  };
}

/** The entries of the outer product of these vectors, in C order. */
const outerProduct = (vectors) =>
  vectors.reduce((all, own) => {
    const out = new Float64Array(all.length * own.length);
    for (let i = 0, at = 0; i < all.length; i++) for (let j = 0; j < own.length; j++) out[at++] = all[i] * own[j];
    return out;
  });

/**
 * Four equal components with 10% noise, and a faint fifth: a `weak` one of a twentieth their weight, or an `event` of
 * 20 noise deviations in two indices of each mode. `shareFound` is 1 for a model that holds it, and 0 for one that does not.
 */
export function faintProblem({ shape, faint, missing = 0, nonnegative = false }, seed) {
  const random = new Random(seed, 'faint problem');
  const normal = (length) =>
    random.normalMatrix(length, 1).data.map((value) => (nonnegative ? Math.max(0, value) : value));
  const [strong, ...others] = Array.from({ length: 4 }, () => outerProduct(shape.map(normal)));
  for (const other of others) addInto(strong, other);
  const deviation = 0.1 * Math.sqrt(dot(strong, strong) / strong.length);
  const pair = (length, [at] = random.integers(1, length - 1)) => new Float64Array(length).fill(1, at, at + 2);
  const [vectors, weight] =
    faint === 'weak' ? [shape.map(normal), 0.05] : [shape.map((length) => pair(length)), 20 * deviation];
  const fifth = outerProduct(vectors).map((value) => weight * value);
  const along = (values) => dot(fifth, values);
  return {
    values: strong.map((value, at) =>
      random.uniform() < missing ? NaN : value + fifth[at] + deviation * random.normal(),
    ),
    shareFound: (model) => (along(model.toTensor().data) - along(strong)) / along(fifth),
  };
}

/** How to read field/nway_dorrit.mat: 27 fluorescence samples of four compounds, without their Rayleigh scatter. */
export const DORRIT = {
  variable: 'EEM',
  where: { Emission: { from: 250, to: 482 }, Excitation: { from: 230, to: 315 } },
  maskWhere: 'Emission - Excitation < 12',
};

export const GRID = 32;
const on = (low, high, i) => low + ((high - low) * i) / (GRID - 1);
const meanOf = (index, term) => index.reduce((sum, i) => sum + term(i), 0) / index.length;

function piston(index) {
  const [mass, area, volume] = [on(30, 60, index[0]), on(0.005, 0.02, index[1]), on(0.002, 0.01, index[2])];
  const [spring, pressure] = [on(1000, 5000, index[3]), on(9e4, 11e4, index[4])];
  const gas = (pressure * volume * on(290, 296, index[5])) / on(340, 360, index[6]);
  const force = pressure * area + 19.62 * mass - (spring * volume) / area;
  const moved = (area / (2 * spring)) * (Math.sqrt(force ** 2 + 4 * spring * gas) - force);
  return 2 * Math.PI * Math.sqrt(mass / (spring + (area ** 2 * gas) / moved ** 2));
}

function ackley(index) {
  const spread = Math.sqrt(meanOf(index, (i) => on(-32.768, 32.768, i) ** 2));
  const waves = meanOf(index, (i) => Math.cos(2 * Math.PI * on(-32.768, 32.768, i)));
  return 20 + Math.E - 20 * Math.exp(-0.2 * spread) - Math.exp(waves);
}

export const FUNCTIONS = {
  piston: { modes: 7, entry: piston },
  Ackley: { modes: 10, entry: ackley },
  'inverse norm': { modes: 12, entry: (index) => (index.length * meanOf(index, (i) => on(0.1, 1, i) ** 2)) ** -0.5 },
};

/** On uniform entries that no run has seen. */
export function errorOnFunction(model, entry, count = 4000) {
  const random = new Random(1, 'unseen');
  const indices = Array.from({ length: count }, () => model.shape.map((size) => random.integers(1, size)[0]));
  return distance(
    indices.map((index) => model.at(index)),
    indices.map(entry),
  );
}
