// Tensors that are large enough to be compressed or sampled, in each kind of storage, against the planted truth.
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, load, saveTensor, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { packed, unpacked } from '../../../engine/queue/range-job';
import { fit } from '../../../engine/solve/fit';
import { sumRanges } from '../../../engine/solve/passes/run';
import { SharedSource } from '../../../engine/solve/shared-source';
import { tuples } from '../../support/brute-force';
import { dataPath, hasHardCases, scratchFolder } from '../../support/environment';
import { FIT } from '../../support/planted';
import { componentMatches } from '../../support/studies';
import { asSparse, normOf, sizeOf } from '../../support/tucker';

const inScratch = scratchFolder();
const FAINT = /no stronger than noise/;

/** A CP model of three modes with unit columns, plus noise of this relative size. */
function plant(shape, weights, noise, seed, draw = (random) => random.normal()) {
  const random = new Random(seed, 'storage');
  const columns = shape.map((length) =>
    weights.map(() => Float64Array.from({ length }, () => draw(random))).map((one) => one.map((x) => x / normOf(one))),
  );
  const clean = new Float64Array(sizeOf(shape));
  weights.forEach((weight, r) => {
    const [as, bs, cs] = columns.map((own) => own[r]);
    let at = 0;
    for (const a of as) for (const b of bs) for (let k = 0; k < cs.length; k++) clean[at++] += weight * a * b * cs[k];
  });
  const deviation = (noise * normOf(clean)) / Math.sqrt(clean.length);
  const values = clean.map((value) => value + deviation * random.spread());
  const factors = columns.map((own, mode) => Array.from({ length: shape[mode] }, (_, i) => own.map((one) => one[i])));
  return { X: tensor(values, shape), clean, factors };
}

/** For Tucker, how much of each planted component lies within its factors. */
function worstMatch({ factors }, model) {
  const fitted = model.factors.map((factor) => factor.toArray());
  if (!model.core) return Math.min(...componentMatches(factors, fitted));
  const within = (r, mode) =>
    normOf(fitted[mode][0].map((_, s) => fitted[mode].reduce((sum, row, i) => sum + row[s] * factors[mode][i][r], 0)));
  return Math.min(...factors[0][0].map((_, r) => within(r, 0) * within(r, 1) * within(r, 2)));
}

let files = 0;
async function onDisk(X, memory) {
  const path = inScratch(`${files++}.npy`);
  await saveTensor(X, path);
  const disk = await load(path, { onDisk: true, memory });
  expect(disk.onDisk.isSmall).toBe(false);
  return disk;
}

const passesOf = ({ report }) => report.bytesRead / (8 * sizeOf(report.shape));

describe('weak components', () => {
  test.each([1, 2])('five under ten times their noise are found on disk and in memory, seed %i', async (seed) => {
    const truth = plant([160, 160, 160], [1, 1, 1, 1, 1], 10, seed);
    const disk = await onDisk(truth.X, '30 MB');
    for (const [kind, X, method] of [
      ['cp', disk],
      ['tucker', disk],
      ['cp', truth.X, 'compress'],
      ['tucker', truth.X],
    ]) {
      const model = await FIT[kind](X, { rank: 5, seed, method, threads: 1 });
      expect(worstMatch(truth, model), `${kind} of ${X.kind}`).toBeGreaterThan(0.95);
      expect(model.report.warnings).toEqual([]);
    }
  });

  test('twenty of falling weights are found on disk', async () => {
    const weights = Array.from({ length: 20 }, (_, r) => 0.85 ** r);
    const truth = plant([100, 100, 100], weights, 0.02, 1);
    const disk = await onDisk(truth.X, '30 MB');
    for (const seed of [1, 2, 3]) {
      const model = await cp(disk, { rank: 20, seed, threads: 1 });
      expect(model.report.relativeError).toBeLessThan(0.02);
      expect(worstMatch(truth, model)).toBeGreaterThan(0.99);
    }
  });

  test.each([
    ['a twentieth of the others', {}, (random) => random.normal()],
    [
      'a twentieth of the others, with the constraint that it keeps',
      { nonnegative: true },
      (random) => random.uniform() ** 3,
    ],
  ])('one that is %s is found on disk', async (_, constraint, draw) => {
    for (const seed of [1, 2, 3]) {
      const truth = plant([60, 70, 80], [1, 1, 1, 1, 0.05], 0.1, seed, draw);
      const model = await cp(await onDisk(truth.X, '8 MB'), { rank: 5, seed, threads: 1, ...constraint });
      expect(worstMatch(truth, model), `seed ${seed}`).toBeGreaterThan(0.97);
    }
  });

  test('an event in eight cells is found on disk', async () => {
    for (const seed of [1, 2, 3]) {
      const { X } = plant([60, 70, 80], [1, 1, 1], 0.1, seed);
      const cells = tuples([2, 2, 2]).map((index) => index.map((i, mode) => i + 10 * (mode + seed)));
      for (const [i, j, k] of cells) X.data[(i * 70 + j) * 80 + k] += 0.02;
      const model = await cp(await onDisk(X, '8 MB'), { rank: 4, seed, threads: 1 });
      for (const index of cells) expect(Math.abs(model.at(index) - X.at(index)), `seed ${seed}`).toBeLessThan(0.002);
    }
  });

  test('clean data takes few passes, and a rank that reaches into the noise gets a warning', async () => {
    const disk = await onDisk(plant([100, 100, 100], [1, 1, 1], 0.1, 1).X, '30 MB');
    for (const kind of ['cp', 'tucker']) {
      const [right, high] = [await FIT[kind](disk, { rank: 3, seed: 1 }), await FIT[kind](disk, { rank: 4, seed: 1 })];
      expect(passesOf(right)).toBeLessThanOrEqual(5);
      expect([right.report.warnings, high.report.warnings]).toEqual([[], [expect.stringMatching(FAINT)]]);
    }
  });
});

