// The release files under Wine: Polyad is installed on drive C, and the user's work is on drive D.
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import sharp from 'sharp';
import { beforeAll, describe, expect, test } from 'vitest';
import { load, loadModel } from '../../engine';
import { addonPath, TARGETS } from '../../scripts/native/targets.mjs';
import { ROOT } from '../support/environment';
import { contentOf, counting, fixture } from '../support/files';
import { hasJupyter } from '../support/jupyter';
import { layouts } from '../support/layouts';
import { polyad, PYTHON, succeed } from '../support/processes';
import { hasPrebuilds, KERNEL_TESTS, packages } from '../support/release';
import { hasWine, onDriveZ, WINDOWS_NODE, WINDOWS_PACKAGES, wineForFile } from '../support/wine';

const PACKAGE = 'C:\\my project\\node_modules\\polyad';
const EXTENSION = 'C:\\vsix\\extension\\out';
const LAYOUTS = ['nc3_classic.nc', 'nc4_packed.nc', 'store.zarr', 'tif_stack.tif', 'volume.nii.gz'];
const CELL = "await cp(await load('flights.npy'), { rank: 3, seed: 1 })";

describe.runIf(hasWine() && hasPrebuilds() && hasJupyter())('on Windows', () => {
  const wine = wineForFile();
  const { onC, onD } = wine;
  const command = (...args) => wine.node([`${PACKAGE}\\dist\\cli\\main.js`, ...args]);

  async function jsonOf(running) {
    const { code, stdout, stderr } = await running;
    expect([code, stderr]).toEqual([0, '']);
    return JSON.parse(stdout);
  }

  /** Runs a script on drive D, and returns what it returns. */
  function script(body, node = WINDOWS_NODE) {
    writeFileSync(
      onD('script.cjs'),
      `(async () => { ${body} })().then((result) => console.log(JSON.stringify(result)));`,
    );
    return jsonOf(wine.run('wine', [node, 'script.cjs']));
  }

  beforeAll(async () => {
    const { tarball, vsix } = await packages();
    mkdirSync(onC('my project'));
    writeFileSync(onC('my project/package.json'), '{}');
    const flags = ['--os=win32', '--cpu=x64', '--ignore-scripts', '--prefer-offline', '--no-audit'];
    await succeed('npm', ['install', ...flags, tarball], { cwd: onC('my project') });
    for (const [name, content] of Object.entries(unzipSync(readFileSync(vsix)))) {
      mkdirSync(onC('vsix', name, '..'), { recursive: true });
      writeFileSync(onC('vsix', name), content);
    }

    cpSync(join(ROOT, 'notebooks/data'), onD(), { recursive: true });
    cpSync(fixture('.'), onD('données'), { recursive: true });
    const { pathOf } = await layouts();
    for (const name of LAYOUTS) cpSync(pathOf(name), onD('données', name), { recursive: true });
    mkdirSync(onD('imágenes'));
    const image = sharp(Uint8Array.from(counting(18)), { raw: { width: 2, height: 3, channels: 3 } });
    for (const name of ['a.png', 'b.png']) await image.toFile(onD('imágenes', name));
  });

  test.each(Object.keys(TARGETS))('the tarball and the .vsix hold the addon for %s', (target) => {
    for (const folder of ['my project/node_modules/polyad', 'vsix/extension/out/polyad'])
      expect(readFileSync(addonPath(target, onC(folder))).equals(readFileSync(addonPath(target)))).toBe(true);
  });

  test("doctor finds the native backend, with Linux's instruction set", async () => {
    const { instructionSet } = await jsonOf(polyad(['doctor', '--json']));
    const found = await jsonOf(command('doctor', '--json'));
    expect(found).toMatchObject({ platform: 'win32-x64', backend: 'native', instructionSet });
  });

  test("the command gives Linux's fits, and saves each over the last", async () => {
    for (const [kind, method] of [
      ['cp', 'als'],
      ['tr', 'leverage'],
      ['tt', 'es'],
    ]) {
      const args = [
        kind,
        'flights.npy',
        '--rank',
        '3',
        '--method',
        method,
        '--iterations',
        '8',
        '--seed',
        '1',
        '--json',
      ];
      const report = await jsonOf(command(...args, '--out', 'D:\\model.npz'));
      const onLinux = await jsonOf(polyad(args, { cwd: onD() }));
      expect(report).toMatchObject({ backend: 'native', relativeError: expect.closeTo(onLinux.relativeError, 9) });
      expect((await loadModel(onD('model.npz'))).kind).toBe(kind);
    }
    expect(readdirSync(onD()).filter((name) => /\.tmp$|^unsaved/.test(name))).toEqual([]);
  });

  test('saving over a file that is held open waits for it, or else keeps the result', async () => {
    const { waited, message } = await script(`
      const fs = require('node:fs');
      const { cp, load } = require(${JSON.stringify(PACKAGE)});
      const model = await cp(await load('flights.npy'), { rank: 2, seed: 1 });
      const hold = (name) => (fs.writeFileSync(name, 'old'), fs.openSync(name, 'r'));
      const brief = hold('brief.npz');
      let waited = false;
      setTimeout(() => ((waited = true), fs.closeSync(brief)), 500);
      const outcome = await model.save('brief.npz').then(() => ({ waited }));
      hold('held.npz');
      return { ...outcome, message: await model.save('held.npz').catch((error) => error.message) };`);
    expect([waited, (await loadModel(onD('brief.npz'))).rank]).toEqual([true, 2]);
    const [, kept] = /^cannot write held\.npz: .* the result is kept as D:\\(.*)$/.exec(message);
    expect([readFileSync(onD('held.npz'), 'utf8'), (await loadModel(onD(kept))).rank]).toEqual(['old', 2]);
  });

  const FILES = [
    ['flights.npy'],
    ['flights.npy', { onDisk: true }],
    ['données/one.npz'],
    ['données/plain.mat'],
    ['données/v73.mat'],
    ['données/groups.h5', { variable: '/run/data' }],
    ['données/sales.xlsx', { sheet: 'Sales', modes: ['City', 'Date'], value: 'Amount' }],
    ['delays.csv', { modes: ['origin', 'destination'], value: 'minutes' }],
    ...LAYOUTS.map((name) => [`données/${name}`]),
    ['imágenes/a.png'],
    ['imágenes'],
  ];

  test.each([
    ['the tarball', PACKAGE],
    ['the .vsix', `${EXTENSION}\\polyad`],
  ])('the readers of %s give what they give on Linux', async (_, library) => {
    const read = await script(`
      const { load } = require(${JSON.stringify(library)});
      const contents = [];
      for (const [name, options] of ${JSON.stringify(FILES)}) {
        const X = await load(require('node:path').resolve(name), options);
        contents.push({ shape: X.shape, labels: X.labels, entries: Array.from(X.select(X.shape.map(() => null)).data) });
      }
      return contents;`);
    for (const [at, [name, options]] of FILES.entries())
      expect(JSON.stringify(read[at]), name).toBe(JSON.stringify(contentOf(await load(onD(name), options))));
  });

  test.each([
    ['the tarball', `${PACKAGE}\\dist\\kernel\\ipc.js`],
    ['the .vsix', `${EXTENSION}\\kernel.js`],
  ])('the session of %s runs typed cells on another drive, in a host that is not called node', async (_, entry) => {
    cpSync(WINDOWS_NODE, onC('Code.exe'));
    const replies = await script(
      `const child = require('node:child_process').fork(${JSON.stringify(entry)});
      const texts = [];
      for (const code of ${JSON.stringify([`const model = ${CELL}; model.report.backend`, 'model.weigths'])}) {
        child.send({ type: 'execute', id: texts.length, code });
        await new Promise((done) => child.removeAllListeners('message').on('message', ({ output }) => {
          if (output?.type === 'result') texts.push(output.data['text/plain']);
          if (output?.type === 'error') texts.push(output.message);
          if (!output) done();
        }));
      }
      child.disconnect();
      return texts;`,
      onC('Code.exe'),
    );
    expect(replies).toEqual(["'native'", expect.stringContaining("'weigths' does not exist on type 'CPModel'")]);
  });

  test("the .vsix's worker tells Show Log what a run with the user's settings takes", async () => {
    const line = await script(`
      const worker = require('node:child_process').fork(${JSON.stringify(`${EXTENSION}\\worker.js`)});
      worker.send({ type: 'call', id: 1, handler: 'installation', argument: { threads: 3 } });
      const [{ value }] = await require('node:events').once(worker, 'message');
      worker.disconnect();
      return value;`);
    expect(line).toMatch(/^backend: native; instructions: \w+; threads: 3; .*platform: win32-x64/);
  });

  test('a real Jupyter client runs a notebook on another drive', async () => {
    expect((await command('kernel', 'install', '--prefix', 'D:\\env')).code).toBe(0);
    const path = onD('env/share/jupyter/kernels/polyad/kernel.json');
    const spec = JSON.parse(readFileSync(path, 'utf8'));
    writeFileSync(path, JSON.stringify({ ...spec, argv: ['wine', ...spec.argv.with(-1, `Z:${spec.argv.at(-1)}`)] }));
    const env = { JUPYTER_PATH: onD('env/share/jupyter'), JUPYTER_RUNTIME_DIR: onD('runtime') };
    const { stdout, stderr } = await wine.run(PYTHON, [join(ROOT, 'test/support/stranger/cell.py'), CELL], { env });
    expect(stdout, stderr).toContain('CP model of 7×24×40, rank 3');
  });

  test('a busy process ends with its parent', async () => {
    const lifeline = JSON.stringify(`${PACKAGE}\\dist\\kernel\\lifeline.js`);
    writeFileSync(
      onD('child.cjs'),
      `require(${lifeline}).endWithParent(); require('node:fs').writeFileSync('pid', String(process.pid)); for (const end = Date.now() + 60_000; Date.now() < end; );`,
    );
    // A child that is not detached would be ended by Node itself, which Jupyter's Python does not do.
    writeFileSync(
      onD('parent.cjs'),
      `require('node:child_process').spawn(process.execPath, ['child.cjs'], { detached: true, stdio: 'ignore' });`,
    );
    const lives = await script(`
      const { existsSync, readFileSync } = require('node:fs');
      const pause = require('node:timers/promises').setTimeout;
      const parent = require('node:child_process').spawn(process.execPath, ['parent.cjs'], { stdio: 'ignore' });
      while (!existsSync('pid')) await pause(100);
      await pause(2000);
      const isAlive = () => { try { return process.kill(Number(readFileSync('pid', 'utf8')), 0); } catch { return false; } };
      const before = isAlive();
      parent.kill();
      for (let turn = 0; turn < 200 && isAlive(); turn++) await pause(100);
      return [before, isAlive()];`);
    expect(lives).toEqual([true, false]);
  });

  test('the installed addon passes the tests of the kernels and their guards', async () => {
    const env = {
      NODE_PATH: onDriveZ(WINDOWS_PACKAGES),
      POLYAD_ADDON: `${PACKAGE}\\prebuilds\\win32-x64\\polyad.node`,
      POLYAD_TEST_BACKENDS: 'native',
    };
    const { code, stdout, stderr } = await wine.node(KERNEL_TESTS, { cwd: ROOT, env });
    expect(code, stdout + stderr).toBe(0);
    expect(stdout).toMatch(/native baseline kernels.*Tests +\d+ passed \(/s);
  });
});
