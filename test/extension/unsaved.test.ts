// What keeps a run's work through a cancel, a reload or a rename, without the editor.
import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { cp, load, loadModel, saveTensor } from '../../engine';
import { Hold, MOST_UNFINISHED, RunStore } from '../../extension/host/unsaved/store';
import { markOf, markSite, siteNow, whereIs } from '../../extension/host/whereabouts';
import { resultFiles } from '../../extension/shared/result-files';
import { JOBS } from '../../extension/worker/jobs';
import { scratchFolder } from '../support/environment';
import { planted } from '../support/planted';

afterEach(() => void vi.restoreAllMocks());

function write(path) {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, 'x');
  return path;
}

describe('what has moved', () => {
  const path = scratchFolder();

  test.each([
    ['its folder is renamed', 'a/b', 'a/c', 'a/c/x.npy'],
    ['a folder further up is renamed', 'a', 'z', 'z/b/x.npy'],
    ['its folder is moved', 'a/b', 'other/deep/b', 'other/deep/b/x.npy'],
    ['it is renamed', 'a/b/x.npy', 'a/b/y.npy', 'a/b/y.npy'],
    ['it is moved', 'a/b/x.npy', 'other/x.npy', 'other/x.npy'],
  ])('data is found, and its results follow it, when %s', async (name, from, to, expected) => {
    write(path(name, 'other/deep/x.npy'));
    const data = { path: write(path(name, 'a/b/x.npy')) };
    const site = await markSite({ data, folder: dirname(data.path) });
    renameSync(path(name, from), path(name, to));
    write(data.path);
    const found = path(name, expected);
    expect(await siteNow(site, [path(name)])).toEqual({ data: { path: found }, folder: dirname(found) });
  });

  test('a renamed workspace is found from outside, with its mask, and a chosen folder stays the choice', async () => {
    const data = { path: write(path('old/in/x.npy')), options: { mask: write(path('old/gaps.npy')) } };
    const site = await markSite({ data, folder: dirname(write(path('old/out/note'))) });
    renameSync(path('old'), path('new'));
    expect(await siteNow(site, [path('old')])).toEqual({
      data: { path: path('new/in/x.npy'), options: { mask: path('new/gaps.npy') } },
      folder: path('new/out'),
    });
  });

  test('neither a copy nor the trash is taken for a file', async () => {
    const mark = await markOf(write(path('first/x.npy')));
    cpSync(path('first'), path('second'), { recursive: true });
    renameSync(path('first'), path('.trash'));
    expect(await whereIs(mark, [path()])).toBeUndefined();
  });
});

describe('the store of runs', () => {
  const path = scratchFolder();
  const order = (rank = 1) => ({
    title: `rank ${rank}`,
    site: { data: { path: 'x.npy' }, folder: '.' },
    task: { fit: { kind: 'cp', options: { rank } } },
  });
  const titles = async (store) => (await store.list()).unsaved.map(({ title }) => title);
  const endedPid = spawnSync(process.execPath, ['--version']).pid;

  test.each([
    ['is alive', { pid: process.pid }, 0, []],
    ['has ended', { pid: endedPid }, 0, ['rank 1']],
    ['is on another machine', { pid: endedPid, machine: 'elsewhere' }, 0, []],
    ['has long been silent, though its id is in use', { pid: process.pid }, 120, ['rank 1']],
  ])('whether a run is listed whose window %s', async (name, holder, silence, expected) => {
    const { folder } = await new RunStore(path(name)).begin(order());
    const time = Date.now() / 1000 - silence;
    writeFileSync(join(folder, 'holder.json'), JSON.stringify({ machine: hostname(), ...holder }));
    utimesSync(join(folder, 'holder.json'), time, time);
    expect(await titles(new RunStore(path(name)))).toEqual(expected);
  });

  test('only one window can take a run', async () => {
    const store = new RunStore(path('shared'));
    await (await store.begin(order())).release('cancelled');
    const [run] = (await store.list()).unsaved;
    expect(run.ending).toBe('cancelled');
    const hold = await Hold.take(run);
    expect(await Hold.take(run)).toBeUndefined();
    await hold.discard();
    expect(await Hold.take(run)).toBeUndefined();
    expect(readdirSync(path('shared'))).toEqual([]);
  });

  test('a new run replaces its like only if that has no model, and the oldest unfinished runs give way', async () => {
    const store = new RunStore(path('many'));
    let now = Date.now();
    vi.spyOn(Date, 'now').mockImplementation(() => now++);
    const leave = async (rank, file?) => {
      const hold = await store.begin(order(rank));
      if (file) write(resultFiles(hold.folder)[file]);
      await hold.release();
      return hold.folder;
    };
    await leave(1, 'finished');
    await leave(2, 'bestSoFar');
    for (const rank of [2, 2]) await leave(rank);
    expect(await titles(store)).toEqual(['rank 2', 'rank 2', 'rank 1']);
    const latest = await leave(3, 'bestSoFar');
    for (let copy = 1; copy < MOST_UNFINISHED; copy++) cpSync(latest, `${latest}-${copy}`, { recursive: true });
    await store.begin(order(4));
    expect(await titles(store)).toEqual([...Array(MOST_UNFINISHED).fill('rank 3'), 'rank 1']);
  });
});

