// The kernels that make whole steps of several CP runs, against brute force and against the steps in TypeScript.
import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { tensor } from '../../engine';
import { nativeBackend } from '../../engine/backend/native';
import { loadAddon } from '../../engine/backend/native/addon';
import { Random } from '../../engine/linalg/random';
import { exactAls } from '../../engine/solve/als';
import { chainShrinkage } from '../../engine/solve/completion/chain';
import { Shrinkage } from '../../engine/solve/completion/shrinkage';
import { constraintsOf } from '../../engine/solve/constraints';
import { fitByGaussNewton } from '../../engine/solve/descent/gauss-newton';
import { Batch } from '../../engine/solve/driver/batch';
import { Memo } from '../../engine/solve/memo';
import { scheduleFor } from '../../engine/solve/whole-sweeps/schedule';
import { Stepper } from '../../engine/solve/whole-sweeps/stepper';
import { Pacer } from '../../engine/support/pacer';
import { chainEntries, expectClose, tuples } from '../support/brute-force';
import { available } from '../support/environment';
import { inFortranOrder, noiseTensor, randomChain } from '../support/planted';

const { addon, problem } = loadAddon();

const GAPS = {
  none: () => false,
  scattered: (_, random) => random.uniform() < 0.2,
  'a band in every slice': (index) => Math.abs(index.at(-1) - index.at(-2)) < 1,
  'most entries': (_, random) => random.uniform() < 0.7,
  'a whole slice, and most of another': (index, random) => index[0] === 1 || (index[1] === 0 && random.uniform() < 0.9),
};

function withGaps(shape, isGap) {
  const random = new Random(1, 'gaps');
  const values = Float64Array.from(tuples(shape), (index) => (isGap(index, random) ? NaN : 0.5 + random.normal()));
  return tensor(values, shape);
}

async function taskOn(kernels, X, { nonnegative = [], ...settings } = {}) {
  const context = { kernels, pacer: new Pacer() };
  const modes = [...X.shape.keys()];
  return {
    ...{ ...context, source: await X.open(context, true), memo: new Memo(), batch: new Batch() },
    settings: { freeModes: modes, ridge: 0, tolerance: 0, ...settings },
    constraints: constraintsOf(
      { nonnegativeModes: modes.map((mode) => Number(nonnegative.includes(mode))) },
      X.shape,
      1,
    ),
  };
}

/** Each row is the least squares solution of minimum norm on its observed entries, for unit columns in the others. */
function bruteSweep(X, chain, { freeModes, ridge }, rootAt = () => 1) {
  const factors = chain.map(({ rows, cols, data }) => Matrix.from1DArray(rows, cols, [...data]));
  const observed = tuples(X.shape).filter((index) => !Number.isNaN(X.at(index)));
  const rank = chain[0].cols;
  for (const mode of freeModes) {
    for (const factor of factors)
      for (let r = 0; r < rank; r++) factor.mulColumn(r, 1 / Math.hypot(...factor.getColumn(r)));
    const designAt = (index) =>
      factors.reduce(
        (row, factor, other) => (other === mode ? row : row.mul(factor.getRowVector(index[other]))),
        Matrix.ones(1, rank),
      );
    for (let i = 0; i < X.shape[mode]; i++) {
      const own = observed.filter((index) => index[mode] === i);
      const design = new Matrix([
        ...own.map((index) => designAt(index).mul(rootAt(index)).getRow(0)),
        ...Matrix.eye(rank).mul(Math.sqrt(ridge)).to2DArray(),
      ]);
      const values = Matrix.columnVector([
        ...own.map((index) => X.at(index) * rootAt(index)),
        ...new Array(rank).fill(0),
      ]);
      factors[mode].setRow(i, pseudoInverse(design, 1e-9).mmul(values).getColumn(0));
    }
  }
  return factors.map((factor, mode) => ({ ...chain[mode], data: Float64Array.from(factor.to1DArray()) }));
}

