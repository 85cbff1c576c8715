// A planted model as a study would deliver it: with noise, gaps and something to prepare, in any kind of storage. What
// the prepared data must be is worked out here in plain loops, with none of the engine's algebra.
import { functionTensor, load, saveTensor, sparseTensor, tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { tuples } from './brute-force';
import { alongModes, normOf, sizeOf } from './tucker';

/** Two modes are longer than the core of a tensor on disk, and one is shorter. */
export const SHAPE = [24, 20, 8];
export const NOISE = 0.02;
export const RANKS = { cp: 3, tucker: [3, 3, 2], tt: [2, 3], tr: [2, 2, 2] };
const INDICES = tuples(SHAPE);
/** Index i + HALF of mode 0 has the gaps of index i, so that a mean over the observed entries can be exactly 0. */
const HALF = SHAPE[0] / 2;

/** The sizes of the bonds before and after a mode. */
const bondsAt = (kind, mode) => (kind === 'tr' ? [2, 2] : [RANKS.tt[mode - 1] ?? 1, RANKS.tt[mode] ?? 1]);

/** Each part is nested, with the mode's own index first: a factor's rows, or a core's slices. */
export function partsOf(model) {
  if (model.factors)
    return { weights: model.weights, core: model.core, parts: model.factors.map((one) => one.toArray()) };
  const cores = model.cores.map((core) => core.toArray());
  return { parts: cores.map((core) => core[0].map((_, i) => core.map((rows) => rows[i]))) };
}

const times = (a, b) => a.map((row) => b[0].map((_, c) => row.reduce((sum, value, k) => sum + value * b[k][c], 0)));

/** Every entry, in C order. */
export function entriesOfParts({ weights, core, parts }) {
  if (core) return alongModes(core.data, core.shape, parts);
  const entryAt = weights
    ? (index) =>
        weights.reduce((sum, weight, r) => sum + parts.reduce((term, rows, n) => term * rows[index[n]][r], weight), 0)
    : (index) =>
        parts
          .map((slices, n) => slices[index[n]])
          .reduce(times)
          .reduce((trace, row, r) => trace + row[r], 0);
  return Float64Array.from(INDICES, entryAt);
}

/** Its entries lie far from 0, so a gap that is read as 0 shows. CP's factors are positive, and so is a constrained Tucker model. */
function plantedParts(kind, random, isCentred, isConstrained) {
  const listOf = (length, make) => Array.from({ length }, make);
  const number = kind === 'cp' || isConstrained ? () => -Math.log(1 - random.uniform()) : () => 0.7 + random.normal();
  const partAt = (mode) => {
    if (kind === 'cp' || kind === 'tucker') return listOf(RANKS[kind][mode] ?? RANKS.cp, number);
    const [left, right] = bondsAt(kind, mode);
    return listOf(left, () => listOf(right, number));
  };
  const parts = SHAPE.map((size, mode) => listOf(size, () => partAt(mode)));
  const negated = (part) => (Array.isArray(part) ? part.map(negated) : -part);
  if (isCentred) parts[0] = parts[0].map((part, i) => (i < HALF ? part : negated(parts[0][i - HALF])));
  if (kind !== 'tucker') return { parts, weights: kind === 'cp' ? listOf(RANKS.cp, () => 1) : undefined };
  // A diagonal keeps every direction of the core well above the noise.
  const core = tuples(RANKS.tucker).map(
    ([a, b, c]) => (a === b ? 1 - 2 * Number(a === c + 1) : 0) + 0.2 * random.normal(),
  );
  return {
    parts,
    core: { data: Float64Array.from(core, (value) => (isConstrained ? Math.abs(value) : value)), shape: RANKS.tucker },
  };
}

/** Whether an entry is missing. The blocks take whole fibers, and leave every index enough to be determined. */
export const GAPS = {
  none: () => () => false,
  scattered(random) {
    const draws = random.uniforms(sizeOf(SHAPE) / 2);
    return ([i, j, k]) => draws[((i % HALF) * SHAPE[1] + j) * SHAPE[2] + k] < 0.3;
  },
  blocks:
    () =>
    ([i, j, k]) =>
      (i % HALF < 5 && j < 8) || (i % HALF >= 9 && k >= 5),
};

const JUNK = 1000;
const isInBand = ([, j, k]) => Math.abs(j - 2 * k) < 2;

/** The mean of the observed entries that `groupOf` puts together, for each entry. */
function groupMeans(values, groupOf) {
  const groups = new Map();
  INDICES.forEach((index, at) => {
    const [sum, count] = groups.get(groupOf(index)) ?? [0, 0];
    if (!Number.isNaN(values[at])) groups.set(groupOf(index), [sum + values[at], count + 1]);
  });
  return INDICES.map((index) => groups.get(groupOf(index))).map(([sum, count] = [NaN, 1]) => sum / count);
}

/**
 * `spoil` gives a planted entry what the step is there to undo, and `take` is the step. `units` gives the offset and the
 * size that it should find for each entry. `extra` slices of junk come before those of mode 0, and `hides` is a mask.
 */
export const PREPARATIONS = {
  none: { take: (X) => X },
  centring: {
    spoil: (value, [, j, k]) => value + 50 * Math.sin(j * j + 7 * j * k),
    take: (X) => X.centre(0),
    units: (values) => ({ offsets: groupMeans(values, ([, j, k]) => `${j} ${k}`) }),
  },
  scaling: {
    spoil: (value, [, j]) => value * 10 ** (j % 4),
    take: (X) => X.scale(1),
    units: (values) => ({
      sizes: groupMeans(
        values.map((value) => value ** 2),
        ([, j]) => j,
      ).map(Math.sqrt),
    }),
  },
  selecting: { extra: 2, take: (X) => X.without({ 0: [0, 1] }) },
  masking: { hides: isInBand, take: (X) => X.mask('abs(mode_1 - 2 * mode_2) < 2') },
};

const listing = (X, absent) => {
  const indices = tuples(X.shape).filter((_, at) => absent === 'zero' || !Number.isNaN(X.data[at]));
  return sparseTensor(
    X.shape,
    indices,
    indices.map((index) => X.at(index)),
    { absent },
  );
};
const fromFile = (options) => async (X, path) => {
  await saveTensor(X, path);
  return load(path, options);
};

export const STORAGES = {
  memory: (X) => X,
  'disk, loaded': fromFile({ onDisk: true }),
  'disk, streamed': fromFile({ onDisk: true, memory: '100 kB' }),
  'disk, by passes': fromFile({ onDisk: true, memory: '100 kB' }),
  'sparse, absent as zero': (X) => listing(X, 'zero'),
  'sparse, absent as missing': (X) => listing(X, 'missing'),
  function: (X) => functionTensor(X.shape, (index) => X.at(index)),
};

/**
 * `raw` is the tensor as it is delivered. `data` is what the prepared one must hold, `noisy` the same without its gaps,
 * and `clean` without its noise too. `rawClean` is that in the units of `raw`.
 */
export function plantedStudy({ kind, gaps, preparation, constraint = 'none' }, seed) {
  const random = new Random(seed, `study ${kind}`);
  const { spoil = (value) => value, units = () => ({}), hides = () => false, extra = 0 } = PREPARATIONS[preparation];
  const truth = plantedParts(kind, random, preparation === 'centring', constraint !== 'none');
  const signal = entriesOfParts(truth);
  const deviation = (NOISE * normOf(signal)) / Math.sqrt(signal.length);
  const rawClean = signal.map((value, at) => spoil(value, INDICES[at]));
  const rawNoisy = signal.map((value, at) => spoil(value + deviation * random.normal(), INDICES[at]));
  const isMissing = GAPS[gaps](random);
  const delivered = rawNoisy.map((value, at) => (isMissing(INDICES[at]) ? NaN : hides(INDICES[at]) ? JUNK : value));
  const observed = delivered.map((value, at) => (hides(INDICES[at]) ? NaN : value));
  const { offsets, sizes } = units(observed);
  const prepared = (values) => values.map((value, at) => (value - (offsets?.[at] ?? 0)) / (sizes?.[at] ?? 1));
  const rowScale = (j) => (sizes ? spoil(1, [0, j, 0]) / sizes[j * SHAPE[2]] : 1);
  const junk = Array(extra * SHAPE[1] * SHAPE[2]).fill(JUNK);
  return {
    raw: tensor(Float64Array.from([...junk, ...delivered]), SHAPE.with(0, SHAPE[0] + extra)),
    rawClean,
    data: prepared(observed),
    noisy: prepared(rawNoisy),
    clean: prepared(rawClean),
    factors:
      kind === 'cp' &&
      truth.parts.with(
        1,
        truth.parts[1].map((row, j) => row.map((value) => value * rowScale(j))),
      ),
  };
}

/** For each planted component, the product over the modes of its cosines with the closest fitted one. */
export function componentMatches(planted, fitted) {
  const column = (rows, r) => rows.map((row) => row[r]);
  const cosine = (a, b) => Math.abs(a.reduce((sum, value, i) => sum + value * b[i], 0)) / (normOf(a) * normOf(b)) || 0;
  const match = (r, s) => planted.reduce((all, rows, n) => all * cosine(column(rows, r), column(fitted[n], s)), 1);
  return planted[0][0].map((_, r) => Math.max(...fitted[0][0].map((_, s) => match(r, s))));
}
