// Places that fail while a command works, and processes that are killed while they write.
import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { cp, load, loadModel } from '../../../engine';
import { ROOT, scratchFolder } from '../../support/environment';
import { COMMAND, start } from '../../support/processes';

const scratch = scratchFolder();
const FLIGHTS = join(ROOT, 'notebooks/data/flights.npy');
const MODEL = scratch('model.npz');
const QUICK = ['--seed', '1', '--restarts', '1', '--iterations', '5'];
const FIT = ['cp', FLIGHTS, '--rank', '2', ...QUICK];
const SWEEP = ['sweep', FLIGHTS, '--ranks', '1-3', ...QUICK];
const KILL = "process.kill(process.pid, 'SIGKILL')";
const removing = (...names) => names.map((name) => `fs.rmSync('../${name}', { recursive: true });`).join('');

let model;
beforeAll(async () => {
  model = await cp(await load(FLIGHTS), { rank: 2, seed: 1, restarts: 1, iterations: 5 });
  await model.save(MODEL);
});

let count = 0;
/** Folders of one test's own, and a way to start the command among them. */
function site() {
  const root = scratch(`site-${count++}`);
  const at = (...names) => join(root, ...names);
  for (const name of ['out', 'current', 'home', 'temporary']) mkdirSync(at(name), { recursive: true });
  const begin = (args, env) =>
    start(process.execPath, ['-r', join(ROOT, 'test/support/meanwhile.cjs'), COMMAND, ...args], {
      cwd: at('current'),
      env: { HOME: at('home'), TMPDIR: at('temporary'), ...env },
    });
  return { at, begin };
}

function keptPath(stderr) {
  const paths = [...stderr.matchAll(/^polyad: .*; the result is kept as (.*)$/gm)].map(([, path]) => path);
  expect(paths, stderr).toHaveLength(1);
  return paths[0];
}

test.each([
  ['out', 'it is a folder', "fs.mkdirSync('../out/m.npz')", 'rename'],
  ['current', 'no such file', "fs.renameSync('../out', '../renamed')", 'rename'],
  ['home', 'no such file', removing('out', 'current'), 'open'],
  ['temporary', 'no such file', removing('out', 'home', 'current'), 'open'],
])('a finished fit goes to the folder "%s" if none before it will do', async (place, cause, MEANWHILE, BEFORE) => {
  const { at, begin } = site();
  writeFileSync(at('current', 'm.npz'), 'mine');
  const { code, stdout, stderr } = await begin([...FIT, '--out', at('out', 'm.npz'), '--json'], { MEANWHILE, BEFORE })
    .done;
  const kept = keptPath(stderr);
  expect(stderr).toContain(`cannot write ${at('out', 'm.npz')}: ${cause}`);
  expect([code, dirname(kept)]).toEqual([1, at(place)]);
  expect((await loadModel(kept)).report.relativeError).toBe(JSON.parse(stdout).relativeError);
  if (place === 'current') expect(readFileSync(at('current', 'm.npz'), 'utf8')).toBe('mine');
  if (place === 'temporary') expect(statSync(kept).mode & 0o777).toBe(0o600);
});

test('with no place left, the report is printed and says that the model is not saved', async () => {
  const MEANWHILE = removing('out', 'home', 'temporary', 'current');
  const { code, stdout, stderr } = await site().begin([...FIT, '--out', '../out/m.npz'], { MEANWHILE }).done;
  expect([code, stderr]).toEqual([1, expect.stringContaining('so it is not saved')]);
  expect(stdout).toMatch(/relative error[^]*saved +no\n/);
});

test.each([
  ['a name that is too long', `${'m'.repeat(300)}.npz`],
  ['it names a folder', 'new/'],
])('%s is refused before the data is read', async (_, out) => {
  const { code, stderr } = await site().begin(['cp', 'absent.npy', '--rank', '2', '--out', out], {}).done;
  expect([code, stderr]).toEqual([1, expect.stringContaining(`cannot write ${out}`)]);
});

