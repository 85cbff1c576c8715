import { describe, expect, test } from 'vitest';
import { cp, diagnose, factorMatchScore, functionTensor, sparseTensor, tensor, tr, tt } from '../../engine';
import { ringAgreement } from '../../engine/analysis/diagnostics/agreement';
import { halfOf } from '../../engine/analysis/diagnostics/halves';
import { modelFrom } from '../../engine/api/models';
import { plainKernels } from '../../engine/backend/plain';
import { Random } from '../../engine/linalg/random';
import { tuples } from '../support/brute-force';
import { scratchFolder } from '../support/environment';
import { asSparse, bruteCoreConsistency, onDisk, replacing } from '../support/forms';
import { contextOn, FIT, inFortranOrder, noiseTensor, planted } from '../support/planted';

const scratch = scratchFolder();
const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);
const closeTo = (values, digits = 8) => Array.from(values, (value) => expect.closeTo(value, digits));
let files = 0;

const FORMS = {
  dense: (X) => [X, X],
  'Fortran order': (X) => [X, inFortranOrder(X)],
  'on disk': async (X) => [X, await onDisk(X, scratch(`${files++}.npy`))],
  'a function': (X) => [X, functionTensor(X.shape, (index) => X.at(index))],
  sparse: (X) => [(X = replacing(X, 0.5, 0)), asSparse(X)],
  'a few gaps': (X) => [(X = replacing(X, 0.1, NaN)), X],
  'mostly gaps, in Fortran order': (X) => [(X = replacing(X, 0.6, NaN)), inFortranOrder(X)],
  'sparse with gaps': (X) => [(X = replacing(replacing(X, 0.5, 0), 0.1, NaN)), asSparse(X)],
  'only the observed listed': (X) => [(X = replacing(X, 0.6, NaN)), asSparse(X, 'missing')],
  'tiny values': (X) => [
    X,
    tensor(
      X.data.map((value) => value * 1e-150),
      X.shape,
    ),
  ],
};

describe.each(Object.keys(FORMS))('%s', (form) => {
  test.each([
    ['cp', [5, 4, 33], 3],
    ['cp', [2, 5, 4, 3], 3],
    ['tr', [5, 4, 6], [2, 3, 2]],
    ['tt', [3, 5, 4, 3], 2],
  ])('%s of %j agrees with brute force', async (kind, shape, rank) => {
    const [X, data] = await FORMS[form](planted(kind, shape, rank, 1, 0.3));
    const model = await FIT[kind](data, { rank, seed: 1, iterations: 5, method: 'als' });
    const plain = form === 'tiny values' ? await FIT[kind](X, { rank, seed: 1, iterations: 5 }) : model;
    const found = await diagnose(model, data);

    const squares = shape.map((size) => new Array(size).fill(0));
    for (const index of tuples(shape))
      index.forEach((i, mode) => (squares[mode][i] += (X.at(index) - plain.at(index)) ** 2 || 0));
    const total = squares[0].reduce((a, b) => a + b);
    expect(found.slices.map(({ error }) => [...error])).toEqual(
      squares.map((all) => closeTo(all.map((v) => v / total))),
    );
    expect(found.relativeError).toBeCloseTo(model.report.relativeError, 8);
    const consistency = kind === 'cp' ? bruteCoreConsistency(plain, X) : null;
    expect(found.coreConsistency).toEqual(consistency && expect.closeTo(consistency, 4));
  });

  test('each half holds the slices that it was given', async () => {
    const [, data] = await FORMS[form](planted('cp', [4, 5, 3], 2, 1, 0.3));
    const kept = Int32Array.of(1, 2, 4);
    const half = await halfOf(await contextOn('auto'), data, { mode: 1, kept });
    const wanted = data.select([null, [...kept], null]);
    const [ours, theirs] = await Promise.all(
      [half, wanted].map((X) => cp(X, { rank: 1, seed: 1, method: 'als', tolerance: 1e-12 })),
    );
    expect(half.kind).toBe(data.kind);
    expect(ours.report.relativeError).toBeCloseTo(theirs.report.relativeError, 6);
    expect(factorMatchScore(ours, theirs, { skipMode: 1 }).score).toBeCloseTo(1, 4);
  });
});

