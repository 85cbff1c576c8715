import { Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { countSketch, designMatrix, OptionError, sampleSizes, tensor, tensorSketch } from '../../engine';
import { sketchStream } from '../../engine/analysis/features/row-samplers';
import { Random } from '../../engine/linalg/random';
import { drawRecursiveSketch } from '../../engine/sketch/recursive';
import { expectClose, goodnessOfFit, rowDistribution, svdWhitening, tuples } from '../support/brute-force';
import { testBackends } from '../support/environment';
import { explicitSketch } from '../support/explicit-sketch';
import { inFortranOrder, noiseTensor } from '../support/planted';

const SIZES = [4, 3, 5];
const matrixOf = (X) => new Matrix(X.toArray());
const times = (X, factor) =>
  tensor(
    X.data.map((value) => value * factor),
    X.shape,
  );
const identity = (size) => tensor(Matrix.eye(size).to2DArray());

const PARTS = {
  'Khatri-Rao product': SIZES.map((size, n) => times(noiseTensor([size, 3], n), 10 ** n)),
  subchain: SIZES.map((size, n) => times(noiseTensor([[2, 3, 2][n], size, [3, 2, 3][n]], n), 10 ** n)),
};

function explicit(parts) {
  const arrays = parts.map((part) => part.toArray());
  const isFactor = parts[0].shape.length === 2;
  const slice = (n, i) => (isFactor ? Matrix.diag(arrays[n][i]) : new Matrix(arrays[n].map((rows) => rows[i])));
  const products = tuples(SIZES).map((tuple) => tuple.map((i, n) => slice(n, i)).reduce((a, b) => a.mmul(b)));
  return new Matrix(products.map((product) => (isFactor ? product.diag() : product.transpose().to1DArray())));
}

const rowNumbers = ({ indices }) => indices.toArray().map(([i, j, k]) => (i * SIZES[1] + j) * SIZES[2] + k);

describe.each(Object.entries(PARTS))('a %s', (_, parts) => {
  const design = designMatrix(parts.with(1, inFortranOrder(parts[1])));
  const A = explicit(parts);
  const sketchOf = (sketchSize, seed) =>
    explicitSketch(drawRecursiveSketch(SIZES, sketchSize, sketchStream(seed)), SIZES).mmul(A);
  const byFactor = parts.map((part, n) =>
    rowDistribution(
      new Matrix(
        tuples([SIZES[n]]).map(([i]) => part.select(part.shape.length === 2 ? [i, null] : [null, i, null]).data),
      ),
    ),
  );
  const DISTRIBUTIONS = [
    [{ sampler: 'leverage' }, rowDistribution(A)],
    [{ sampler: 'es', sketchSize: 16 }, rowDistribution(A, svdWhitening(sketchOf(16, 5)))],
    [{ sampler: 'product' }, tuples(SIZES).map((tuple) => tuple.reduce((p, i, n) => p * byFactor[n][i], 1))],
    [{ sampler: 'uniform' }, Array(60).fill(1 / 60)],
  ];

  test('has the rows of the explicit matrix', () => {
    expect([design.rowShape, design.rowCount, design.columnCount]).toEqual([SIZES, 60, A.columns]);
    expectClose(design.rows().data, A);
    expectClose(
      design.rows([
        [3, 2, 4],
        [0, 1, 0],
      ]).data,
      A.subMatrixRow([59, 5]),
    );
  });

  test('is sketched as by the explicit sketch, on every backend', async () => {
    for (const backend of await testBackends())
      expectClose((await design.sketch({ sketchSize: 20, seed: 3, backend })).data, sketchOf(20, 3), 1e-5);
  });

  test('has the leverage scores of an SVD, and estimates from the SVD of its sketch', async () => {
    const scores = (whitening) => A.mmul(whitening).pow(2).sum('row');
    expectClose(await design.leverageScores(), scores(svdWhitening(A)));
    expectClose(await design.leverageScores({ indices: [[0, 1, 0]] }), [scores(svdWhitening(A))[5]]);
    expectClose(await design.leverageScores({ sketchSize: 20, seed: 3 }), scores(svdWhitening(sketchOf(20, 3))), 1e-9);
  });

  test.each(DISTRIBUTIONS)('draws by %o with the probabilities that it states', async (options, expected) => {
    expectClose(await design.probabilities({ ...options, seed: 5 }), expected, 1e-9);
    const drawn = await design.sample({ ...options, seed: 5, samples: 20_000 });
    const counts = Array(60).fill(0);
    rowNumbers(drawn).forEach((row, j) => (counts[row] = drawn.weights[j] ** 2 * 20_000 * expected[row]));
    expectClose(counts, counts.map(Math.round), 1e-7);
    expect(counts.reduce((a, b) => a + b)).toBeCloseTo(20_000, 3);
    expect(Math.abs(goodnessOfFit(counts, expected))).toBeLessThan(3.5);
  });

  test('solves least squares on all rows, and on the rows that sample gives', async () => {
    const data = noiseTensor([...SIZES, 2], 9);
    const B = Matrix.from1DArray(60, 2, Array.from(data.data));
    expectClose((await design.solve(data)).data, solve(A, B).transpose(), 1e-9);
    expectClose((await design.solve(data.select([null, null, null, 1]))).data, solve(A, B).getColumn(1), 1e-9);
    for (const [sampler] of DISTRIBUTIONS) {
      const options = { ...sampler, samples: 40, seed: 2 };
      const drawn = await design.sample(options);
      const weighted = (matrix) => matrix.subMatrixRow(rowNumbers(drawn)).mulColumnVector(Array.from(drawn.weights));
      expectClose((await design.solve(data, options)).data, solve(weighted(A), weighted(B)).transpose(), 1e-8);
    }
  });
});

test('scores survive any scale, a zero column, and a design of zeros', async () => {
  const factors = PARTS['Khatri-Rao product'];
  const scaleColumns = (scales) => factors.with(0, tensor(matrixOf(factors[0]).mulRowVector(scales).to2DArray()));
  const expected = await designMatrix(factors).leverageScores();
  expectClose(await designMatrix(factors.map((factor) => times(factor, 1e200))).leverageScores(), expected);
  expectClose(await designMatrix(scaleColumns([1, 1e-30, 1e30])).leverageScores(), expected);
  const deficient = scaleColumns([1, 0, 1]);
  expectClose(await designMatrix(deficient).probabilities(), rowDistribution(explicit(deficient)));
  const zero = designMatrix(scaleColumns([0, 0, 0]));
  expect([...(await zero.probabilities())]).toEqual(Array(60).fill(1 / 60));
  expect([...(await zero.solve(noiseTensor(SIZES, 1))).data]).toEqual([0, 0, 0]);
  expect([...(await zero.solve(noiseTensor(SIZES, 1), { samples: 9 })).data]).toEqual([0, 0, 0]);
});

test('a design of 10^30 rows is sampled, and listing it is refused', async () => {
  const design = designMatrix(Array.from({ length: 30 }, (_, n) => noiseTensor([10, 2], n)));
  const { indices, weights } = await design.sample({ samples: 500 });
  const scores = await design.leverageScores({ indices });
  // Each row adds rank / samples to the unbiased estimate of the scores' sum.
  expect(scores.reduce((total, score, j) => total + score * weights[j] ** 2, 0)).toBeCloseTo(2, 8);
  expect(() => design.rows()).toThrow(/listing all 1.00e\+30 rows needs .* give the indices of some/);
});

test('a CountSketch sends each row to one place with a sign, and a TensorSketch adds two such places', async () => {
  const options = { sketchSize: 7, seed: 4 };
  const S = matrixOf(await countSketch(identity(12), options));
  expect(S.clone().abs().sum('column')).toEqual(Array(12).fill(1));
  expect(new Set(S.to1DArray())).toEqual(new Set([-1, 0, 1]));
  const X = noiseTensor([12, 3], 1);
  expectClose((await countSketch(X, options)).data, S.mmul(matrixOf(X)));

  const pairs = tuples([3, 4]);
  const [first, second] = [3, 4].map((size, n) =>
    tensor(tuples([size]).map(([i]) => pairs.map((pair) => +(pair[n] === i)))),
  );
  const T = matrixOf(await tensorSketch(first, second, options)).round();
  const place = (i, j) => T.getColumn(4 * i + j).findIndex(Boolean);
  expect(T.clone().abs().sum('column')).toEqual(Array(12).fill(1));
  for (const [i, j] of pairs) expect((place(i, j) + place(0, 0)) % 7).toBe((place(i, 0) + place(0, j)) % 7);
  const [U, V] = [noiseTensor([3, 2], 2), times(noiseTensor([4, 2], 3), 100)];
  expectClose((await tensorSketch(U, V, options)).data, T.mmul(matrixOf(designMatrix([U, V]).rows())));
});

test('sampleSizes gives the bounds of the proofs, and a solve of those sizes keeps its promise', async () => {
  // 4 · 25 / (0.1 · 0.01), and 4 · 3 · 4 · 7.7712 · ln(16 / 0.25) = 1551.3.
  const exact = sampleSizes({ unknowns: 25, modes: 4, epsilon: 0.1, delta: 0.01, method: 'leverage' });
  expect(exact).toMatchObject({ samples: 100_001, sketchSize: null });
  const { samples, sketchSize, assumptions } = sampleSizes({ unknowns: 4, modes: 4, epsilon: 0.2, delta: 0.5 });
  expect([samples, sketchSize]).toEqual([1552, 9 * 3 * 16 * 4]);
  expect(assumptions.join()).toContain('C = 1 is assumed');

  const random = new Random(1);
  const heavyTailed = () =>
    tensor(
      random.normalMatrix(20, 4).data.map((value) => value ** 5),
      [20, 4],
    );
  const design = designMatrix([heavyTailed(), heavyTailed(), heavyTailed()]);
  const data = noiseTensor([20, 20, 20], 1);
  const residual = async (options) =>
    matrixOf(design.rows())
      .mmul(matrixOf(await design.solve(data, options)).transpose())
      .sub(Matrix.columnVector(data.data))
      .norm();
  const ratio = (await residual({ sampler: 'es', samples, sketchSize })) / (await residual({}));
  expect(ratio).toBeGreaterThan(1);
  expect(ratio).toBeLessThan(1.2);
});

test('bad input names its cause', async () => {
  const factors = PARTS['Khatri-Rao product'];
  const design = designMatrix(factors);
  const data = noiseTensor(SIZES, 1);
  const sizes = { unknowns: 4, modes: 3, epsilon: 0.1, delta: 0.1 };
  const cases = [
    [() => designMatrix([]), /a model and a mode, or only a list/],
    [() => designMatrix([[[1, 2]]]), /matrix 0 as a tensor/],
    [() => designMatrix([factors[0], identity(2)]), /same number of columns; got 3, 2/],
    [() => designMatrix([PARTS.subchain[0], factors[0]]), /core 1 to have 3 modes/],
    [() => designMatrix([PARTS.subchain[0], PARTS.subchain[2]]), /core 0 ends in 3 and core 1 starts with 2/],
    [() => designMatrix([tensor([[1, NaN]])]), /the entry at \[0, 1\] is NaN/],
    [
      () =>
        design.rows([
          [0, 0, 0],
          [0, 3, 0],
        ]),
      /"indices" .* within 4×3×5; got \[ 0, 3, 0 \]/,
    ],
    [() => design.rows([[0, 0]]), /"indices"/],
    [() => design.rows([0, 0, 0]), /"indices"/],
    [() => design.sketch(), /"sketchSize" is required/],
    [() => design.sample({ samples: 1.5 }), /"samples" must be a whole number/],
    [() => design.sample({ samples: 5, sampler: 'es' }), /"sketchSize" is required by/],
    [() => design.probabilities({ sketchSize: 9 }), /"sketchSize" needs the sampler es/],
    [() => design.leverageScores({ sketchSize: 2 }), /at least 3/],
    [() => design.solve(data, { samples: 2 }), /"samples" must be at least 3/],
    [() => design.solve(data, { sampler: 'uniform' }), /"samples" is required/],
    [() => design.solve(data, { sample: 9 }), /did you mean "samples"/],
    [() => design.solve(identity(3)), /the shape 4×3×5×K for K slices, or 4×3×5 for one; got 3×3/],
    [() => design.solve(data, { signal: AbortSignal.abort(new Error('stop')) }), /stop/],
    [() => countSketch(noiseTensor([1, 2000], 1), { sketchSize: 2 ** 30 }), /needs .* of memory/],
    [() => sampleSizes({ ...sizes, delta: 1 }), OptionError],
    [() => sampleSizes({ ...sizes, epsilon: undefined }), /"epsilon" is required/],
  ];
  for (const [call, message] of cases) await expect(async () => call(), String(call)).rejects.toThrow(message);
});