describe('gaps in a file with more observed entries than a pilot fit takes', () => {
  const shape = [56, 48, 40];
  const truth = plant(shape, [1, 0.7, 0.5], 0.02, 1, (random) => random.uniform());
  const random = new Random(1, 'gaps');
  const withGaps = (isGap) =>
    tensor(
      truth.X.data.map((value, at) => (isGap(Math.floor(at / 1920), Math.floor(at / 40) % 48, at % 40) ? NaN : value)),
      shape,
    );
  const CASES = {
    // Of the first slice, a uniform sample would keep a handful of entries.
    scattered: [withGaps((i) => random.uniform() < (i === 0 ? 0.98 : 0.4))],
    blocks: [withGaps((i, j, k) => (i < 28 && j < 24) || (i >= 44 && k >= 24))],
    masked: [truth.X, (X) => X.mask('mode_1 - mode_2 < -8')],
  };

  describe.each(Object.keys(CASES))('%s', (name) => {
    const [raw, prepare = (X) => X] = CASES[name];
    test.each(['cp', 'tucker', 'tt'])('%s fills them, and reports its true error', async (kind) => {
      const { data } = prepare(raw);
      const model = await FIT[kind](prepare(await onDisk(raw, '2 MB')), { rank: 3, seed: 1, threads: 1 });
      const fitted = model.toTensor().data;
      const inGaps = (values) => normOf(values.filter((_, at) => Number.isNaN(data[at])));
      const error = normOf(fitted.map((value, at) => value - data[at])) / normOf(data);
      expect(inGaps(fitted.map((value, at) => value - truth.clean[at])) / inGaps(truth.clean)).toBeLessThan(0.01);
      expect(error).toBeLessThan(normOf(truth.clean.map((value, at) => value - data[at])) / normOf(data));
      expect(model.report).toMatchObject({ converged: true, relativeError: expect.closeTo(error, 6) });
      expect(model.report.warnings).toEqual([expect.stringContaining('entries are missing')]);
      expect(passesOf(model)).toBeLessThan(30);
      if (kind !== 'tt') expect(worstMatch(truth, model)).toBeGreaterThan(0.999);
    });
  });

  test('passes that travel as messages give the same model', async () => {
    const disk = await onDisk(CASES.scattered[0], '2 MB');
    const elsewhere = new SharedSource((stream, context) => async (pass, ranges, use) => {
      for await (const sum of sumRanges(context, stream, unpacked(packed(pass)), ranges)) use(unpacked(packed(sum)));
    });
    const options = { rank: 3, seed: 1, threads: 1 };
    expect((await fit('cp', disk, options, elsewhere)).parameters.weights).toEqual((await cp(disk, options)).weights);
  });
});

describe.skipIf(!hasHardCases())('hard/gaps.npy', () => {
  test.each(['cp', 'tucker', 'tt', 'tr'])('%s gives in a small budget what it gives in memory', async (kind) => {
    const [path, options] = [dataPath('hard/gaps.npy'), { rank: kind === 'tr' ? 2 : 3, seed: 1, threads: 1 }];
    const disk = await load(path, { onDisk: true, memory: '100 kB' });
    const [there, here] = [await FIT[kind](disk, options), await FIT[kind](await load(path), options)];
    expect(disk.onDisk.isSmall).toBe(false);
    expect(there.report.relativeError / here.report.relativeError).toBeLessThan(1.01);
  });
});

test('components of few nonzeros are found in dense, sparse and function form alike', async () => {
  const shape = [40, 36, 32];
  const draw = (random) => (random.uniform() < 0.2 ? random.normal() : 0);
  for (let seed = 1; seed <= 6; seed++) {
    const truth = plant(shape, [1, 0.8, 0.6, 0.4, 0.2], 0, seed, draw);
    const random = new Random(seed, 'stray entries');
    const values = truth.clean.map((value) => value + (random.uniform() < 0.02 ? 0.01 * random.normal() : 0));
    const X = tensor(values, shape);
    for (const form of [X, asSparse(values, shape), functionTensor(shape, (index) => X.at(index))]) {
      const model = await cp(form, { rank: 5, seed, threads: 1 });
      expect(worstMatch(truth, model), `${form.kind}, seed ${seed}`).toBeGreaterThan(0.98);
    }
  }
});