async function sweptBy(task, chain, sweeps, weighted) {
  const stepper = await Stepper.for(task, chain[0].cols, weighted);
  const out = new Float64Array(sweeps * stepper.measuredSize);
  stepper.setRidge(task.settings.ridge);
  await stepper.take('sweep', { model: stepper.pack(chain), out }, 0, sweeps);
  const last = out.subarray(-stepper.measuredSize);
  return { out, chain: stepper.unpack(last), error: stepper.errorIn(last) };
}

/** The errors of each step, and the entries of the best model. */
async function fitted(fit, task, chain) {
  const errors = [];
  const { model } = await fit({
    ...{ ...task, sliceShapes: chain, start: async () => ({ chain, fitted: false }) },
    ...{ record: ({ relativeError }) => errors.push(relativeError), offer() {} },
  });
  return { errors, model };
}

test('a schedule shares passes between sweeps, and never sums the mode that it updates', () => {
  const { updates } = scheduleFor([50, 50, 50], [0, 1, 2], 2);
  const passes = Array.from({ length: 6 }, (_, at) => `${updates.subarray(3 * at + 1, 3 * at + 3)}`);
  expect(passes).toEqual(['2,3', '2,3', '1,2', '1,2', '0,1', '0,1']);
});

describe.runIf(available(addon, `the native addon (${problem})`))('whole steps', () => {
  describe.each((addon?.kernelSets ?? []).map((set) => [set.instructionSet, set]))('on %s', (_, set) => {
    const kernels = nativeBackend(set, 3);
    const inTypeScript = (task) => ({ ...task, kernels: { ...kernels, batch: undefined } });

    test.each([
      ...Object.keys(GAPS).map((gaps) => [[5, 9, 7], 3, gaps, {}]),
      [[12, 7], 2, 'scattered', {}],
      [[3, 4, 1, 5, 2], 2, 'none', {}],
      [[4, 3, 5, 3], 2, 'scattered', { ridge: 0.1 }],
      [[6, 11, 5], 11, 'none', { ridge: 0.01, freeModes: [0, 2] }],
      [[6, 11, 5], 9, 'a band in every slice', { freeModes: [1] }],
      [[2, 9, 2], 6, 'none', { freeModes: [1] }],
    ])('sweeps of %j at rank %i are least squares solves; gaps: %s, %j', async (shape, rank, gaps, settings) => {
      const [X, start] = [withGaps(shape, GAPS[gaps]), randomChain('cp', shape, rank, 2)];
      const task = await taskOn(kernels, X, settings);
      const expected = chainEntries(bruteSweep(X, bruteSweep(X, start, task.settings), task.settings));
      const misses = [...X.data].map((value, at) => value - expected[at] || 0);
      const error = Math.hypot(...misses) / Math.hypot(...X.data.map((value) => value || 0));
      for (const own of [task, await taskOn(kernels, inFortranOrder(X), settings)]) {
        const swept = await sweptBy(own, start, 2);
        expectClose(chainEntries(swept.chain), expected, 1e-8);
        // The error of an exact fit is left to a pass over the data.
        expect(swept.error).toEqual(error < 1e-9 ? undefined : expect.closeTo(error, 9));
      }
    });

    test.each([
      ['none', 3, [0, 1, 2], 0],
      ['none', 12, [1], 0],
      ['scattered', 4, [0, 2], 0.05],
      ['a whole slice, and most of another', 2, [0, 1, 2], 0],
    ])(
      'extrapolated sweeps are those of TypeScript; gaps: %s, rank %i, non-negative in %j',
      async (gaps, rank, nonnegative, ridge) => {
        const X = withGaps([9, 14, 13], GAPS[gaps]);
        const task = await taskOn(kernels, X, { nonnegative, iterations: 12 });
        const start = randomChain('cp', X.shape, rank, 3).map((factor) => ({
          ...factor,
          data: factor.data.map(Math.abs),
        }));
        const shrinkage = ridge ? chainShrinkage(task, new Shrinkage(task.source, ridge, 0.5)) : undefined;
        const fit = (stage) => exactAls(stage, { extrapolates: true, shrinkage });
        const [whole, stepwise] = [await fitted(fit, task, start), await fitted(fit, inTypeScript(task), start)];
        expectClose(whole.errors, stepwise.errors, 1e-9);
        expectClose(chainEntries(whole.model), chainEntries(stepwise.model), 1e-7);
      },
    );

    test.each([
      [[40, 5, 21], 3],
      [[4, 6, 3, 30], 9],
    ])('Gauss-Newton steps of %j at rank %i are those of TypeScript', async (shape, rank) => {
      const task = await taskOn(kernels, inFortranOrder(noiseTensor(shape, 1)), { iterations: 4 });
      const start = randomChain('cp', shape, rank, 3);
      const [whole, stepwise] = await Promise.all(
        [task, inTypeScript(task)].map((own) => fitted(fitByGaussNewton, own, start)),
      );
      expect(whole.errors[3]).toBeLessThan(whole.errors[0]);
      expectClose(whole.errors, stepwise.errors, 1e-9);
      expectClose(chainEntries(whole.model), chainEntries(stepwise.model), 1e-7);
    });

    test.each([
      ['none', 2],
      ['a whole slice, and most of another', 5],
    ])('weighted sweeps are weighted least squares solves; gaps: %s, rank %i', async (gaps, rank) => {
      const [X, start] = [withGaps([6, 9, 8], GAPS[gaps]), randomChain('cp', [6, 9, 8], rank, 2)];
      const spread = noiseTensor(X.shape, 5).data.map(Math.exp);
      const weights = { scale: 1, slices: [null, null, null], tensor: tensor(spread, X.shape) };
      const task = await taskOn(kernels, inFortranOrder(X));
      const rootAt = (index) => Math.sqrt(weights.tensor.at(index));
      const expected = chainEntries(bruteSweep(X, bruteSweep(X, start, task.settings, rootAt), task.settings, rootAt));
      const swept = await sweptBy(task, start, 2, { weights });
      expectClose(chainEntries(swept.chain), expected, 1e-8);
      const normOf = (values) => Math.hypot(...values.map((value, at) => value * Math.sqrt(spread[at]) || 0));
      expect(swept.error).toBeCloseTo(normOf(X.data.map((value, at) => value - expected[at])) / normOf(X.data), 9);
    });

    // Entries of the larger one are converted a panel at a time.
    const bytes = (shape) =>
      tensor(Uint8Array.from(new Random(1).integers(shape[0] * shape[1] * shape[2], 256)), shape);

    test('sweeps of a large tensor of bytes are those of TypeScript', async () => {
      const task = await taskOn(kernels, bytes([67, 53, 75]), { iterations: 3 });
      const start = randomChain('cp', [67, 53, 75], 3, 1);
      const [whole, stepwise] = await Promise.all(
        [task, inTypeScript(task)].map((own) => fitted(exactAls, own, start)),
      );
      expectClose(whole.errors, stepwise.errors, 1e-11);
      for (const mode of [0, 1, 2]) expectClose(whole.model[mode].data, stepwise.model[mode].data, 1e-8);
    });

    test.each([
      ['small', () => withGaps([9, 14, 13], GAPS.scattered)],
      ['large', () => bytes([67, 53, 75])],
    ])('a run on a %s tensor gives the same bits in any batch, on any number of threads', async (_, make) => {
      const X = make();
      const starts = [1, 7, 3, 35, 8, 2].map((rank) => randomChain('cp', X.shape, rank, rank));
      const [single, shared] = [await taskOn(nativeBackend(set, 1), X), await taskOn(kernels, X)];
      const together = await Promise.all(starts.map((start) => sweptBy(shared, start, 2)));
      for (const [at, start] of starts.entries())
        expect(together[at].out).toEqual((await sweptBy(single, start, 2)).out);
    });
  });
});
