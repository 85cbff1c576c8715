import { describe, expect, test } from 'vitest';
import { cp, load } from '../../engine';
import { expectClose } from '../support/brute-force';
import { dataPath, hasData, scratchFolder } from '../support/environment';
import { FIT } from '../support/planted';
import { hasPython, python } from '../support/processes';

const inScratch = scratchFolder();

describe.runIf(hasPython())('against NumPy and TensorLy', () => {
  test('every real type, byte order, memory order and header version gives the values that NumPy reads', async () => {
    const files = python(
      `
rng, files = np.random.default_rng(1), {}
for code in 'b1 i1 u1 i2 u2 i4 u4 i8 u8 f2 f4 f8'.split():
    for byte_order in '<>':
        for order, version in [('C', (1, 0)), ('F', (2, 0)), ('F', (3, 0))]:
            dtype = np.dtype(byte_order + code)
            raw = rng.integers(0, 2 if code == 'b1' else 256, 60 * dtype.itemsize, dtype=np.uint8).view(dtype)
            values = np.asarray(np.where(np.isfinite(raw), raw, 0).astype(dtype).reshape(3, 4, 5), order=order)
            path = f'{args[0]}/{len(files)}.npy'
            with open(path, 'wb') as file:
                np.lib.format.write_array(file, values, version=version)
            files[path] = [dtype.name, np.load(path).astype(float).tolist()]
print(json.dumps(files))`,
      inScratch(),
    );
    expect(Object.keys(files)).toHaveLength(72);
    for (const [path, expected] of Object.entries(files)) {
      const X = await load(path);
      expect([X.dtype, X.toArray()]).toEqual(expected);
    }
  });

  test('a header of 100 kB is read, and records are refused', async () => {
    python(
      `
header = "{'shape': (2, 2), 'fortran_order': False, 'descr': '<i4'}".ljust(100_000) + '\\n'
open(args[0], 'wb').write(b'\\x93NUMPY\\x02\\x00' + len(header).to_bytes(4, 'little') + header.encode() + np.arange(4, dtype='<i4').tobytes())
assert np.load(args[0], max_header_size=10**6).tolist() == [[0, 1], [2, 3]]
np.save(args[1], np.zeros(3, dtype=[('a', 'f8')]))`,
      inScratch('long.npy'),
      inScratch('records.npy'),
    );
    expect((await load(inScratch('long.npy'))).toArray()).toEqual([
      [0, 1],
      [2, 3],
    ]);
    await expect(load(inScratch('records.npy'))).rejects.toThrow('records with named fields');
  });

  test.runIf(hasData()).each(['cp', 'tr', 'tt'])(
    'TensorLy rebuilds a %s model from its file, with the reported error',
    async (kind) => {
      const data = dataPath('dense/aminoacids.npy');
      const model = await FIT[kind](await load(data), { rank: 3, seed: 1, iterations: 10 });
      await model.save(inScratch('model.npz'));
      const found = python(
        `
import tensorly as tl
X, file, kind = np.load(args[0]), np.load(args[1]), args[2]
parts = [file[f"{'factor' if kind == 'cp' else 'core'}_{n}"] for n in range(3)]
M = tl.cp_to_tensor((file['weights'], parts)) if kind == 'cp' else getattr(tl, f'{kind}_to_tensor')(parts)
print(json.dumps({'error': np.linalg.norm(X - M) / np.linalg.norm(X), **json.loads(file['polyad.json'])}))`,
        data,
        inScratch('model.npz'),
        kind,
      );
      expect(found).toMatchObject({ formatVersion: 1, report: { model: kind } });
      expect(found.error).toBeCloseTo(model.report.relativeError, 10);
    },
  );

  test.runIf(hasData())("exact CP follows TensorLy's parafac sweep for sweep from the same start", async () => {
    const data = dataPath('dense/aminoacids.npy');
    const X = await load(data);
    const init = await cp(X, { rank: 3, seed: 1, iterations: 1, init: 'random' });
    await init.save(inScratch('start.npz'));
    const errors = python(
      `
from tensorly.decomposition import parafac
file = np.load(args[1])
factors = [file['factor_0'] * file['weights'], file['factor_1'], file['factor_2']]
print(json.dumps(parafac(np.load(args[0]), 3, init=(np.ones(3), factors), n_iter_max=8, tol=1e-30, return_errors=True)[1]))`,
      data,
      inScratch('start.npz'),
    );
    const model = await cp(X, { rank: 3, method: 'als', init, iterations: 8, tolerance: 0, seed: 1 });
    expectClose(
      model.history.map((entry) => entry.relativeError),
      errors,
      1e-8,
    );
  });
});
