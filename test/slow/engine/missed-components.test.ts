// What a default fit finds in its residual, as rates over seeds, and the products that it looks with.
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, load, sparseTensor, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { transposeSlices } from '../../../engine/linalg/slices';
import { designRows } from '../../../engine/model/chain';
import { chainAlgebra } from '../../../engine/model/families/chain-algebra';
import { exactProducts, sampledProducts } from '../../../engine/solve/exchange/residual';
import { Memo } from '../../../engine/solve/memo';
import { reproducingCall } from '../../../views/model';
import { expectClose, sliceProduct, tuples } from '../../support/brute-force';
import { dataPath, hasData, testBackends } from '../../support/environment';
import { counting } from '../../support/files';
import { DORRIT, errorOnFunction, faintProblem } from '../../support/hard-problems.mjs';
import { contextOn, FIT, noiseTensor, parametersOf, randomChain } from '../../support/planted';

const SHAPE = [60, 70, 80];
const seedsTo = (count) => counting(count).map((at) => at + 1);

/** The seeds in which the model lacks the faint component, or does not say that it converged. */
async function failures(kind, description, options, count) {
  const failed = [];
  for (const seed of seedsTo(count)) {
    const { values, shareFound } = faintProblem({ shape: SHAPE, ...description }, seed);
    const model = await FIT[kind](tensor(values, description.shape ?? SHAPE), { rank: 5, seed, ...options });
    if (!(Math.abs(shareFound(model) - 1) < 0.15 && model.report.converged)) failed.push(seed);
  }
  return failed;
}

describe.each(await testBackends())('on %s', (backend) => {
  const count = backend === 'native' ? 8 : 1;

  test.each(['weak', 'event'])('CP finds a faint component (%s) in every seed', async (faint) => {
    expect(await failures('cp', { faint }, { backend }, count)).toEqual([]);
  });

  test.each(['cp', 'tr'].flatMap((kind) => [0, 0.3, 0.8].map((share) => [kind, share])))(
    'the products with the residual of %s, with %f missing, are those of brute force',
    async (kind, share) => {
      const [shape, random] = [[5, 4, 6], new Random(1)];
      const values = noiseTensor(shape, 1).data.map((value) => (random.uniform() < share ? NaN : value));
      const [chain, terms] = [randomChain(kind, shape, 2, 1), randomChain('cp', shape, 3, 2)];
      const expected = new Float64Array(4 * 3);
      tuples(shape).forEach(([i, j, k], at) => {
        const residual = values[at] - sliceProduct(chain, [i, j, k]).trace() || 0;
        for (const c of counting(3))
          expected[3 * j + c] += residual * terms[0].data[3 * i + c] * terms[2].data[3 * k + c];
      });
      const context = await contextOn(backend);
      const design = (factors, mode, indices) => {
        const cores = factors.map(({ rows, data }, other) => ({ ...chain[other], rows, data }));
        return transposeSlices(designRows(context.kernels, cores, mode, indices));
      };
      const model = { algebra: chainAlgebra(chain), factors: chain, design };
      for (const X of [tensor(values, shape), sparseTensor(shape, tuples(shape), values, { absent: 'missing' })]) {
        // With more samples than fibers, every fiber is taken once.
        const task = { ...context, source: await X.open(context), settings: { samples: 100 }, memo: new Memo() };
        for (const productsOf of [await exactProducts(task, model), sampledProducts(task, model, random)])
          expectClose((await productsOf(terms, 1)).data, expected, 1e-10);
      }
    },
  );
});

test('without exchanges, one run misses the weak component in most seeds', async () => {
  expect((await failures('cp', { faint: 'weak' }, { exchange: false, restarts: 1 }, 8)).length).toBeGreaterThan(4);
});

test.each([
  ['non-negative CP', 'cp', { faint: 'event', nonnegative: true }, { nonnegative: true }],
  ['CP with gaps', 'cp', { faint: 'event', shape: [30, 35, 40], missing: 0.2 }, {}],
  ['CP of five modes', 'cp', { faint: 'event', shape: [12, 14, 13, 15, 11] }, {}],
  ['compressed CP', 'cp', { faint: 'event', shape: [100, 110, 120] }, { method: 'compress', exchange: true }],
  ['sampled CP', 'cp', { faint: 'weak' }, { method: 'leverage', exchange: true }],
  ['sampled CP', 'cp', { faint: 'event' }, { method: 'leverage', exchange: true }],
  ['a train', 'tt', { faint: 'event', shape: [100, 110, 120] }, {}],
  ['Tucker', 'tucker', { faint: 'event' }, {}],
])('%s finds a faint component in every seed', async (_, kind, description, options) => {
  expect(await failures(kind, description, options, 4)).toEqual([]);
});

test('CP of a function finds a weak component in every seed', async () => {
  const [shape, weights] = [
    [200, 210, 220],
    [1, 1, 1, 1, 0.05],
  ];
  for (const seed of seedsTo(6)) {
    const [A, B, C] = randomChain('cp', shape, 5, seed).map(({ data }) => data);
    const entry = ([i, j, k]) =>
      weights.reduce((sum, weight, r) => sum + weight * A[5 * i + r] * B[5 * j + r] * C[5 * k + r], 0);
    const model = await cp(functionTensor(shape, entry), { rank: 5, seed });
    expect([model.report.method, errorOnFunction(model, entry, 200) < 1e-6]).toEqual(['tt-cross', true]);
  }
});

test('a run that took an exchange says so, and the call that a view shows repeats it', async () => {
  const X = tensor(faintProblem({ shape: SHAPE, faint: 'event' }, 1).values, SHAPE);
  const model = await cp(X, { rank: 5, seed: 1 });
  const { report, history } = model;
  expect([report.exchanges, report.agreed]).toEqual([1, 2]);
  expect(history.map(({ iteration }) => iteration)).toEqual(seedsTo(report.iterations));
  const again = await new Function('cp', 'X', `return ${reproducingCall(report).replace('await ', '')}`)(cp, X);
  expect(parametersOf(again)).toEqual(parametersOf(model));
});

test('a limit that leaves no sweeps to try what the residual holds is not convergence', async () => {
  const X = tensor(faintProblem({ shape: SHAPE, faint: 'event' }, 1).values, SHAPE);
  const options = { rank: 5, seed: 1, restarts: 1 };
  const { converged, iterations } = (await cp(X, { ...options, exchange: false })).report;
  expect([converged, (await cp(X, { ...options, iterations })).report.converged]).toEqual([true, false]);
});

test('exchanges are refused where they cannot be made', async () => {
  const X = noiseTensor([4, 5, 6], 1);
  await expect(FIT.tt(X, { rank: 2, method: 'svd', exchange: true })).rejects.toThrow(
    'does not apply to the method svd',
  );
  const init = await cp(X, { rank: 2, seed: 1 });
  await expect(cp(X, { rank: 2, init, fixedModes: [0], exchange: true })).rejects.toThrow('with fixed modes');
});

test.runIf(hasData())(
  'non-negative rank 4 reaches the best model of the Dorrit samples in 20 seeds of 20',
  async () => {
    const X = await load(dataPath('field/nway_dorrit.mat'), DORRIT);
    for (const seed of seedsTo(20)) {
      const { report } = await cp(X, { rank: 4, nonnegative: true, seed });
      expect([seed, report.relativeError < 0.064, report.fillError < 0.08, report.converged]).toEqual([
        seed,
        true,
        true,
        true,
      ]);
    }
  },
);
