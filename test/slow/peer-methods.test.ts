import { describe, expect, test } from 'vitest';
import { cp, load, tensor } from '../../engine';
import { dataPath, hasData, scratchFolder } from '../support/environment';
import { FIT } from '../support/planted';
import { hasPython, python } from '../support/processes';

const inScratch = scratchFolder();
const AMINO = dataPath('dense/aminoacids.npy');
const KINETIC = dataPath('dense/Kinetic.npy');
const IL2 = dataPath('dense/IL2_Response_Tensor.npy');

const PRELUDE = `
import tensorly as tl
from tensorly.decomposition import *
X = np.load(args[0])
def show(M):
    seen = ~np.isnan(X)
    print(np.linalg.norm((X - M)[seen]) / np.linalg.norm(X[seen]))
`;

describe.runIf(hasPython() && hasData())("TensorLy's errors", () => {
  test.each([
    ['tt', AMINO, [3, 4], 'tt_to_tensor(tensor_train(X, [1, 3, 4, 1]))'],
    ['tt', KINETIC, [4, 6, 3], 'tt_to_tensor(tensor_train(X, [1, 4, 6, 3, 1]))'],
    ['tr', AMINO, [2, 3, 2], 'tr_to_tensor(tensor_ring(X, [2, 2, 3, 2]))'],
    ['tr', KINETIC, [3, 4, 5, 2], 'tr_to_tensor(tensor_ring(X, [2, 3, 4, 5, 2]))'],
  ])('agree for %s by svd: %#', async (kind, file, rank, call) => {
    const { report } = await FIT[kind](await load(file), { rank, method: 'svd' });
    expect(report.relativeError).toBeCloseTo(python(`${PRELUDE}show(tl.${call})`, file), 9);
  });

  test('agree for exact ring ALS from the same start', async () => {
    // TensorLy takes no start, but draws its own from the seed, which zero sweeps give back.
    const { start, error } = python(
      `${PRELUDE}
run = lambda sweeps: tensor_ring_als(X, [2, 3, 2, 2], n_iter_max=sweeps, tol=0, random_state=1)
print(json.dumps({'start': [core.tolist() for core in run(0)], 'error': np.linalg.norm(X - tl.tr_to_tensor(run(5))) / np.linalg.norm(X)}))`,
      AMINO,
    );
    const init = { cores: start.map((core) => tensor(core)) };
    const { report } = await FIT.tr(await load(AMINO), {
      rank: [3, 2, 2],
      method: 'als',
      init,
      iterations: 5,
      tolerance: 0,
    });
    expect(report.relativeError).toBeCloseTo(error, 8);
  });

  test.each([
    [
      'with missing entries',
      IL2,
      {},
      'parafac(np.nan_to_num(X), 3, init=start, mask=~np.isnan(X), n_iter_max=300, tol=0)',
    ],
    ['non-negative', AMINO, { nonnegative: true }, 'non_negative_parafac_hals(X, 3, init=start, n_iter_max=30, tol=0)'],
  ])('do not fall below ours when CP %s goes on from our solution', async (_, file, options, call) => {
    const model = await cp(await load(file), { rank: 3, seed: 1, tolerance: 1e-10, iterations: 3000, ...options });
    await model.save(inScratch('start.npz'));
    const theirs = python(
      `${PRELUDE}
file = np.load(args[1])
start = (np.ones(3), [file[f'factor_{n}'] * (file['weights'] if n == 0 else 1) for n in range(X.ndim)])
show(tl.cp_to_tensor(${call}))`,
      file,
      inScratch('start.npz'),
    );
    expect(model.report.relativeError).toBeCloseTo(theirs, 5);
  });
});
