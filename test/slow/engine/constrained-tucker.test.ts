// Tucker with a ridge, non-negativity and fixed modes, against NumPy and TensorLy, and what its models can then do.
import { describe, expect, test } from 'vitest';
import { diagnose, load, loadModel, project, saveTensor, tensor, tucker } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { componentShares } from '../../../views/charts/tucker';
import { expectClose } from '../../support/brute-force';
import { scratchFolder, testBackends } from '../../support/environment';
import { hasPython, python } from '../../support/processes';
import { asSparse, distance, expanded, normOf, sizeOf } from '../../support/tucker';

const inScratch = scratchFolder();
const [SHAPE, RANK] = [
  [20, 16, 12],
  [3, 3, 2],
];
const random = new Random(1, 'non-negative Tucker');
/** Zeros in the factors and in the core make the components unique. */
const FACTORS = SHAPE.map((size, mode) =>
  tensor(
    random.uniforms(size * RANK[mode]).map((value) => Math.max(0, value - 0.4)),
    [size, RANK[mode]],
  ),
);
const CLEAN = expanded({
  core: tensor([3, 0, 0, 1, 0, 0, 0, 0, 2, 0, 0, 1, 0, 2, 0, 0, 1, 0], RANK),
  factors: FACTORS,
});
const VALUES = CLEAN.map((value) => value + (0.03 * normOf(CLEAN) * random.normal()) / Math.sqrt(sizeOf(SHAPE)));
const GAPPY = VALUES.map((value) => (random.uniform() < 0.4 ? NaN : value));
const X = tensor(VALUES, SHAPE);
await saveTensor(X, inScratch('whole.npy'));
await saveTensor(tensor(GAPPY, SHAPE), inScratch('gappy.npy'));
const onDisk = (name) => load(inScratch(name), { onDisk: true, memory: '200 kB' });

const columnsOf = (factor) => factor.toArray()[0].map((_, r) => factor.toArray().map((row) => row[r]));
const cosine = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0) / (normOf(a) * normOf(b));
const worstMatch = ({ factors }) =>
  Math.min(
    ...FACTORS.flatMap((planted, mode) =>
      columnsOf(planted).map((own) => Math.max(...columnsOf(factors[mode]).map((other) => cosine(own, other)))),
    ),
  );
const OPTIONS = { rank: RANK, seed: 1, threads: 1 };
const nonnegative = await tucker(X, { ...OPTIONS, nonnegative: true });

describe.each(await testBackends())('on %s', (backend) => {
  test.each([
    ['dense', () => X],
    ['sparse', () => asSparse(VALUES, SHAPE)],
    ['on disk', () => onDisk('whole.npy'), { method: 'als' }],
    ['with gaps', () => tensor(GAPPY, SHAPE), { restarts: 1 }],
    ['on disk with gaps', () => onDisk('gappy.npy'), { init: nonnegative }],
  ])('non-negativity finds the planted factors of a tensor that is %s', async (_, make, options) => {
    const model = await tucker(await make(), { ...OPTIONS, backend, nonnegative: true, ...options });
    expect(Math.min(...[model.core, ...model.factors].flatMap(({ data }) => [...data]))).toBe(0);
    expect(distance(expanded(model), CLEAN) / normOf(CLEAN)).toBeLessThan(0.01);
    expect(worstMatch(model)).toBeGreaterThan(0.98);
  });
});