describe('the jobs that fit', () => {
  const path = scratchFolder();
  const quiet = { signal: new AbortController().signal, report() {} };
  const options = { rank: 2, seed: 1, restarts: 1, method: 'als', tolerance: 0 };

  async function inputFor(name, more) {
    mkdirSync(path(name, 'storage'), { recursive: true });
    await saveTensor(planted('cp', [6, 5, 4], 2, 1, 0.1), path(name, 'x.npy'));
    const request = { kind: 'cp', options: { ...options, ...more } };
    return { data: { path: path(name, 'x.npy') }, request, folder: path(name), storage: path(name, 'storage') };
  }

  test('a long fit saves its best model on the way, which does not change its result', async () => {
    const input = await inputFor('long', { iterations: 6 });
    let now = performance.now();
    vi.spyOn(performance, 'now').mockImplementation(() => now);
    const fitted = await JOBS.fit(input, { ...quiet, report: () => (now += 600) });
    const { report } = await loadModel(resultFiles(input.storage).bestSoFar);
    expect(report.converged).toBe(false);
    expect(report.iterations).toBeGreaterThan(0);
    const plain = await cp(await load(input.data.path), input.request.options);
    expect((await loadModel(fitted.path)).toTensor().data).toEqual(plain.toTensor().data);
  });

  test('a cancelled fit leaves its best model, and has said that it needs the time', async () => {
    const input = await inputFor('cancelled', { iterations: 1e8 });
    const stop = new AbortController();
    const report = ({ message, hasResult }) => hasResult && message.startsWith('sweep 3') && stop.abort();
    await expect(JOBS.fit(input, { signal: stop.signal, report })).rejects.toThrow();
    expect((await loadModel(resultFiles(input.storage).bestSoFar)).report.iterations).toBe(3);
  });

  test('a model that the storage cannot take goes straight to its folder', async () => {
    const input = await inputFor('full', { iterations: 2 });
    rmSync(input.storage, { recursive: true });
    vi.spyOn(console, 'error').mockImplementation(() => {});
    expect(await JOBS.fit(input, quiet)).toMatchObject({ path: path('full/x-cp2.npz'), isInStorage: false });
    expect(existsSync(path('full/x-cp2.npz'))).toBe(true);
  });

  test("a resumed sweep's models have the present preparation, and are told from other runs' models", async () => {
    const { data, storage } = await inputFor('sweep', {});
    const sweeping = { model: 'cp', ranks: [1, 2], restarts: 1, folder: path('sweep/runs') };
    const sweepAfter = (step) =>
      JOBS.sweepRanks({ data: { ...data, options: { preparation: [step] } }, options: sweeping, storage }, quiet);
    const [first, second] = [1, 2].map(resultFiles(storage).ofRank);
    await sweepAfter({ step: 'where', choices: { 0: { to: 4 } } });
    cpSync(second, path('earlier.npz'));
    const present = { step: 'without', choices: { 0: 5 } };
    expect((await sweepAfter(present)).sweep.resumed).toBe(2);
    const model = await loadModel(second);
    expect(model.report.preparation).toEqual([present]);
    await model.withLabels({ modeNames: ['a', 'b', 'c'] }).save(path('named.npz'));
    const others = [path('named.npz'), path('earlier.npz'), first, data.path, path('absent.npz')];
    const verdicts = await Promise.all(others.map((other) => JOBS.isSameRun([second, other])));
    expect(verdicts).toEqual([true, false, false, false, false]);
  });
});
