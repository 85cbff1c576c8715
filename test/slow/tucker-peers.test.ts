import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { load, loadModel, saveTensor, tensor, tucker } from '../../engine';
import { dataPath, hasData, ROOT, scratchFolder } from '../support/environment';
import { hasPython, polyad, python } from '../support/processes';
import { asSparse, distance, normOf } from '../support/tucker';

const scratch = scratchFolder();
const [AMINO, KINETIC, IL2] = ['aminoacids', 'Kinetic', 'IL2_Response_Tensor'].map((name) =>
  dataPath(`dense/${name}.npy`),
);

const PRELUDE = `
import tensorly as tl, pyttb as ttb
from tensorly.decomposition import tucker
X = np.load(args[0])
seen = ~np.isnan(X)
def show(core, factors):
    error = np.linalg.norm((X - tl.tucker_to_tensor((core, factors)))[seen]) / np.linalg.norm(X[seen])
    print(json.dumps({'error': error, 'factors': [factor.tolist() for factor in factors]}))
`;

/** The largest distance of one of the peer's unit columns from the span of ours. */
function gapBetween(model, factors) {
  const gaps = factors.flatMap((theirs, mode) => {
    const ours = model.factors[mode].toArray();
    return theirs[0].map((_, c) => {
      const dots = ours[0].map((_, r) => ours.reduce((total, row, i) => total + row[r] * theirs[i][c], 0));
      return normOf(ours.map((row, i) => theirs[i][c] - row.reduce((total, value, r) => total + value * dots[r], 0)));
    });
  });
  return Math.max(...gaps);
}

describe.runIf(hasPython() && hasData())('Tucker beside its peers', () => {
  const CASES = [
    [AMINO, [3, 4, 3]],
    [KINETIC, [4, 3, 3, 5]],
  ];

  test.each(CASES)("hosvd has pyttb's error and subspaces: %#", async (file, rank) => {
    const { error, factors } = python(
      `${PRELUDE}M = ttb.hosvd(ttb.tensor(X), 0, verbosity=0, dimorder=np.argsort(X.shape), ranks=np.array([${rank}]))
show(M.core.data, M.factor_matrices)`,
      file,
    );
    const X = await load(file);
    const model = await tucker(X, { rank, method: 'hosvd' });
    expect(factors.map((factor) => factor[0].length)).toEqual(rank);
    expect(model.report.relativeError).toBeCloseTo(error, 10);
    expect(gapBetween(model, factors)).toBeLessThan(1e-6);
    expect((await tucker(X, { rank, method: 'hosvd-rand', seed: 1 })).report.relativeError).toBeLessThan(1.002 * error);
  });

  test.each(CASES)("hooi and als, dense and sparse, end at TensorLy's error and subspaces: %#", async (file, rank) => {
    const { error, factors } = python(`${PRELUDE}show(*tucker(X, [${rank}], n_iter_max=300, tol=1e-15))`, file);
    const X = await load(file);
    const sparse = asSparse(X.select(X.shape.map(() => null)).data, X.shape);
    for (const [data, method] of [
      [X, 'auto'],
      [X, 'als'],
      [sparse, 'auto'],
    ]) {
      const model = await tucker(data, { rank, method, tolerance: 1e-14, seed: 1 });
      expect(model.report.relativeError).toBeCloseTo(error, 9);
      expect(gapBetween(model, factors)).toBeLessThan(1e-3);
    }
    expect((await tucker(X, { rank, method: 'leverage', seed: 1 })).report.relativeError).toBeLessThan(1.01 * error);
  });

  test('with missing entries, the error is no higher than that of TensorLy with a mask', async () => {
    const { error } = python(
      `${PRELUDE}show(*tucker(np.nan_to_num(X), [3, 3, 3, 3], mask=seen, n_iter_max=300, tol=1e-12))`,
      IL2,
    );
    expect((await tucker(await load(IL2), { rank: 3, seed: 1 })).report.relativeError).toBeLessThan(1.0001 * error);
  });

  test("a target error is met with no larger a model than pyttb's", async () => {
    const { factors } = python(
      `${PRELUDE}M = ttb.hosvd(ttb.tensor(X), 0.03, verbosity=0)\nshow(M.core.data, M.factor_matrices)`,
      KINETIC,
    );
    const theirs = factors.reduce((size, factor) => size * factor[0].length, 1) + factors.flat(2).length;
    const model = await tucker(await load(KINETIC), { targetError: 0.03 });
    expect(model.report.relativeError).toBeLessThanOrEqual(0.03);
    expect(model.parameterCount).toBeLessThanOrEqual(theirs);
  });

  test("the command's model is rebuilt by the manual's lines for TensorLy and pyttb, and from its .mat file", async () => {
    await saveTensor(
      tensor((await load(AMINO)).select([null, [...Array(20).keys()], null]).toArray()),
      scratch('x.npy'),
    );
    const options = { cwd: scratch() };
    const { stdout } = await polyad(['tucker', 'x.npy', '--rank', '2,4,3', '--out', 'model.npz', '--json'], options);
    expect(JSON.parse(stdout)).toMatchObject({ model: 'tucker', rank: [2, 4, 3] });
    for (const command of [
      'export model.npz --out model.mat',
      'report model.npz --data x.npy --out page.html',
      'diagnose model.npz --data x.npy',
    ])
      expect(await polyad(command.split(' '), options)).toMatchObject({ code: 0 });
    const examples = readFileSync(`${ROOT}/docs/files.md`, 'utf8').match(/(?<=```python\n)[^`]*f\['core'\][^`]*/g);
    const fromMat = `import scipy.io, tensorly as tl\nm = scipy.io.loadmat('model.mat')\nX = tl.tucker_to_tensor((m['core'], list(m['factors'][:, 0])))`;
    expect(examples).toHaveLength(2);
    const { data } = (await loadModel(scratch('model.npz'))).toTensor();
    for (const lines of [...examples, fromMat]) {
      const rebuilt = python(
        `import os\nos.chdir(args[0])\n${lines}\nprint(json.dumps(X.ravel(order='C').tolist()))`,
        scratch(),
      );
      expect(distance(data, rebuilt) / normOf(data)).toBeLessThan(1e-12);
    }
  });

  test('the flights, sparse, are fitted as well as pyttb fits them dense', async () => {
    const X = await load(`${ROOT}/notebooks/data/flights.npy`);
    const { error } = python(
      `${PRELUDE}M = ttb.tucker_als(ttb.tensor(X.astype(float)), 4, stoptol=1e-12, printitn=0, init=[np.linalg.svd(tl.unfold(X.astype(float), n))[0][:, :4] for n in range(3)])[0]\nX = X.astype(float)\nshow(M.core.data, M.factor_matrices)`,
      `${ROOT}/notebooks/data/flights.npy`,
    );
    const sparse = asSparse(Float64Array.from(X.select(X.shape.map(() => null)).data), X.shape);
    expect((await tucker(sparse, { rank: 4, seed: 1 })).report.relativeError).toBeCloseTo(error, 6);
  });
});