describe.runIf(hasPython())('beside Python', () => {
  test("the non-negative error is no higher than TensorLy's", () => {
    const theirs = python(
      `import tensorly as tl
from tensorly.decomposition import non_negative_tucker_hals
X = np.load(args[0])
model = non_negative_tucker_hals(X, rank=[${RANK}], n_iter_max=60, random_state=0)
print(np.linalg.norm(X - tl.tucker_to_tensor(model)) / np.linalg.norm(X))`,
      inScratch('whole.npy'),
    );
    expect(nonnegative.report.relativeError).toBeLessThanOrEqual(theirs);
  });

  test.each([
    ['whole.npy', false],
    ['gappy.npy', false],
    ['gappy.npy', true],
  ])('a ridge on %s leaves no slope in its objective (streamed: %s)', async (name, isStreamed) => {
    const options = { ...OPTIONS, ridge: 0.2, tolerance: 1e-10 };
    // A given model is continued with the ridge alone, and no shrinkage.
    const init = await tucker(X, OPTIONS);
    const model = await tucker(await (isStreamed ? onDisk(name) : load(inScratch(name))), { ...options, init });
    await model.save(inScratch('ridge.npz'));
    const slopes = python(
      `X, m = np.load(args[0]), np.load(args[1])
G, A, B, C = m['core'], m['factor_0'], m['factor_1'], m['factor_2']
M = np.einsum('abc,ia,jb,kc->ijk', G, A, B, C)
S = np.nan_to_num(M - X) + 0.2 * M
slopes = [np.einsum('ijk,ia,jb,kc->abc', S, A, B, C), np.einsum('ijk,abc,jb,kc->ia', S, G, B, C) / np.linalg.norm(G),
          np.einsum('ijk,abc,ia,jb->kc', S, G, A, B) / np.linalg.norm(G)]
print(json.dumps([np.linalg.norm(slope) / np.linalg.norm(M) for slope in slopes]))`,
      inScratch(name),
      inScratch('ridge.npz'),
    );
    expect(Math.max(...slopes)).toBeLessThan(1e-4);
  });
});

describe('a model whose factors are not orthonormal', () => {
  const entries = expanded(nonnegative);

  test('reopens, and has the norm and the shares of its entries', async () => {
    await nonnegative.save(inScratch('model.npz'));
    const opened = await loadModel(inScratch('model.npz'));
    expectClose(opened.toTensor().data, entries);
    expect(opened.norm()).toBeCloseTo(normOf(entries), 10);
    const shares = componentShares(opened, 0);
    expect(shares.reduce((a, b) => a + b)).toBeCloseTo(1, 10);
    expect(Math.min(...shares)).toBeGreaterThan(0);
  });

  test('projects its own slices to its factor, and whitens features to their distances', async () => {
    expectClose(
      (await project(nonnegative, 0, tensor(entries, SHAPE), { whiten: false })).data,
      nonnegative.factors[0].data,
      1e-9,
    );
    const [a, b] = nonnegative.features(0, { whiten: true }).toArray();
    const size = sizeOf(SHAPE.slice(1));
    expect(distance(a, b)).toBeCloseTo(distance(entries.slice(0, size), entries.slice(size, 2 * size)), 9);
  });

  test('is diagnosed by its true error, and its halves agree as those of a free model do', async () => {
    const diagnosis = await diagnose(nonnegative, X, { splitHalf: 0 });
    expect(diagnosis.relativeError).toBeCloseTo(distance(VALUES, entries) / normOf(VALUES), 9);
    const free = await diagnose(await tucker(X, OPTIONS), X, { splitHalf: 0 });
    expect(diagnosis.splitHalf.score).toBeGreaterThan(free.splitHalf.score - 0.005);
  });

  test('lets its core have either sign beside fixed factors that do', async () => {
    const init = await tucker(X, OPTIONS);
    const model = await tucker(X, { ...OPTIONS, init, fixedModes: [1, 2], nonnegativeModes: [0] });
    expect(Math.min(...model.factors[0].data)).toBeGreaterThanOrEqual(0);
    expect(distance(expanded(model), CLEAN) / normOf(CLEAN)).toBeLessThan(0.01);
  });

  test('keeps fixed factors as they were given, at any scale, for another number of samples', async () => {
    const factors = FACTORS.map((factor) =>
      tensor(
        factor.data.map((value) => 1e3 * value),
        factor.shape,
      ),
    );
    const few = X.select([[0, 1, 2, 3, 4, 5, 6], null, null]);
    const model = await tucker(few, { ...OPTIONS, fixedModes: [1, 2], init: { core: nonnegative.core, factors } });
    expect([model.factors[1].data, model.factors[2].data]).toEqual([factors[1].data, factors[2].data]);
    const clean = CLEAN.slice(0, few.size);
    expect(distance(expanded(model), clean) / normOf(clean)).toBeLessThan(0.01);
    await model.save(inScratch('fixed.npz'));
    expect((await loadModel(inScratch('fixed.npz'))).norm()).toBeCloseTo(normOf(expanded(model)), 9);
  });
});
