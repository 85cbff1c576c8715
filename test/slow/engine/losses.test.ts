import { describe, expect, test } from 'vitest';
import { cp, load, saveTensor, sparseTensor, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { packed, unpacked } from '../../../engine/queue/range-job';
import { fit } from '../../../engine/solve/fit';
import { sumRanges } from '../../../engine/solve/passes/run';
import { SharedSource } from '../../../engine/solve/shared-source';
import { entryFunction, tuples } from '../../support/brute-force';
import { scratchFolder } from '../../support/environment';
import { asSparse } from '../../support/forms';
import { distance, OTHER_LOSSES, plantedUnder, valuesOf } from '../../support/losses';
import { hasPython, python } from '../../support/processes';

const inScratch = scratchFolder();
const COMMON = { seed: 1, threads: 1 };
const SHAPE = [12, 10, 9];
const gapBetween = (a, b) => distance(valuesOf(a), valuesOf(b));

describe('Huber, with 5% of the entries replaced', () => {
  const STRAYS = {
    'both signs': { stray: (random) => 100 * random.normal(), noise: 0 },
    'a huge sentinel, and noise': { stray: () => 1e6, noise: 0.01 },
    'positive data, and gaps': {
      stray: (random) => 30 + 30 * random.uniform(),
      signed: false,
      noise: 0.01,
      missing: 0.2,
    },
    'positive data that drops': { stray: () => -40, signed: false, noise: 0 },
  };
  const MODELS = [[[20, 18, 16], 4], [[10, 9, 8], 2], [[8, 7, 6, 5], 3], [[40, 30], 2]] as const; // prettier-ignore

  test.each(Object.keys(STRAYS))('recovers the tensor to a hundredth by default: %s', async (name) => {
    for (const [seed, [shape, rank]] of MODELS.entries()) {
      const { X, truth } = plantedUnder('huber', shape, rank, seed, STRAYS[name]);
      const errorOf = async (options) => distance(valuesOf(await cp(X, { ...COMMON, rank, ...options })), truth);
      expect(await errorOf({ loss: 'huber' })).toBeLessThan(0.01);
      expect(await errorOf({ method: 'als', iterations: 30 })).toBeGreaterThan(1);
    }
  });
});

test.each([
  ['gamma', 0.01],
  ['gamma', 0.8],
  ['negative-binomial', 0.05],
  ['negative-binomial', 1],
])('the %s loss finds a dispersion of %d', async (loss, dispersion) => {
  const { X } = plantedUnder(loss, [24, 20, 18], 2, 1, { dispersion });
  const { report } = await cp(X, { ...COMMON, rank: 2, loss, restarts: 1 });
  expect(Math.abs(report.dispersion / dispersion - 1)).toBeLessThan(0.1);
});

test('the negative binomial loss finds next to no dispersion in Poisson counts', async () => {
  const { X } = plantedUnder('poisson', [24, 20, 18], 2, 1);
  const [model, plain] = [
    await cp(X, { ...COMMON, rank: 2, loss: 'negative-binomial', restarts: 1 }),
    await cp(X, { ...COMMON, rank: 2, loss: 'poisson' }),
  ];
  expect(model.report.dispersion).toBeLessThan(0.005);
  expect(gapBetween(model, plain)).toBeLessThan(0.01);
});

describe.each(OTHER_LOSSES)('the %s loss', (loss) => {
  const options = { ...COMMON, rank: 2, loss, method: 'gcp' } as const;
  const { X } = plantedUnder(loss, SHAPE, 2, 1);

  test('fills gaps closer to the truth than the data lies, with one shrinkage on every storage', async () => {
    const { X, truth } = plantedUnder(loss, [16, 14, 12], 2, 1, { missing: 0.3 });
    const model = await cp(X, options);
    const inGaps = (values) => values.filter((_, j) => Number.isNaN(X.data[j]));
    const noise = distance(
      X.data.map((x, j) => (Number.isNaN(x) ? truth[j] : x)),
      truth,
    );
    const most = { huber: 0.01, bernoulli: 0.5 }[loss] ?? noise / 2;
    expect(distance(inGaps(valuesOf(model)), inGaps(truth))).toBeLessThan(most);
    for (const form of [asSparse(X), asSparse(X, 'missing')]) {
      const other = await cp(form, options);
      expect(other.report.shrinkage).toBe(model.report.shrinkage);
      expect(gapBetween(other, model)).toBeLessThan(1e-3);
    }
  });

  test('gives one model from every type, from a file, and from passes that travel as messages', async () => {
    const whole = tensor(
      X.data.map((x) => (loss === 'gamma' ? Math.ceil(10 * x) : Math.round(x))),
      SHAPE,
    );
    const short = { ...options, ridge: 1e-3, iterations: 3 };
    const model = await cp(whole, short);
    for (const Type of [Int8Array, Int16Array, Int32Array, Float32Array])
      expect(gapBetween(await cp(tensor(Type.from(whole.data), SHAPE), short), model)).toBeLessThan(1e-8);
    await saveTensor(whole, inScratch(`${loss}.npy`));
    const disk = await load(inScratch(`${loss}.npy`), { onDisk: true, memory: '10 kB' });
    const elsewhere = new SharedSource((stream, context) => async (pass, ranges, use) => {
      for await (const sum of sumRanges(context, stream, unpacked(packed(pass)), ranges)) use(unpacked(packed(sum)));
    });
    const { parameters, report } = await fit('cp', disk, short, elsewhere);
    expect(report.bytesRead).toBeGreaterThan(5 * 8 * whole.size);
    expect(distance(parameters.weights, model.weights)).toBeLessThan(1e-6);
  });

  test('counts a slice or its entries of weight 3 as three copies', async () => {
    // Fewer zeros and ones could be separated, and then no model would be the likeliest.
    const shape = [24, 20, 18];
    const { X } = plantedUnder(loss, shape, 1, 1, { signed: false });
    const exact = { ...options, rank: 1, init: 'uniform', ridge: 0, tolerance: 1e-11 };
    const slice = X.data.subarray(0, X.size / shape[0]);
    const copies = await cp(tensor(Float64Array.of(...X.data, ...slice, ...slice), shape.with(0, 26)), exact);
    const byEntry = tensor(
      X.data.map((_, j) => (j < slice.length ? 3 : 1)),
      shape,
    );
    for (const weights of [{ 0: Array(shape[0]).fill(1).with(0, 3) }, byEntry]) {
      const model = await cp(X, { ...exact, weights });
      expect(distance(valuesOf(model), valuesOf(copies).subarray(0, X.size))).toBeLessThan(1e-3);
    }
  });

  test('keeps its constraints, and gives way to its penalties', async () => {
    const own = { ...options, ridge: 1e-3 };
    const free = await cp(X, own);
    const columnsOf = (model, mode) => [0, 1].map((r) => model.factors[mode].toArray().map((row) => row[r]));
    const bends = (model) =>
      Math.hypot(...columnsOf(model, 0).flatMap((c) => c.slice(2).map((v, i) => v - 2 * c[i + 1] + c[i])));
    const zeros = (model) => model.factors[1].data.filter((value) => value === 0).length;
    expect(bends(await cp(X, { ...own, smooth: { 0: 3 } }))).toBeLessThan(bends(free) / 2);
    const sparse = await cp(X, { ...own, sparsity: { 1: 0.1 } });
    expect(Math.hypot(...sparse.weights)).toBeLessThan(Math.hypot(...free.weights));
    expect(zeros(sparse)).toBeGreaterThanOrEqual(zeros(free));
    expect(Math.hypot(...(await cp(X, { ...own, ridge: 0.1 })).weights)).toBeLessThan(Math.hypot(...free.weights));

    const shaped = await cp(X, { ...own, nonnegative: true, unimodalModes: [2] });
    expect(Math.min(...shaped.factors.flatMap(({ data }) => [...data]))).toBeGreaterThanOrEqual(0);
    for (const column of columnsOf(shaped, 2)) {
      const peak = column.indexOf(Math.max(...column));
      expect(column.slice(1).every((value, i) => (i < peak ? value >= column[i] : value <= column[i]))).toBe(true);
    }
    const held = await cp(X, { ...own, init: free, fixedModes: [1, 2] });
    expect(distance(held.factors[2].data, free.factors[2].data)).toBeLessThan(1e-12);
    expect(gapBetween(held, free)).toBeLessThan(0.01);
  });
});

test.each(['huber', 'gamma', 'poisson'])('the %s loss gives one model at any scale', async (loss) => {
  const [{ X }, options] = [plantedUnder(loss, SHAPE, 2, 1), { ...COMMON, rank: 2, loss, method: 'gcp' } as const];
  const values = valuesOf(await cp(X, options));
  for (const scale of [1e-200, 1e200]) {
    const model = await cp(
      tensor(
        X.data.map((x) => x * scale),
        SHAPE,
      ),
      options,
    );
    expect(
      distance(
        valuesOf(model).map((m) => m / scale),
        values,
      ),
    ).toBeLessThan(1e-6);
  }
});

test('log odds that nothing holds get a warning', async () => {
  const X = tensor(
    plantedUnder('bernoulli', SHAPE, 1, 1).truth.map((m) => Number(m > 0)),
    SHAPE,
  );
  const options = { ...COMMON, rank: 1, loss: 'bernoulli', restarts: 1 } as const;
  expect((await cp(X, { ...options, ridge: 0 })).report.warnings).toEqual([
    expect.stringMatching(/log odds have grown/),
  ]);
  expect((await cp(X, { ...options, ridge: 0.01 })).report.warnings).toEqual([]);
});

test.each([
  ['huber', 3, (random) => 3 + 0.1 * random.normal()],
  ['negative-binomial', 3, (random) => Math.floor(-Math.log(random.uniform()) / Math.log(4 / 3))],
  ['bernoulli', 0.7, (random) => Number(random.uniform() < 0.7)],
])('the %s loss finds a block among a billion zeros, from a sample of them', async (loss, mean, draw) => {
  const [random, block] = [new Random(1, 'block'), [...tuples([14, 14, 14])]];
  const X = sparseTensor(
    [1000, 1000, 1000],
    block,
    block.map(() => draw(random)),
  );
  const model = await cp(X, {
    ...COMMON,
    rank: loss === 'bernoulli' ? 2 : 1,
    loss,
    // A plain ridge holds down the log odds' constant, and the model then fits the sampled zeros alone.
    ridge: loss === 'bernoulli' ? undefined : 1e-3,
    iterations: 10,
  });
  const valueAt = entryFunction(model);
  const meanAt = (index) => (loss === 'bernoulli' ? 1 / (1 + Math.exp(-valueAt(index))) : valueAt(index));
  expect(block.reduce((total, index) => total + meanAt(index), 0) / block.length / mean).toBeCloseTo(1, 1);
  for (const outside of [[3, 5, 700], [3, 600, 700], [500, 600, 700]]) expect(Math.abs(meanAt(outside))).toBeLessThan(0.01); // prettier-ignore
  expect(model.report.warnings).toEqual([expect.stringMatching(/a sample stands for them/)]);
});

test('a model that fits only the sampled zeros is not called converged, and a lower rank mends it', async () => {
  const [random, shape] = [new Random(1, 'scattered'), [3000, 3000, 3000]];
  const ones = Array.from({ length: 300 }, () => shape.map((size) => Math.floor(size * random.uniform())));
  const X = sparseTensor(shape, ones, Array(ones.length).fill(1));
  const options = { ...COMMON, loss: 'bernoulli', ridge: 0, iterations: 5 } as const;
  const { report } = await cp(X, { ...options, rank: 4 });
  const misled = expect.stringMatching(/fits the zeros that were sampled far better/);
  expect(report.warnings).toContainEqual(misled);
  expect(report.converged).toBe(false);
  expect(report.objective).toBeGreaterThan(1);
  const mended = (await cp(X, { ...options, rank: 1 })).report;
  expect(mended.warnings).not.toContainEqual(misled);
  expect(mended.objective).toBeLessThan(1);
});

const PEER = `
import logging, pyttb as ttb
from pyttb.gcp.optimizers import LBFGSB
from scipy import optimize, special, stats
logging.disable(logging.WARNING)
results = {}
for loss, parameter in json.loads(args[1]).items():
    X, file = np.load(f"{args[0]}/peer-{loss}.npy"), np.load(f"{args[0]}/peer-{loss}.npz")
    seen = ~np.isnan(X)
    ours = ttb.ktensor([np.asfortranarray(file[f"factor_{n}"]) for n in range(3)], file["weights"])
    density, slope, bound = {
        "huber": (lambda x, m, p: -special.huber(p, x - m), lambda x, m: np.clip(m - x, -parameter, parameter), -np.inf),
        "bernoulli": (lambda x, m, p: x * m - np.logaddexp(0, m), lambda x, m: special.expit(m) - x, -np.inf),
        "poisson": (lambda x, m, p: special.xlogy(x, m) - m, lambda x, m: 1 - x / m, 1e-4),
        "negative-binomial": (
            lambda x, m, p: stats.nbinom.logpmf(x, 1 / p, 1 / (1 + p * m)),
            lambda x, m: (m - x) / (m + parameter * m * m), 1e-4),
        "gamma": (
            lambda x, m, p: stats.gamma.logpdf(x, 1 / p, scale=p * m),
            lambda x, m: (m - x) / (parameter * m * m), 1e-4),
    }[loss]
    likelihood = lambda model, p=parameter: float(density(X[seen], model.full().data[seen], p).sum())
    random = np.random.default_rng(1)
    start = ttb.ktensor([np.asfortranarray(random.uniform(0.5 if bound > 0 else -1, 1, (n, 2))) for n in X.shape])
    # SciPy's densities are too slow to be minimised.
    cost = {
        "negative-binomial": lambda x, m: (x + 1 / parameter) * np.log1p(parameter * m) - x * np.log(m),
        "gamma": lambda x, m: (x / m + np.log(m)) / parameter,
    }.get(loss, lambda x, m: -density(x, m, parameter))
    objective = (cost, slope, bound)
    data, mask = ttb.tensor(np.where(seen, X, 1.0)), ttb.tensor(seen.astype(float))
    theirs = ttb.gcp_opt(data, 2, objective, LBFGSB(factr=1e5), init=start, mask=mask, printitn=0)[0]
    results[loss] = {
        "ours": likelihood(ours),
        "theirs": likelihood(theirs),
        "match": float(ours.score(theirs)[0]),
    }
    if loss in ("gamma", "negative-binomial"):
        results[loss]["dispersion"] = optimize.minimize_scalar(lambda p: -likelihood(ours, p), bounds=(0.01, 2)).x
print(json.dumps(results))`;

test.runIf(hasPython())("each loss has the components of pyttb's gcp_opt, and SciPy's likelihood", async () => {
  const reports = {};
  for (const loss of OTHER_LOSSES) {
    const { X } = plantedUnder(loss, [16, 14, 12], 2, 2, { missing: 0.1 });
    const model = await cp(X, { ...COMMON, rank: 2, loss, method: 'gcp', ridge: 0, restarts: 2, tolerance: 1e-9 });
    await Promise.all([saveTensor(X, inScratch(`peer-${loss}.npy`)), model.save(inScratch(`peer-${loss}.npz`))]);
    reports[loss] = model.report;
  }
  const parameters = OTHER_LOSSES.map((loss) => [loss, reports[loss].threshold ?? reports[loss].dispersion ?? 0]);
  const peers = python(PEER, inScratch(), JSON.stringify(Object.fromEntries(parameters)));
  for (const loss of OTHER_LOSSES) {
    const [{ ours, theirs, match, dispersion }, report] = [peers[loss], reports[loss]];
    expect(report.converged, loss).toBe(true);
    expect(ours, loss).toBeGreaterThan(theirs - 1e-3);
    expect(match, loss).toBeGreaterThan(0.999);
    if (loss !== 'huber') expect(report.logLikelihood, loss).toBeCloseTo(ours, 5);
    if (dispersion) expect(report.dispersion, loss).toBeCloseTo(dispersion, 4);
  }
});
