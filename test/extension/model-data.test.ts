// Which file the editor takes for a model's data, with the real jobs and real files.
import { copyFileSync, cpSync, mkdirSync, readdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { cp, load, loadModel, tensor } from '../../engine';
import { modelFrom } from '../../engine/api/models';
import { encodeFloat64Npy } from '../../engine/io/formats/numpy/npy';
import { findData } from '../../extension/host/find-data';
import { Origins } from '../../extension/host/origins';
import { openWithData } from '../../extension/worker/data';
import { JOBS } from '../../extension/worker/jobs';
import { openTensor } from '../../extension/worker/open';
import { scratchFolder } from '../support/environment';
import { writeZarr } from '../support/zarr';

const workspace = vi.hoisted(() => ({ findFiles: undefined }));
vi.mock('vscode', () => ({
  workspace,
  EventEmitter: class {
    fire() {}
  },
}));

const SHAPE = [3, 4, 5];
const scratch = scratchFolder();
const context = { signal: new AbortController().signal, report() {} };
const worker = { call: (name, input) => JOBS[name](input, context) };
let [tests, origins, stored] = [0, undefined, undefined];
const path = (name) => scratch(String(tests), name);

beforeEach(() => {
  tests++;
  stored = new Map();
  const get = (key, otherwise) => JSON.parse(stored.get(key) ?? JSON.stringify(otherwise));
  origins = new Origins({ get, update: async (key, value) => void stored.set(key, JSON.stringify(value)) });
  workspace.findFiles = async () => readdirSync(path(''), { recursive: true }).map((name) => ({ fsPath: path(name) }));
});

const valuesOf = (version) => Float64Array.from({ length: 60 }, (_, at) => 2 + Math.sin(version * at * at) / version);

/** Every version has the same size and the same time of writing. */
function write(name, content = 1) {
  mkdirSync(dirname(path(name)), { recursive: true });
  rmSync(path(name), { force: true });
  writeFileSync(path(name), typeof content === 'number' ? encodeFloat64Npy(valuesOf(content), SHAPE) : content);
  utimesSync(path(name), 1e9, 1e9);
}
const maskAt = (gap) => encodeFloat64Npy(new Float64Array(60).with(gap, 1), SHAPE);

async function fitElsewhere(data, name, options = {}) {
  const model = await cp(await load(path(data), options), { rank: 1, seed: 1, iterations: 3 });
  mkdirSync(dirname(path(name)), { recursive: true });
  await model.save(path(name));
  return model;
}

async function fitInEditor(name, modelName, options = {}) {
  const data = { path: path(name), options };
  const { stamp } = await JOBS.shapeOf(data, context);
  await origins.remember(path(modelName), (await fitElsewhere(name, modelName, options)).report, {
    data: { ...data, stamp },
  });
}

async function find(name) {
  const { report } = await loadModel(path(name));
  const found = await findData({ origins }, worker, { subject: { path: path(name) }, report });
  return found && { ...found, file: relative(path(''), found.data.path).replaceAll('\\', '/') };
}

async function expectOwn(model, file, relation = 'same') {
  const found = await find(model);
  expect([found.file, found.relation, found.doubt]).toEqual([file, relation, undefined]);
}

describe('a model keeps its own data', () => {
  test('after the same run on a copy, also when the models are identical, renamed or moved', async () => {
    for (const [data, model] of [
      ['a/x.npy', 'a/m.npz'],
      ['a/copy.npy', 'a/n.npz'],
      ['b/x.npy', 'b/m.npz'],
    ]) {
      write(data);
      await fitInEditor(data, model);
    }
    await expectOwn('a/m.npz', 'a/x.npy');
    await expectOwn('a/n.npz', 'a/copy.npy');
    renameSync(path('a/m.npz'), path('a/best.npz'));
    await expectOwn('a/best.npz', 'a/x.npy');
    renameSync(path('a'), path('c'));
    await expectOwn('c/best.npz', 'c/x.npy');
    write('c/x.npy', 2);
    expect(await find('c/best.npz')).toMatchObject({
      file: 'c/x.npy',
      doubt: 'x.npy has changed since best.npz was fitted',
    });
    await expectOwn('b/m.npz', 'b/x.npy');
  });

  test('when it is moved beside another file of that name, or copied away', async () => {
    write('a/x.npy');
    write('b/x.npy', 2);
    await fitInEditor('a/x.npy', 'a/m.npz');
    copyFileSync(path('a/m.npz'), path('m.npz'));
    await expectOwn('m.npz', 'a/x.npy');
    renameSync(path('a/m.npz'), path('b/m.npz'));
    await expectOwn('b/m.npz', 'a/x.npy');
  });

  test('when its folder is copied, and the copy of the data is then edited', async () => {
    write('a/data/x.npy');
    await fitInEditor('a/data/x.npy', 'a/models/m.npz');
    cpSync(path('a'), path('b'), { recursive: true });
    write('b/data/x.npy', 2);
    expect(await find('b/models/m.npz')).toMatchObject({ file: 'b/data/x.npy', relation: 'differs' });
  });

  test('when the data is renamed, or written again with the same values', async () => {
    write('x.npy');
    await fitInEditor('x.npy', 'm.npz');
    write('x.npy');
    await expectOwn('m.npz', 'x.npy');
    renameSync(path('x.npy'), path('y.npy'));
    await expectOwn('m.npz', 'y.npy');
    rmSync(path('y.npy'));
    expect(await find('m.npz')).toBeUndefined();
  });
});

describe('a model that was fitted elsewhere', () => {
  test('finds a table beside it, and reads it as it records', async () => {
    write('t.txt', 'a,b,v,w\np,x,1,9\np,y,-9,8\nq,x,3,7\nq,y,4,5\nr,x,5,1\nr,y,7,2\n');
    const reading = { modes: ['b', 'a'], value: 'v', missingValue: ['-9'] };
    await fitElsewhere('t.txt', 'm.npz', { ...reading, without: { a: ['r'] }, log: true });
    await expectOwn('m.npz', 't.txt');
    expect((await find('m.npz')).data.options).toMatchObject(reading);
    write('t.txt', 'a,b,other\np,x,1\n');
    expect((await find('m.npz')).doubt).toBe('t.txt cannot be read as it was for m.npz, and may have changed');
  });

  test.each([{}, { centre: 0 }])('is made dense again for another run, with %o', async (steps) => {
    write('x.tns', '1 1 1 1\n2 3 1 5\n40 30 20 2\n');
    await fitElsewhere('x.tns', 'm.npz', { dense: true, ...steps });
    expect(await find('m.npz')).toMatchObject({ relation: 'same', data: { options: { dense: true } } });
  });

  test('takes a file in another folder only if that has its fingerprint', async () => {
    write('a/x.npy', 2);
    write('b/x.npy');
    await fitElsewhere('b/x.npy', 'models/m.npz');
    renameSync(path('b/x.npy'), path('away'));
    expect(await find('models/m.npz')).toBeUndefined();
    renameSync(path('away'), path('b/x.npy'));
    await expectOwn('models/m.npz', 'b/x.npy');
  });

  test('tells a missing mask from a changed one', async () => {
    write('x.npy');
    write('masks/gaps.npy', maskAt(3));
    await fitElsewhere('x.npy', 'm.npz', { mask: path('masks/gaps.npy') });
    expect((await find('m.npz')).doubt).toBe('m.npz was fitted with the mask gaps.npy, which is not beside x.npy');
    write('gaps.npy', maskAt(3));
    await expectOwn('m.npz', 'x.npy');
    write('gaps.npy', maskAt(4));
    expect((await find('m.npz')).doubt).toBe('x.npy or its mask gaps.npy has changed since m.npz was fitted');
  });
});

test('a model of an earlier release is not called checked, nor sent to a copy, and its error shows other data', async () => {
  for (const name of ['x.npy', 'copy.npy']) write(name);
  const { record, report } = await fitElsewhere('x.npy', 'x-cp1.npz');
  for (const name of ['x-cp1.npz', 'copy-cp1.npz'])
    await modelFrom({ ...record, fingerprint: undefined }).save(path(name));
  const request = { kind: 'cp', options: { rank: 1, seed: 1 } };
  const key = JSON.stringify(['cp', SHAPE, 1, 1, report.relativeError]);
  stored.set('origins', JSON.stringify([[key, { data: { path: path('copy.npy') }, request, fromModel: 'copy.npy' }]]));
  await expectOwn('x-cp1.npz', 'x.npy', 'unknown');
  await expectOwn('copy-cp1.npz', 'copy.npy', 'unknown');
  expect(origins.requestOf(path('x-cp1.npz'), report)).toEqual(request);
  write('x.npy', 2);
  expect((await find('x-cp1.npz')).doubt).toBe('x.npy has changed since x-cp1.npz was fitted');
});

test.each([
  ['a file', 'x.npy', (version) => write('x.npy', version)],
  ['a folder of samples', 'x', (version) => [1, version].forEach((own, at) => write(`x/s${at}.npy`, own))],
  ['a Zarr store', 'x.zarr', (version) => writeZarr(path('x.zarr'), tensor(valuesOf(version), SHAPE), [2, 2, 5])],
])('%s that is replaced is refused by jobs, and doubted for its model', async (_, name, save) => {
  save(1);
  const data = { path: path(name), stamp: (await JOBS.shapeOf({ path: path(name) }, context)).stamp };
  await fitInEditor(name, 'm.npz');
  await openTensor(data);
  await expectOwn('m.npz', name);
  save(2);
  await expect(openTensor(data)).rejects.toThrow(`${name} has changed since it was read`);
  expect((await find('m.npz')).doubt).toBe(`${name} has changed since m.npz was fitted`);
});

describe('two models that are compared', () => {
  const [a, b] = ['a.npz', 'b.npz'].map((name) => () => ({ path: path(name) }));
  const opened = (data, rivalData) =>
    openWithData({ models: [a(), b()], data: { path: path(data) }, rivalData: rivalData && { path: path(rivalData) } });
  const caution = () => JOBS.compareData({ models: [a(), b()] });

  beforeEach(async () => {
    write('x.npy');
    await fitElsewhere('x.npy', 'a.npz');
  });

  test('each have their own preparation', async () => {
    await fitElsewhere('x.npy', 'b.npz', { log: true });
    const { data } = await opened('x.npy', 'x.npy');
    expect(data.map((own) => own.at([0, 1, 2]))).toEqual([
      valuesOf(1)[7],
      expect.closeTo(Math.log1p(valuesOf(1)[7]), 12),
    ]);
    expect(await caution()).toContain('prepared differently');
  });

  test("each have their own file, and never the other's", async () => {
    write('y.npy', 2);
    await fitElsewhere('y.npy', 'b.npz');
    expect((await opened('x.npy', 'y.npy')).data[1].at([0, 1, 2])).toBe(valuesOf(2)[7]);
    expect((await opened('x.npy')).data[1]).toBeUndefined();
    expect(await caution()).toContain('different data: A to x.npy, and B to y.npy');
  });

  test('share the data of a copy', async () => {
    write('y.npy');
    await fitElsewhere('y.npy', 'b.npz');
    const { data } = await opened('x.npy', 'y.npy');
    expect(data[1]).toBe(data[0]);
    expect(await caution()).toBeUndefined();
  });

  test("have their data in the first one's order", async () => {
    const rows = ['p,x,1', 'p,y,2', 'q,x,3', 'q,y,5'];
    write('x.csv', ['a,b,v', ...rows].join('\n'));
    write('y.csv', ['a,b,v', ...rows.toReversed()].join('\n'));
    const options = [
      { modes: ['a', 'b'], value: 'v' },
      { modes: ['b', 'a'], value: 'v' },
    ];
    await fitElsewhere('x.csv', 'a.npz', options[0]);
    await fitElsewhere('y.csv', 'b.npz', { ...options[1], log: true });
    const [data, rivalData] = ['x.csv', 'y.csv'].map((name, at) => ({ path: path(name), options: options[at] }));
    const { data: found } = await openWithData({ models: [a(), b()], data, rivalData });
    expect([found[0].at([0, 1]), found[1].at([0, 1])]).toEqual([2, expect.closeTo(Math.log(3), 12)]);
  });
});
