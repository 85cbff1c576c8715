// Polyad's files in the programs that users have, and theirs in Polyad.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import sharp from 'sharp';
import { describe, expect, test } from 'vitest';
import { cp, load, saveTensor, tensor, tr, tt } from '../../engine';
import { DataRoot } from '../../engine/queue/data-root';
import { expectClose } from '../support/brute-force';
import { available, dataPath, hasData, ROOT } from '../support/environment';
import { counting, entriesOf, scratchFiles } from '../support/files';
import { hasPython, inProcess, python } from '../support/processes';

const { inScratch } = scratchFiles();
const MODES = { modeNames: ['city', 'year', 'größe'], labels: [['Zürich', '東京 🗼', ''], [1931, 1932], null] };
const X = tensor(counting(24).map(Math.sin), [3, 2, 4], MODES);
const SHORT_FIT = { rank: 2, seed: 1, iterations: 3 };

describe.runIf(hasPython())('Python', () => {
  const examples = [...readFileSync(join(ROOT, 'docs/files.md'), 'utf8').matchAll(/```python\n([^`]*)```/g)].map(
    ([, code]) => code,
  );

  test.each([
    ['tl.cp_to_tensor', cp],
    ['ttb.ktensor', cp],
    ['tl.tr_to_tensor', tr],
    ['tl.tr_to_tensor', tt],
  ])("rebuilds a model with the manual's three lines: %s", async (call, fit) => {
    const code = examples.find((example) => example.includes(call));
    expect(code.trim().split('\n')).toHaveLength(3);
    // Eleven modes and more would show an order by name, factor_10 before factor_2.
    const shape = [3, 2, 4, 1, 1, 1, 1, 1, 1, 1, 2];
    const model = await fit(tensor(counting(48).map(Math.sin), shape), SHORT_FIT);
    await model.save(inScratch('model.npz'));
    const rebuilt = python(
      `import os; os.chdir(args[0])\n${code}print(json.dumps([X.shape, X.ravel().tolist()]))`,
      inScratch(),
    );
    expect(rebuilt[0]).toEqual(shape);
    expectClose(rebuilt[1], entriesOf(model), 1e-12);
  });

  test('SciPy reads exported factors, cores, tensors and labels', async () => {
    const [model, ring] = [await cp(X, SHORT_FIT), await tr(X, { ...SHORT_FIT, rank: [2, 3, 1] })];
    await model.export(inScratch('cp.mat'));
    await ring.export(inScratch('tr.mat'));
    await saveTensor(X, inScratch('x.mat'));
    const found = python(
      `
from scipy.io import loadmat
cp, tr, x = (loadmat(f'{args[0]}/{name}.mat') for name in ['cp', 'tr', 'x'])
cells = lambda cell: [item.tolist() for item in cell[:, 0]]
texts = lambda cell: [''.join(item) for item in cell[:, 0]]
cities, years, none = cp['labels'][:, 0]
print(json.dumps({'weights': cp['weights'][:, 0].tolist(), 'factors': cells(cp['factors']), 'cores': cells(tr['cores']),
  'X': x['X'].tolist(), 'modeNames': texts(x['modeNames']), 'labels': [texts(cities), years[:, 0].tolist(), none.size or None]}))`,
      inScratch(),
    );
    expect(found).toEqual({
      weights: [...model.weights],
      factors: model.factors.map((factor) => factor.toArray()),
      cores: ring.cores.map((core) => core.toArray()),
      X: X.toArray(),
      ...MODES,
    });
  });

  test('every type that SciPy, NumPy and h5py write is read, and NumPy reads it back', async () => {
    const types = ['?', 'i1', 'u1', 'i2', 'u2', 'i4', 'u4', 'i8', 'u8', 'f2', 'f4', 'f8'];
    const expected = python(
      `
import h5py, os, scipy.io
os.chdir(args[0])
values = np.random.default_rng(1).normal(0, 50, (3, 4, 5))
arrays = {f'a{n}': (values > 0 if t == '?' else abs(values) if t[0] == 'u' else values).astype(t) for n, t in enumerate(args[1:])}
scipy.io.savemat('plain.mat', arrays)
scipy.io.savemat('packed.mat', arrays, do_compression=True)
np.savez_compressed('packed.npz', **arrays)
with h5py.File('all.h5', 'w') as file:
    for name, a in arrays.items(): file.create_dataset(name, data=a.astype(a.dtype.newbyteorder('>')), compression='gzip')
print(json.dumps([a.astype(float).ravel().tolist() for a in arrays.values()]))`,
      inScratch(),
      ...types,
    );
    for (const [n, values] of expected.entries()) {
      for (const name of ['plain.mat', 'packed.mat', 'packed.npz', 'all.h5'])
        expect(entriesOf(await load(inScratch(name), { variable: `a${n}` })), `${types[n]} in ${name}`).toEqual(values);
      await saveTensor(await load(inScratch('plain.mat'), { variable: `a${n}` }), inScratch(`${n}.npy`));
    }
    const script = `print(json.dumps([np.load(f'{args[0]}/{n}.npy').astype(float).ravel().tolist() for n in range(12)]))`;
    expect(python(script, inScratch())).toEqual(expected);
  });

  test('arrays of many slabs and chunks arrive whole, also from ZIP64; an unknown compression is refused', async () => {
    python(
      `
import h5py, os, scipy.io, zipfile
os.chdir(args[0])
X = (np.arange(2 * 3000 * 3001) % 251).astype('u1').reshape(2, 3000, 3001)
zipfile.ZIP64_LIMIT = 100
np.savez('large.npz', axis=np.arange(300), X=X)
scipy.io.savemat('large.mat', {'X': X}, do_compression=True)
with h5py.File('large.h5', 'w') as file: file.create_dataset('X', data=X, compression='gzip')
with h5py.File('unknown.h5', 'w') as file:
    file.create_dataset('X', (9, 9, 9), 'f8', chunks=(9, 9, 9), compression=32020, allow_unknown_filter=True).id.write_direct_chunk((0, 0, 0), b'?')`,
      inScratch(),
    );
    for (const name of ['large.npz', 'large.mat', 'large.h5']) {
      const { data } = (await load(inScratch(name))).select([null, null, null]);
      expect([data.length, data.findIndex((value, i) => value !== i % 251)]).toEqual([2 * 3000 * 3001, -1]);
    }
    await expect(load(inScratch('unknown.h5'))).rejects.toThrow('compressed by a plug-in that Polyad lacks');
  });

  test('an HDF5 file is refused or warned of where its numbers are not what they seem', async () => {
    python(
      `
import h5py, os
os.chdir(args[0])
os.mkdir('root')
X = np.ones((2, 3, 4), 'i2')
with h5py.File('outside.h5', 'w') as file: file['X'] = X
X.tofile('outside.raw')
def virtual(file, source):
    layout = h5py.VirtualLayout(X.shape, 'i2')
    layout[:] = h5py.VirtualSource(source, 'X', X.shape)
    file.create_virtual_dataset('X', layout)
with h5py.File('absent.h5', 'w') as file: virtual(file, 'gone.h5')
with h5py.File('root/virtual.h5', 'w') as file: virtual(file, '../outside.h5')
with h5py.File('root/link.h5', 'w') as file: file['X'] = h5py.ExternalLink('../outside.h5', 'X')
with h5py.File('root/raw.h5', 'w') as file: file.create_dataset('X', X.shape, 'i2', external=[(os.path.abspath('outside.raw'), 0, 48)])
with h5py.File('brain.mnc', 'w') as file: file['minc-2.0/image/0/image'], file['minc-2.0/image/0/image-max'] = X, [1.0, 2.0]
with h5py.File('radar.h5', 'w') as file:
    file['scan/data'] = X
    file.create_group('scan/what').attrs['gain'] = 0.5`,
      inScratch(),
    );
    await expect(load(inScratch('absent.h5'))).rejects.toThrow('whose source is not there: X in gone.h5');
    expect((await load(inScratch('brain.mnc'))).warnings).toContainEqual(expect.stringContaining('MINC'));
    expect((await load(inScratch('radar.h5'))).warnings).toEqual([expect.stringContaining('gain = 0.5')]);
    const worker = await DataRoot.open([inScratch('root')]);
    for (const file of ['virtual.h5', 'link.h5', 'raw.h5']) {
      expect(entriesOf(await load(inScratch('root', file)))).toEqual(Array(24).fill(1));
      await expect(worker.tensorFor({ file, load: {} }), file).rejects.toThrow(
        'links to a file outside the --data-root',
      );
    }
  });

  test('an image of 16,384² pixels is read', async () => {
    const create = { width: 16_384, height: 16_384, channels: 3 as const, background: '#070707' };
    await sharp({ create, limitInputPixels: false })
      .toColourspace('b-w')
      .png({ compressionLevel: 1 })
      .toFile(inScratch('large.png'));
    const image = await load(inScratch('large.png'));
    expect([image.shape, image.at([16_383, 16_383, 0])]).toEqual([[16_384, 16_384, 1], 7]);
  });

  test.runIf(hasData())('the public samples hold what SciPy, h5py and pyttb read', async () => {
    const mats = ['test3dmatrix_6.1_SOL2', 'test3dmatrix_7.4_GLNX86', 'testhdf5_7.4_GLNX86'];
    const texts = ['pyttb_tensor.tns', 'pyttb_sptensor.tns', 'genten_A_tensor.txt', 'genten_C_sptensor.txt'];
    const paths = [
      ...mats.map((name) => `formats/scipy_${name}.mat`),
      ...texts.map((name) => `formats/${name}`),
      'dense/transdim_Hangzhou.mat',
    ].map(dataPath);
    const expected = python(
      `
import h5py, pyttb, scipy.io
def read(path):
    if 'hdf5' in path: return h5py.File(path)['testdouble'][()].T
    if path.endswith('.mat'): return next(v for k, v in scipy.io.loadmat(path).items() if k[0] != '_')
    return pyttb.import_data(path, index_base=0 if 'genten' in path else 1).double()
print(json.dumps([[a.shape, a.ravel().tolist()] for a in map(read, args)]))`,
      ...paths,
    );
    for (const [n, path] of paths.entries()) {
      const loaded = await load(path);
      expect([loaded.shape, entriesOf(loaded)], path).toEqual(expected[n]);
    }
  });
});

const DANFO = join(ROOT, 'test/danfo');
const hasDanfo = () =>
  available(existsSync(join(DANFO, 'node_modules/danfojs-node')), 'danfojs-node (run .ci/setup/danfo.sh)');

test.runIf(hasDanfo())("the real danfojs-node and tfjs-node go in and come out, from the user's folder", async () => {
  const found = await inProcess(
    `const { DataFrame } = require('danfojs-node'), tf = require('@tensorflow/tfjs-node');
    const frame = new DataFrame({ shop: ['b', 'a', 'b', 'a'], year: [2025, 2025, 2024, 2024], sold: [0.1, 16777217, null, 4] });
    const X = await polyad.fromTable(frame, { value: 'sold' });
    const counts = await polyad.fromTable(frame.loc({ columns: ['shop'] }), { modes: ['shop'] });
    const model = await polyad.cp(X, { rank: 1, seed: 1 });
    const shops = model.toDataFrame('shop');
    const source = tf.range(0, 24).reshape([2, 3, 4]);
    const { cores } = (await polyad.tt(polyad.tensor(source), { rank: 2, seed: 1 })).toTfjs(tf);
    const rebuilt = cores.reduce((left, core) => left.reshape([-1, core.shape[0]]).matMul(core.reshape([core.shape[0], -1])));
    return {
      labels: X.labels, entries: X.toArray(), counts: counts.toArray(), factor: [...model.factors[0].data],
      isFrame: shops instanceof DataFrame, columns: shops.columns, rows: shops.values,
      backend: tf.getBackend(), gap: rebuilt.reshape([2, 3, 4]).sub(source).abs().max().arraySync(),
    };`,
    { cwd: DANFO },
  );
  expect(found).toMatchObject({
    labels: [
      ['b', 'a'],
      [2024, 2025],
    ],
    entries: [
      [null, 0.1],
      [4, 16777217],
    ],
    counts: [2, 2],
    isFrame: true,
    columns: ['shop', 'component_0'],
    rows: ['b', 'a'].map((shop, i) => [shop, found.factor[i]]),
    backend: 'tensorflow',
  });
  expect(found.gap).toBeLessThan(1e-3);
});

test("the public declarations compile under tslab's TypeScript, without any and without other packages' types", () => {
  const ts = require('@tslab/typescript-for-tslab');
  const options = { strict: true, noEmit: true, target: ts.ScriptTarget.ES2020, moduleResolution: 2, types: ['node'] };
  const program = ts.createProgram([join(ROOT, 'dist/engine/index.d.ts')], options);
  const files = program.getSourceFiles().filter(({ fileName }) => fileName.startsWith(join(ROOT, 'dist')));
  expect(files.length).toBeGreaterThan(10);
  for (const file of files) {
    const problems = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
    expect(
      problems.map(({ messageText }) => messageText),
      file.fileName,
    ).toEqual([]);
    expect(file.text.replace(/\/\*[^]*?\*\//g, ''), file.fileName).not.toMatch(
      /\bany\b|(from |import\()['"](?!\.|node:)/,
    );
  }
});
