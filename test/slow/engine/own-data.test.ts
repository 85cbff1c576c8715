import { copyFileSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { strFromU8, strToU8, unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import {
  bestSoFar,
  cp,
  diagnose,
  fill,
  functionTensor,
  load,
  loadModel,
  project,
  saveTensor,
  sparseTensor,
  sweep,
  tensor,
  tucker,
} from '../../../engine';
import { loadFor, meet, meetNow } from '../../../engine/api/prepared';
import { ROOT } from '../../support/environment';
import { scratchFiles } from '../../support/files';
import { noiseTensor } from '../../support/planted';
import { hasPython, polyad, python } from '../../support/processes';

const { inScratch, write } = scratchFiles();
const SHAPE = [6, 5, 4];
const QUICK = { rank: 2, iterations: 2, restarts: 1, seed: 1 };
const VALUES = noiseTensor(SHAPE, 1).data.map((value) => Math.fround(9 + value));

function sample(change?) {
  const values = VALUES.slice();
  change?.(values);
  return tensor(values, SHAPE);
}

async function saved(name, X) {
  await saveTensor(X, inScratch(name));
  return inScratch(name);
}

const savedMask = (name) =>
  saved(
    name,
    sample((x) => (x.fill(0)[7] = 1)),
  );

async function reopened(model) {
  await model.save(inScratch('model.npz'));
  return loadModel(inScratch('model.npz'));
}

async function relation(model, X) {
  const { relation: atOnce } = meetNow(model, X);
  expect((await meet(model, X)).relation).toBe(atOnce);
  return atOnce;
}

const ROWS = Array.from(VALUES, (value, at) => [
  `s${Math.floor(at / 20)}`,
  `g${Math.floor(at / 4) % 5}`,
  `d${at % 4}`,
  value,
]);
const table = (name, rows) => write(name, ['subject,gene,day,v', ...rows].join('\n'));
const COLUMNS = { modes: ['subject', 'gene', 'day'], value: 'v' };

describe('a model', () => {
  test('notices one changed bit, two swapped cells and a moved gap, also from its file', async () => {
    const model = await reopened(
      await cp(
        sample((x) => (x[7] = NaN)),
        QUICK,
      ),
    );
    expect(
      await relation(
        model,
        sample((x) => (x[7] = NaN)),
      ),
    ).toBe('same');
    for (const change of [
      (x) => ([x[7], x[9]] = [NaN, x[9] * (1 + 2 ** -52)]),
      (x) => ([x[7], x[1], x[100]] = [NaN, x[100], x[1]]),
      (x) => (x[8] = NaN),
    ])
      expect(await relation(model, sample(change))).toBe('other');
  });

  test('notices that its tensor was changed in place, whether or not that was prepared', async () => {
    for (const X of [sample(), sample().log().centre(0)]) {
      const model = await tucker(X, { rank: 2 });
      expect(await relation(model, X)).toBe('same');
      X.data[3] += 1e-6;
      expect(await relation(model, X)).toBe('other');
    }
  });

  test.each([{ log: true }, { log: true, centre: 0, scale: 1 }])(
    'knows its file in memory and on disk, with %j',
    async (steps) => {
      const path = await saved('x.npy', tensor(Float32Array.from(VALUES), SHAPE));
      const changed = await saved('y.npy', tensor(Float32Array.from(VALUES).with(5, VALUES[5] + 0.01), SHAPE));
      for (const fitted of [false, true]) {
        const model = await reopened(await cp(await load(path, { ...steps, onDisk: fitted }), QUICK));
        for (const onDisk of [false, true]) {
          expect(await relation(model, await load(path, { onDisk }))).toBe('same');
          expect(await relation(model, await load(path, { ...steps, onDisk }))).toBe('same');
          expect(await relation(model, await load(changed, { onDisk }))).toBe('other');
        }
      }
    },
  );

  test('gets the fingerprint of a streamed tensor from the passes of its fit', async () => {
    const X = noiseTensor([30, 20, 10], 2);
    const model = await tucker(await load(await saved('large.npy', X), { memory: 2e4 }), { rank: 2, seed: 1 });
    expect(await relation(model, X)).toBe('same');
  });

  test('can tell other data, but not its own, after a fit that read only a sample of a file', async () => {
    const X = noiseTensor([70, 70, 60], 2);
    const options = { ...QUICK, method: 'leverage', samples: 20, init: 'uniform', exactError: false };
    const model = await reopened(await cp(await load(await saved('sampled.npy', X), { onDisk: true }), options));
    expect([await relation(model, X), await relation(model, noiseTensor(X.shape, 3))]).toEqual(['unknown', 'other']);
  });

  test('makes sparse data dense, where its own was made so for centring', async () => {
    const X = sparseTensor(
      SHAPE,
      [
        [0, 1, 2],
        [5, 4, 3],
      ],
      [1, 2],
    );
    expect(await relation(await cp(X.toDense().centre(0), QUICK), X)).toBe('same');
  });

  test('knows its table with rows and modes in another order, however that was prepared', async () => {
    const steps = { dense: true, centre: 'subject', scale: 'gene' };
    const model = await reopened(await cp(await load(table('a.csv', ROWS), { ...COLUMNS, ...steps }), QUICK));
    const [path, modes] = [table('b.csv', ROWS.toReversed()), ['day', 'subject', 'gene']];
    expect(await relation(model, await load(path, { ...COLUMNS, modes }))).toBe('same');
    expect(await relation(model, await load(path, { ...COLUMNS, modes, ...steps }))).toBe('same');
  });

  test('keeps the fingerprint through a holdout, a cancel and new names', async () => {
    const stop = new AbortController();
    const onProgress = ({ iteration }) => iteration >= 2 && stop.abort();
    const stopped = await cp(sample(), {
      ...QUICK,
      iterations: 1e6,
      tolerance: 0,
      signal: stop.signal,
      onProgress,
    }).catch(bestSoFar);
    const held = await cp(sample(), { ...QUICK, holdout: 0.1 });
    for (const model of [stopped, held, held.withLabels({ modeNames: ['a', 'b', 'c'] }).withComponentNames(['p', 'q'])])
      expect(await relation(model, sample())).toBe('same');
  });

  test('says nothing where it cannot know: of a function, and from the file of an earlier release', async () => {
    const F = functionTensor(SHAPE, ([i, j, k]) => i + j * k);
    expect(await relation(await cp(F, QUICK), sample())).toBe('unknown');
    expect(await relation(await cp(sample(), QUICK), F)).toBe('unknown');
    const old = await loadModel(join(ROOT, 'test/fixtures/format-1/prepared.npz'));
    const X = await loadFor(old, join(ROOT, 'test/fixtures/format-1/prepared.csv'));
    expect(await relation(old, X)).toBe('unknown');
    expect(await fill(old, X)).toMatchObject({ filling: { filled: 1, left: 0 }, warnings: [] });
  });

  test.each([null, 5, { checksum: 'xyz' }, { checksum: '00000000', rounded: { wave: [1], size: 1, singleSteps: 0 } }])(
    'is refused if its fingerprint is %j',
    async (fingerprint) => {
      const entries = unzipSync(readFileSync(join(ROOT, 'test/fixtures/format-1/cp.npz')));
      entries['polyad.json'] = strToU8(
        JSON.stringify({ ...JSON.parse(strFromU8(entries['polyad.json'])), fingerprint }),
      );
      await expect(loadModel(write('damaged.npz', zipSync(entries)))).rejects.toThrow('has no valid "fingerprint"');
    },
  );
});

test('fill and diagnose name a changed cell that leaves the error as it was, and project takes it', async () => {
  const gappy = (x) => (x[7] = NaN);
  const model = await cp(await load(await saved('study.npy', sample(gappy))), QUICK);
  const own = await load(inScratch('study.npy'));
  expect((await fill(model, own)).warnings).toEqual([]);
  expect((await diagnose(model, own)).findings.map(({ kind }) => kind)).not.toContain('other-data');
  const changed = await load(
    await saved(
      'study.npy',
      sample((x) => gappy(x) || (x[0] += 1e-3)),
    ),
  );
  expect((await fill(model, changed)).warnings).toEqual([expect.stringMatching(/^study.npy does not give the values/)]);
  const { findings } = await diagnose(model, changed);
  expect(findings[0]).toMatchObject({ kind: 'other-data', problem: expect.stringContaining('it has changed') });
  expect((await project(model, 0, changed)).warnings).toEqual([]);
  expect((await meet(model, changed, { mode: 0 })).relation).toBe('new');
});

describe('a file is read as the model records', () => {
  const relationOfFile = async (model, path, options?) => relation(model, await loadFor(model, path, options));

  test('with its columns, and not by options of another format', async () => {
    const path = table(
      'sparse.csv',
      ROWS.filter((_, at) => at % 7 === 0),
    );
    const model = await reopened(await cp(await load(path, { ...COLUMNS, dense: true, centre: 'subject' }), QUICK));
    expect(await relationOfFile(model, path)).toBe('same');
    expect(await relationOfFile(model, await saved('dense.npy', await load(path, COLUMNS)))).toBe('same');
    expect(await relationOfFile(model, path, { absent: 'missing' })).toBe('changed');
    await expect(loadFor(model, inScratch('absent.csv'))).rejects.toThrow(/absent\.csv/);
    await expect(loadFor(model, write('else.csv', 'a,b\nx,y\n'))).rejects.toThrow(
      /read as the model's data was, with .*--modes/,
    );
  });

  test('with its mask, which is never put on other data, and is missed aloud', async () => {
    const mask = await savedMask('mask.npy');
    const path = await saved('masked.npy', sample());
    const model = await cp(await load(path, { mask }), QUICK);
    expect([await relationOfFile(model, path), await relationOfFile(model, await saved('copy.npy', sample()))]).toEqual(
      ['same', 'same'],
    );
    const other = await loadFor(model, await saved('other.npy', noiseTensor(SHAPE, 5)));
    expect([(await other.info()).missing, other.warnings]).toEqual([
      0,
      [expect.stringContaining('mask.npy, which belongs to that data')],
    ]);
    mkdirSync(inScratch('moved'));
    copyFileSync(path, inScratch('moved/masked.npy'));
    expect((await loadFor(model, inScratch('moved/masked.npy'))).warnings).toEqual([
      expect.stringContaining('mask.npy, which was not found'),
    ]);
    expect(await relationOfFile(model, inScratch('moved/masked.npy'), { maskFolders: [inScratch('')] })).toBe('same');
  });
});

test("a resumed sweep's models and files describe the data that is given now", async () => {
  const options = { ranks: [1], restarts: 1, iterations: 2, folder: inScratch('sweeps') };
  await sweep(await load(table('five.csv', ROWS.slice(20)), COLUMNS), options);
  const whole = await load(table('six.csv', ROWS), COLUMNS);
  const annotations = { subject: { group: ['a', 'a', 'b', 'b', 'b'] } };
  const X = whole.without({ subject: 's0' }).withLabels({ annotations });
  const resumed = await sweep(X, options);
  expect(resumed.resumed).toBe(1);
  for (const model of [resumed.model(1), await loadModel(resumed.ranks[0].file)]) {
    expect(model.report).toMatchObject({ reading: { file: 'six.csv' }, preparation: X.preparation });
    expect(model.annotations[0]).toEqual(annotations.subject);
    expect(await relation(model, whole)).toBe('same');
  }
  const { ino } = statSync(resumed.ranks[0].file);
  await sweep(X, options);
  expect(statSync(resumed.ranks[0].file).ino).toBe(ino);
});

test('the command asks for nothing that the model records, and gives no good news of other data', async () => {
  const gappy = ROWS.filter((_, at) => at !== 7);
  const own = table('own.csv', gappy);
  const other = table('changed.csv', gappy.with(0, gappy[0].with(3, 9)));
  const X = await load(own, { ...COLUMNS, absent: 'missing', centre: 'subject' });
  const model = await reopened(await cp(X, { ...QUICK, holdout: 0.1 }));
  const run = (command, data, out, ...rest) =>
    polyad([command, inScratch('model.npz'), '--data', data, '--out', inScratch(out), ...rest]);
  const WARNING = 'changed.csv is not the data that the model was fitted to, which came from own.csv';

  const [good, bad] = [await run('fill', own, 'filled.npy'), await run('fill', other, 'wrong.npy')];
  expect((await load(inScratch('filled.npy'))).toArray()).toEqual(
    (await fill(model, await loadFor(model, own))).toArray(),
  );
  expect([good.stderr.includes('is not the data'), bad.stderr.includes(WARNING)]).toEqual([false, true]);
  expect([/error/.test(good.stdout), /error/.test(bad.stdout)]).toEqual([true, false]);

  const diagnosis = await run('diagnose', other, 'diagnosis.html', '--json');
  expect(JSON.parse(diagnosis.stdout).findings[0].kind).toBe('other-data');
  const report = await run('report', other, 'report.html');
  const pages = ['diagnosis.html', 'report.html'].map((name) => readFileSync(inScratch(name), 'utf8'));
  for (const text of [diagnosis.stderr, report.stderr, ...pages]) expect(text).toContain(WARNING);

  const fresh = table(
    'new.csv',
    ROWS.slice(40, 80).map((row) => row.with(0, `new ${row[0]}`)),
  );
  expect(await run('features', fresh, 'features.npy', '--mode', 'subject')).toMatchObject({ code: 0, stderr: '' });
  const projected = await project(model, 'subject', await load(fresh, COLUMNS));
  expect((await load(inScratch('features.npy'))).toArray()).toEqual(projected.toArray());
});

test('the command does not write over the mask that a model records', async () => {
  const mask = await savedMask('kept-mask.npy');
  const path = await saved('kept.npy', sample());
  await reopened(await cp(await load(path, { mask }), QUICK));
  const { stderr } = await polyad(['fill', inScratch('model.npz'), '--data', path, '--out', mask]);
  expect(stderr).toBe("polyad: --out names the mask's file, which would be overwritten\n");
});

test.runIf(hasPython())('SciPy and pandas find the names of components and the annotations in exports', async () => {
  const annotations = [{ 'age, y': [1, 2, 3, 4, 5, 6.5], label: ['é', '=1+1', 'a,b', '群', 'x', 'y'] }, null, null];
  const model = (await cp(sample().withLabels({ annotations }), QUICK)).withComponentNames(['tryptophan', 'höhe']);
  const paths = ['factors.mat', 'all.csv', 'one.csv'].map((name) => inScratch(name));
  await Promise.all([model.export(paths[0]), model.export(paths[1]), model.export(paths[2], { mode: 0 })]);
  const found = await python(
    `import json, sys, pandas, scipy.io
mat = scipy.io.loadmat(sys.argv[1])
whole, one = (pandas.read_csv(path) for path in sys.argv[2:])
first = mat['annotations'][0, 0]
print(json.dumps({
  'names': [name[0] for name in mat['componentNames'][:, 0]],
  'annotations': {first[0, 0][0]: first[0, 1][:, 0].tolist(), first[1, 0][0]: [text[0] for text in first[1, 1][:, 0]]},
  'none': mat['annotations'][1, 0].size,
  'columns': [list(whole.columns), list(one.columns)],
  'ages': [whole['age, y'].dropna().tolist(), whole[whole['mode'] == 'mode 0']['age, y'].tolist()],
  'texts': one['label'].tolist(),
}))`,
    ...paths,
  );
  expect(found).toEqual({
    names: ['tryptophan', 'höhe'],
    annotations: annotations[0],
    none: 0,
    columns: [
      ['mode', 'label', 'tryptophan', 'höhe', 'age, y', 'label (annotation)'],
      ['mode 0', 'tryptophan', 'höhe', 'age, y', 'label'],
    ],
    ages: [annotations[0]['age, y'], annotations[0]['age, y']],
    texts: ['é', "'=1+1", 'a,b', '群', 'x', 'y'],
  });
});