test('--partial is kept too, and the exit code stays that of Ctrl-C', async () => {
  const { at, begin } = site();
  // The signal comes once the fit has a model to give.
  const tables = JSON.stringify(join(ROOT, 'dist/engine/api/tables.js'));
  const MEANWHILE = `const timer = setInterval(() => {
    if (!process.mainModule.require(${tables}).unfinishedModel()) return;
    clearInterval(timer); ${removing('out')} process.kill(process.pid, 'SIGINT');
  }, 20)`;
  const endless = ['--rank', '3', '--seed', '1', '--iterations', '1000000000', '--tolerance', '0'];
  const { child, done } = begin(['cp', FLIGHTS, ...endless, '--partial', '../out/m.npz'], { MEANWHILE, BEFORE: 'rm' });
  onTestFinished(() => void child.kill('SIGKILL'));
  const { code, stderr } = await done;
  expect([code, dirname(keptPath(stderr)), (await loadModel(keptPath(stderr))).rank]).toEqual([130, at('current'), 3]);
});

test.each([
  ['--out', ['--no-folder', '--out', '../out/m.npz'], '1'],
  ['folder', ['--folder', '../out'], '3'],
])('a sweep whose %s fails finishes, and keeps the suggested model', async (_, flags, NTH) => {
  const { code, stdout, stderr } = await site().begin([...SWEEP, ...flags], { MEANWHILE: removing('out'), NTH }).done;
  const kept = keptPath(stderr);
  expect([code, /its model +(.*)/.exec(stdout)[1]]).toEqual([1, kept]);
  expect(stdout).toMatch(new RegExp(`suggested rank +${(await loadModel(kept)).rank}\n`));
  expect(stderr.split('the sweep goes on').length - 1).toBe(flags[0] === '--folder' ? 1 : 0);
});

test.each([
  ['d.html', ['diagnose', MODEL], /<html/],
  ['f.csv', ['features', MODEL, '--mode', '0'], /feature_1/],
  ['x.npy', ['fill', MODEL, '--data', FLIGHTS], /NUMPY/],
])('%s is kept in its own format', async (name, args, content) => {
  const { code, stdout, stderr } = await site().begin([...args, '--out', `../out/${name}`], {
    MEANWHILE: removing('out'),
  }).done;
  expect([code, stdout === '', keptPath(stderr).endsWith(name)]).toEqual([1, false, true]);
  expect(readFileSync(keptPath(stderr), 'latin1')).toMatch(content);
});

test("the next write removes what killed processes left, and no live process's or user's file", async () => {
  const { at, begin } = site();
  const hidden = () =>
    readdirSync(at('out'))
      .filter((name) => name.startsWith('.'))
      .sort();
  const age = (name, hours) => utimesSync(at('out', name), new Date(), new Date(Date.now() - hours * 3_600_000));
  const writing = (name, MEANWHILE) => begin([...FIT, '--out', at('out', name)], { BEFORE: 'rename', MEANWHILE });
  const stopped = writing('live.npz', "fs.writeSync(1, 'stopping'); process.kill(process.pid, 'SIGSTOP')");
  onTestFinished(() => void stopped.child.kill('SIGKILL'));
  await vi.waitFor(() => expect(stopped.output.stdout).toBe('stopping'), { timeout: 60_000 });
  const [live] = hidden();
  age(live, 100);
  await writing('killed.npz', KILL).done;
  const [dead] = hidden().filter((name) => name !== live);
  const [foreign, oldForeign] = ['0', '1'].map((digit) => dead.replace(/-\w+/, `-${digit.repeat(12)}`));
  const staying = { [foreign]: 20, '.polyad-0123456789ab.tmp': 20, '.polyad-notes.tmp': 100, [`${dead}.mine`]: 100 };
  for (const [name, hours] of Object.entries({ ...staying, [oldForeign]: 30, '.polyad-ba9876543210.tmp': 30 })) {
    writeFileSync(at('out', name), '');
    age(name, hours);
  }
  await model.save(at('out', 'next.npz'));
  expect(hidden()).toEqual([live, ...Object.keys(staying)].sort());
  stopped.child.kill('SIGCONT');
  expect([(await stopped.done).code, (await loadModel(at('out', 'live.npz'))).rank]).toEqual([0, 2]);
});

test('a killed sweep leaves nothing hidden once it has resumed', async () => {
  const { at, begin } = site();
  const hidden = () => readdirSync(at('current'), { recursive: true }).filter((name) => name.endsWith('.tmp'));
  await begin(SWEEP, { BEFORE: 'rename', NTH: '3', MEANWHILE: KILL }).done;
  expect(hidden()).toHaveLength(1);
  expect(await begin(SWEEP, { MEANWHILE: '' }).done).toMatchObject({
    code: 0,
    stderr: expect.stringContaining('resuming: 1 of 3'),
  });
  expect(hidden()).toEqual([]);
});
