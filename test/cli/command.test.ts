import { copyFileSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { cp, load, loadModel } from '../../engine';
import { loadAddon } from '../../engine/backend/native/addon';
import { available, ROOT, scratchFolder } from '../support/environment';
import { COMMAND, polyad, run, start } from '../support/processes';

const inScratch = scratchFolder();
const FLIGHTS = join(ROOT, 'notebooks/data/flights.npy');

test.each(['--version', '-V', 'info --version'])('%s prints the version', async (words) => {
  const { version } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  expect(await polyad(words.split(' '))).toMatchObject({ code: 0, stdout: `${version}\n` });
});

test('a command has the same help whether it is loaded alone or with the rest', async () => {
  const [alone, withTheRest] = await Promise.all([polyad(['info', '--help']), polyad(['help', 'info'])]);
  expect(alone.stdout).toContain('--json');
  expect(alone.stdout).toBe(withTheRest.stdout);
});

test('info prints text or JSON', async () => {
  expect((await polyad(['info', FLIGHTS])).stdout).toMatch(/shape +7×24×40\ntype +uint16\n/);
  expect(JSON.parse((await polyad(['info', FLIGHTS, '--json'])).stdout)).toEqual(await (await load(FLIGHTS)).info());
});

test("cp prints the library's report and saves its model", async () => {
  const flags =
    '--rank 3 --method es --samples 100 --sketch-size 300 --iterations 6 --tolerance 0 --ridge 1e-6 --seed 4 --threads 1 --init random';
  const { code, stdout } = await polyad(['cp', FLIGHTS, ...flags.split(' '), '--json', '--out', inScratch('cp.npz')]);
  const options = {
    rank: 3,
    method: 'es',
    samples: 100,
    sketchSize: 300,
    iterations: 6,
    tolerance: 0,
    ridge: 1e-6,
    seed: 4,
    init: 'random',
  };
  const model = await cp(await load(FLIGHTS), options);
  const seconds = { load: expect.any(Number), solve: expect.any(Number), error: expect.any(Number) };
  expect([code, JSON.parse(stdout)]).toEqual([0, { ...model.report, seconds }]);
  expect((await loadModel(inScratch('cp.npz'))).weights).toEqual(model.weights);
});

test('tr takes a list of ranks, and continues from a model file', async () => {
  const args = [
    'tr',
    FLIGHTS,
    '--rank',
    '2,3,1',
    '--seed',
    '1',
    '--iterations',
    '2',
    '--json',
    '--out',
    inScratch('tr.npz'),
  ];
  const first = JSON.parse((await polyad(args)).stdout);
  const second = JSON.parse((await polyad([...args, '--init', inScratch('tr.npz')])).stdout);
  expect(second).toMatchObject({ rank: [2, 3, 1], init: 'model' });
  expect(second.relativeError).toBeLessThan(first.relativeError);
});

test('warnings go to stderr, and results to stdout', async () => {
  const { stdout, stderr } = await polyad(['tt', FLIGHTS, '--rank', '9', '--seed', '1']);
  expect(stdout).toMatch(/^model +tensor train, rank 7,9\n/);
  expect(stderr).toContain("polyad: warning: the train's ranks were lowered to 7, 9");
});

test.concurrent.each([
  [1, 'cannot read absent.npy: no such file or folder', 'info absent.npy'],
  [1, 'cannot write nowhere/m.npz: no such file or folder', 'cp FILE --rank 2 --out nowhere/m.npz'],
  [2, '--rank is required', 'cp FILE'],
  [2, "argument 'two' is invalid", 'cp FILE --rank two'],
  [2, '--rank must be a whole number of at least 1; got 0', 'cp absent.npy --rank 0'],
  [2, '--sketch-size must be at least 9', 'tr FILE --rank 3 --sketch-size 4'],
  [2, '--init must be range, cross, random, uniform or a model', 'cp FILE --rank 2 --init best'],
  [2, 'Did you mean --samples?', 'cp FILE --rank 2 --sample 9'],
  [2, "unknown command 'factorise'", 'factorise FILE'],
])('exits with %i and says: %s', async (exit, message, line) => {
  const { code, stdout, stderr } = await polyad(line.split(' ').map((word) => (word === 'FILE' ? FLIGHTS : word)));
  expect([code, stdout]).toEqual([exit, '']);
  expect(stderr).toMatch(/^polyad: /);
  expect(stderr).toContain(message);
  expect(stderr).not.toMatch(/\n\s+at /);
});

test('--out never replaces the input', async () => {
  copyFileSync(FLIGHTS, inScratch('input.npy'));
  expect(
    (await polyad(['cp', 'input.npy', '--rank', '2', '--out', inScratch('input.npy')], { cwd: inScratch() })).code,
  ).toBe(2);
  expect(readFileSync(inScratch('input.npy'))).toEqual(readFileSync(FLIGHTS));
});

const hasScript =
  process.platform === 'linux' &&
  available((await run('sh', ['-c', 'command -v script'])).code === 0, "util-linux's script");

test.runIf(hasScript)('on a terminal there is a progress bar, and Ctrl-C leaves the old model as it was', async () => {
  mkdirSync(inScratch('cancel'));
  writeFileSync(inScratch('cancel', 'model.npz'), 'old');
  const line =
    'exec "$NODE" "$COMMAND" cp "$FLIGHTS" --rank 3 --seed 1 --iterations 1000000000 --tolerance 0 --out model.npz';
  const env = { NODE: process.execPath, COMMAND, FLIGHTS, TERM: 'xterm', SHELL: '/bin/sh' };
  const { child, output, done } = start('script', ['-qec', line, '/dev/null'], { cwd: inScratch('cancel'), env });
  await vi.waitFor(() => expect(output.stdout).toMatch(/░ +sweep \d+\/1000000000 +error 0\.\d+/), { timeout: 60_000 });
  child.stdin.write('\x03');
  expect(await done).toMatchObject({ code: 130, stdout: expect.stringContaining('polyad: cancelled') });
  expect(readdirSync(inScratch('cancel'))).toEqual(['model.npz']);
  expect(readFileSync(inScratch('cancel', 'model.npz'), 'utf8')).toBe('old');
});

test.runIf(hasScript)('with --partial, Ctrl-C saves the best model so far', async () => {
  const line =
    'exec "$NODE" "$COMMAND" cp "$FLIGHTS" --rank 3 --seed 1 --iterations 1000000000 --tolerance 0 --partial so-far.npz';
  const env = { NODE: process.execPath, COMMAND, FLIGHTS, TERM: 'xterm', SHELL: '/bin/sh' };
  const { child, output, done } = start('script', ['-qec', line, '/dev/null'], { cwd: inScratch(), env });
  await vi.waitFor(() => expect(output.stdout).toMatch(/sweep \d+\/1000000000 +error 0\.\d+/), { timeout: 60_000 });
  child.stdin.write('\x03');
  expect((await done).code).toBe(130);
  const model = await loadModel(inScratch('so-far.npz'));
  const [data, fitted] = [await load(FLIGHTS), model].map((X) => Array.from(X.select([null, null, null]).data));
  const error = Math.hypot(...data.map((value, at) => value - fitted[at])) / Math.hypot(...data);
  expect(model.report).toMatchObject({ converged: false, relativeError: expect.closeTo(error, 6) });
});

const { addon, problem } = loadAddon();

test.runIf(available(addon, `the native addon (${problem})`))('doctor says what a run uses', async () => {
  const [widest, narrowest] = [0, -1].map((at) => addon.kernelSets.at(at).instructionSet);
  expect((await polyad(['doctor'])).stdout).toMatch(
    new RegExp(`backend +native\ninstructions +${widest}\nthreads +\\d+\n`),
  );
  const found = JSON.parse((await polyad(['doctor', '--json'], { env: { POLYAD_INSTRUCTIONS: narrowest } })).stdout);
  expect(found).toMatchObject({ backend: 'native', instructionSet: narrowest, problem: null });
  expect(found.threads).toBe(Math.min(found.cores, 16));
});

describe('without the addon', () => {
  const env = { POLYAD_ADDON: inScratch('absent.node') };

  test('tfjs serves, with one line on how to build it', async () => {
    const { stdout, stderr } = await polyad(['cp', FLIGHTS, '--rank', '2', '--seed', '1', '--json'], { env });
    expect(JSON.parse(stdout).backend).toMatch(/^tfjs-/);
    expect(stderr.trim().split('\n')).toEqual([expect.stringContaining('npm run build:native')]);
  });

  test('asking for native is an error that says why', async () => {
    const { code, stderr } = await polyad(['cp', FLIGHTS, '--rank', '2', '--backend', 'native'], { env });
    expect([code, stderr]).toEqual([1, expect.stringContaining('its addon is not built')]);
  });

  test('many runs of one command say so once', async () => {
    const flags = ['--ranks', '1,2', '--restarts', '2', '--iterations', '2', '--seed', '1', '--json'];
    const { code, stderr } = await polyad(['sweep', FLIGHTS, ...flags], { env, cwd: inScratch() });
    expect([code, stderr.match(/slower than the native backend/g)?.length]).toEqual([0, 1]);
  });

  test("doctor gives the system's reason for a file that does not load", async () => {
    writeFileSync(inScratch('damaged.node'), 'not a library');
    const { code, stdout, stderr } = await polyad(['doctor'], { env: { POLYAD_ADDON: inScratch('damaged.node') } });
    expect([code, stderr]).toEqual([0, '']);
    expect(stdout).toMatch(/^backend +tfjs-\w+, which is slower/m);
    expect(stdout).toMatch(/^problem +.*its addon does not load \(.*damaged\.node.*npm run build:native/m);
    expect(stdout).not.toMatch(/^(instructions|addon)/m);
  });

  test('the install step succeeds where there is no compiler, with one line on how to get one', async () => {
    const args = [join(ROOT, 'scripts/build-native.mjs'), '--optional', '--out', inScratch('built.node')];
    const { code, stderr } = await run(process.execPath, args, { env: { CXX: 'no-such-compiler' } });
    expect([code, stderr]).toEqual([0, expect.stringMatching(/^.*there is no C\+\+ compiler.*build:native"\n$/)]);
  });
});

test('require and import give the same names', async () => {
  const script = `const required = require(${JSON.stringify(ROOT)});
    import(${JSON.stringify(pathToFileURL(join(ROOT, 'dist/index.js')))}).then((imported) => console.log(Object.keys(required).filter((name) => imported[name] === required[name]).join()));`;
  const names = (await run(process.execPath, ['-e', script])).stdout.trim().split(',');
  expect(names).toEqual(expect.arrayContaining(['load', 'tensor', 'functionTensor', 'cp', 'tr', 'tt', 'loadModel']));
});