test('a sparse tensor of 10¹⁵ entries is diagnosed without being made dense', async () => {
  const indices = [0, 1].flatMap((block) =>
    [...tuples([4, 4, 4])].map((index) => index.map((i) => i + 99_996 * block)),
  );
  const X = sparseTensor(
    [1e5, 1e5, 1e5],
    indices,
    indices.map(([i]) => (i < 4 ? 1 : 2)),
  );
  const model = await cp(X, { rank: 2, seed: 1, iterations: 3 });
  expect((await diagnose(model, X)).coreConsistency).toBeCloseTo(100, 6);
});

test('a function tensor that is too large to go through says that it was not compared', async () => {
  const X = functionTensor([300, 300, 300], ([i, j, k]) => (i + 1) * (j + 1) * (k + 1));
  const found = await diagnose(await cp(X, { rank: 1, seed: 1, iterations: 2, samples: 30, exactError: false }), X);
  expect(found).toMatchObject({ coreConsistency: null, summary: expect.stringContaining('not compared') });
});

describe('the factor match score', () => {
  const modelOf = async (factors, weights) => {
    const { record } = await cp(noiseTensor([2, 2], 1), { rank: 1, seed: 1 });
    const parameters = { weights: Float64Array.from(weights), factors: factors.map((rows) => tensor(rows)) };
    return modelFrom({ ...record, parameters, report: { ...record.report, rank: weights.length } });
  };
  const columnsAt = (...angles) => [angles.map(Math.cos), angles.map(Math.sin)];

  test('finds the best pairing where a greedy one does not', async () => {
    const a = await modelOf([columnsAt(0, -0.9), columnsAt(0, 0)], [1, 1]);
    const b = await modelOf([columnsAt(-0.3, 0.4), columnsAt(0, 0)], [1, 1]);
    const score = expect.closeTo((Math.cos(0.4) + Math.cos(0.6)) / 2, 12);
    expect(factorMatchScore(a, b)).toEqual({ score, permutation: [1, 0] });
  });

  test('weighs unequal weights, and pairs what it can of unequal ranks', async () => {
    const a = await modelOf([columnsAt(0, 1), columnsAt(0, 1)], [4, 2]);
    const b = await modelOf([columnsAt(1), columnsAt(1 + Math.PI)], [1]);
    expect(factorMatchScore(a, b)).toEqual({ score: expect.closeTo(0.5, 12), permutation: [null, 0] });
    expect(factorMatchScore(b, a, { weights: false })).toEqual({ score: expect.closeTo(1, 12), permutation: [1] });
  });
});

test('rings agree whatever the basis of their bonds, and unrelated ones do not', async () => {
  const [X, Y] = [1, 2].map((seed) => planted('tr', [9, 8, 7], 2, seed));
  const [a, b, other] = await Promise.all([X, X, Y].map((data, n) => tr(data, { rank: 2, seed: 10 * n })));
  expect(a.cores[0].data[0]).not.toBeCloseTo(b.cores[0].data[0], 2);
  expect(ringAgreement(plainKernels, a, b)).toBeCloseTo(1, 6);
  expect(ringAgreement(plainKernels, a, other)).toBeLessThan(0.3);
});

