import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cp, load, sparseTensor, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { transposeSlices } from '../../../engine/linalg/slices';
import { solveEquations } from '../../../engine/solve/least-squares';
import { exactTerm } from '../../../engine/solve/terms/exact';
import { errorOf, expectClose, explicitDesign, svdWhitening, tuples } from '../../support/brute-force';
import { dataPath, hasData, testBackends } from '../../support/environment';
import { ALS_RUNS, contextOn, FIT, noiseTensor, planted, randomChain } from '../../support/planted';

function withGaps(X, share, seed = 1) {
  const random = new Random(seed, 'gaps');
  return tensor(
    X.data.map((value) => (random.uniform() < share ? NaN : value)),
    X.shape,
  );
}

/** The same tensor, listing either everything or the observed entries alone. */
const listed = (X, absent) => sparseTensor(X.shape, tuples(X.shape), X.data, { absent });

const backends = await testBackends();

describe.each(backends.flatMap((backend) => ALS_RUNS.map((run) => [...run, backend])))(
  '%s by %s on %s',
  (kind, method, backend) => {
    const fit = (X, options) => FIT[kind](X, { rank: 2, method, backend, seed: 1, sketchSize: 256, ...options });

    test.each([0.1, 0.6])('fills the gaps of a planted tensor with a share of %f missing', async (share) => {
      const full = planted(kind, [8, 9, 7, 10], 2, 1);
      const X = withGaps(full, share);
      // About one of a ring's starts in ten ends in a local minimum, and a named method makes only one.
      const models = [];
      for (const seed of kind === 'tr' ? [1, 2, 3] : [1])
        models.push(await fit(X, { samples: 300, iterations: 60, seed }));
      expect(models.filter((model) => errorOf(full, model) < 1e-6).length).toBeGreaterThan(models.length / 2);
      expect(models[0].report.warnings).toEqual([
        `${X.data.filter(Number.isNaN).length.toLocaleString('en-US')} entries are missing; the fit and its error cover the other entries only`,
      ]);
    });

    test('reports the error over the observed entries of 50×50×50 with 90% missing', async () => {
      const X = withGaps(planted('cp', [50, 50, 50], 2, 1, 0.1), 0.9);
      const model = await fit(X, { samples: 1000, iterations: 8 });
      expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 10);
      expect(model.report.relativeError).toBeLessThan(0.13);
    });

    test('gives the same fit however the gaps are stored, with a ridge too', async () => {
      const X = withGaps(planted(kind, [9, 10, 11], 2, 1, 0.1), 0.3);
      const options = { init: 'random', samples: 80, iterations: 3, ridge: 0.01 };
      const expected = await fit(X, options);
      for (const absent of ['zero', 'missing']) {
        const model = await fit(listed(X, absent), options);
        expectClose(model.toTensor().data, expected.toTensor().data, 1e-7);
        expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 10);
      }
    });

    test('leaves a slice without observations at zero, from every start, and refuses a tensor without any', async () => {
      const X = planted(kind, [6, 7, 8], 2, 1);
      X.data.fill(NaN, 56, 112);
      for (const init of ['range', 'cross', 'random']) {
        const model = await fit(X, { init, samples: 30, iterations: 3 });
        expect(model.toTensor().data.every(Number.isFinite)).toBe(true);
        expect(Math.max(...model.select([1, null, null]).data.map(Math.abs))).toBe(0);
        expect(model.report.warnings[1]).toMatch(
          /^56 gaps are not determined by the data: too little is observed at index 1 of mode 0/,
        );
      }
      await expect(fit(tensor([[NaN, NaN]]), { rank: 1 })).rejects.toThrow('every entry of the tensor is missing');
    });
  },
);

test.each(
  ['cp', 'tr', 'tt'].flatMap((kind) =>
    [0.3, 0.85].flatMap((share) => backends.map((backend) => [kind, share, backend])),
  ),
)(
  'an exact %s solve with %f missing is least squares of minimum norm on the observed rows, on %s',
  async (kind, share, backend) => {
    const X = withGaps(noiseTensor([7, 4, 5], 1), share);
    const chain = randomChain(kind, X.shape, 2, 1);
    const context = await contextOn(backend);
    const source = await X.open(context);
    const equations = await exactTerm({ ...context, source }).equations(chain, 0);
    const core = await solveEquations(context, equations, chain[0], { ridge: 0 });
    const design = explicitDesign(chain.slice(1));
    // The norm is that of the slice that the row reconstructs.
    const basis = design.mmul(svdWhitening(design));
    for (let i = 0; i < 7; i++) {
      const slice = X.data.subarray(20 * i, 20 * i + 20);
      const rows = [...slice.keys()].filter((row) => !Number.isNaN(slice[row]));
      const expected = rows.length
        ? basis
            .mmul(pseudoInverse(basis.subMatrixRow(rows), 1e-10))
            .mmul(Matrix.columnVector(rows.map((row) => slice[row])))
        : Matrix.zeros(20, 1);
      const row = transposeSlices(core).data.subarray(i * core.cols, (i + 1) * core.cols);
      expectClose(design.mmul(Matrix.columnVector(row)).to1DArray(), expected, 1e-8);
    }
  },
);

test('a model that fits the observed entries but runs wild in the gaps comes with a warning', async () => {
  // At rank 1 the gap must be 1 · 1 / 0.001.
  const model = await cp(
    tensor([
      [0.001, 1],
      [1, NaN],
    ]),
    { rank: 1, seed: 1 },
  );
  expect(model.at([1, 1])).toBeGreaterThan(10);
  expect(model.report.warnings.at(-1)).toMatch(/fills the gaps with values about [\d,]+ times the size/);
});

test('the held-out estimate of a large incomplete tensor follows its true error', async () => {
  const X = withGaps(planted('cp', [66, 65, 64], 2, 1, 0.3), 0.5);
  const { history, report } = await cp(X, { rank: 2, method: 'leverage', iterations: 8, seed: 1 });
  expect(history.at(-1).errorIsEstimate).toBe(true);
  expect(Math.abs(history.at(-1).relativeError / report.relativeError - 1)).toBeLessThan(0.05);
});

test.runIf(hasData()).each(['cp', 'tr', 'tt'])('%s predicts hidden entries of the IL2 tensor', async (kind) => {
  const data = await load(dataPath('dense/IL2_Response_Tensor.npy'));
  const full = data.select(data.shape.map(() => null));
  const X = withGaps(full, 0.1);
  const model = await FIT[kind](X, { rank: 3, seed: 1, iterations: 30 });
  const hidden = tensor(
    full.data.map((value, i) => (Number.isNaN(X.data[i]) ? value : NaN)),
    X.shape,
  );
  expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 10);
  expect(errorOf(hidden, model)).toBeLessThan(1.25 * model.report.relativeError);
  expect(model.report.relativeError).toBeLessThan(0.3);
});