describe('the summary', () => {
  const X = planted('cp', [14, 12, 10], 3, 1, 0.1);

  test('finds nothing wrong with the planted rank, and objects to a higher one', async () => {
    const [good, high] = await Promise.all(
      [3, 5].map(async (rank) => diagnose(await cp(X, { rank, seed: 1 }), X, { splitHalf: true })),
    );
    expect(good).toMatchObject({ findings: [], summary: 'These checks found no problem.', splitHalf: { mode: 0 } });
    expect(good.splitHalf.score).toBeGreaterThan(0.99);
    expect(kindsOf(high)).toEqual(expect.arrayContaining(['core-consistency', 'unstable']));
  });

  test('split halves tell a planted train from one that fits noise', async () => {
    const Y = planted('tt', [14, 12, 10], 2, 1, 0.1);
    const [good, high] = await Promise.all(
      [2, 4].map(async (rank) => diagnose(await tt(Y, { rank, seed: 1 }), Y, { splitHalf: 0 })),
    );
    expect([good, high].map((found) => kindsOf(found).includes('unstable'))).toEqual([false, true]);
  });

  test('split halves of a sampled run on disk agree', async () => {
    const data = await onDisk(planted('cp', [14, 12, 10], 2, 1, 0.01), scratch('sampled.npy'));
    const model = await cp(data, { rank: 2, seed: 1, samples: 100, tolerance: 0.02 });
    expect((await diagnose(model, data, { splitHalf: 1 })).splitHalf.score).toBeGreaterThan(0.99);
  });

  test('says that a run did not converge, or had too few samples, and what to try', async () => {
    const { summary } = await diagnose(
      await cp(X, { rank: 3, seed: 1, method: 'leverage', samples: 20, iterations: 2 }),
    );
    expect(summary).toMatch(/did not converge.* 2 sweeps\. Raise "iterations"/);
    expect(summary).toMatch(/too few samples: 20 for 3 unknowns.* Raise "samples" to 300/);
    const fixed = async (iterations) =>
      kindsOf(await diagnose(await cp(X, { rank: 3, seed: 1, iterations, tolerance: 0 })));
    expect([await fixed(2), await fixed(100)]).toEqual([['not-converged'], []]);
  });

  test('says that the rank 2 model of a tensor without a best one is degenerate', async () => {
    const W = tensor([0, 1, 1, 0, 1, 0, 0, 0], [2, 2, 2]);
    const found = await diagnose(await cp(W, { rank: 2, seed: 1, init: 'random', method: 'nls' }), W);
    expect(found.degeneracy.score).toBeLessThan(-0.95);
    expect(found.summary).toMatch(/degenerate: components 0 and 1 nearly cancel.*"nonnegative"/);
    expect(kindsOf(found)).toContain('few-entries');
  });

  test('names a spoilt slice by its label', async () => {
    const random = new Random(3);
    const values = X.data.map((value, at) => value + (Math.floor(at / 10) % 12 === 7 ? random.normal() : 0));
    const Y = tensor(values, X.shape, { modeNames: ['a', 'month', 'c'], labels: [null, [...'ABCDEFGHIJKL'], null] });
    const found = await diagnose(await cp(Y, { rank: 3, seed: 1 }), Y);
    expect(found.slices.map(({ outliers }) => outliers)).toEqual([[], [7], []]);
    expect(found.summary).toContain('(month: H)');
  });

  test('notices other data, and copes with zeros', async () => {
    const zeros = tensor(new Float64Array(X.size), X.shape);
    expect(kindsOf(await diagnose(await cp(X, { rank: 3, seed: 1 }), noiseTensor(X.shape, 1)))).toContain('other-data');
    const found = await diagnose(await cp(zeros, { rank: 2, seed: 1 }), zeros, { splitHalf: true });
    expect(found).toMatchObject({ relativeError: 0, coreConsistency: null });
    expect([...found.slices[0].error, ...found.slices[0].leverage, found.splitHalf.score].every(Number.isFinite)).toBe(
      true,
    );
  });

  test('bad input is refused, and a signal cancels', async () => {
    const model = await cp(X, { rank: 2, seed: 1, iterations: 2 });
    await expect(diagnose(X, model)).rejects.toThrow('expects a model first');
    await expect(diagnose(model, noiseTensor([3, 3], 1))).rejects.toThrow('14×12×10, but the data 3×3');
    await expect(diagnose(model, X, { splitHalf: 3 })).rejects.toThrow('"splitHalf" must be a mode from 0 to 2');
    await expect(diagnose(model, undefined, { splitHalf: true })).rejects.toThrow('needs the data');
    expect(() => factorMatchScore(model, X)).toThrow('two CP models');
    const controller = new AbortController();
    const cancelled = diagnose(model, X, { signal: controller.signal });
    controller.abort(new Error('enough'));
    await expect(cancelled).rejects.toThrow('enough');
  });
});
