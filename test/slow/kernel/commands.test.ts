import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { cp, load, tensor } from '../../../engine';
import { userDataFolder } from '../../../kernel/jupyter/install';
import { ROOT, scratchFolder } from '../../support/environment';
import { inProcess, polyad } from '../../support/processes';

const scratch = scratchFolder();
const FLIGHTS = join(ROOT, 'notebooks/data/flights.npy');

describe('polyad kernel install', () => {
  test('writes absolute paths under a relative prefix, with nothing on the PATH', async () => {
    const { code } = await polyad(['kernel', 'install', '--prefix', 'my env'], { cwd: scratch(), env: { PATH: '' } });
    expect(code).toBe(0);
    const spec = JSON.parse(readFileSync(scratch('my env/share/jupyter/kernels/polyad/kernel.json'), 'utf8'));
    expect(spec.display_name).toBe('Polyad (TypeScript)');
    expect(spec.argv.map((part) => isAbsolute(part) && existsSync(part))).toEqual([true, true, false]);
  });

  test.runIf(process.platform === 'linux')("defaults to the user's Jupyter folder", async () => {
    await polyad(['kernel', 'install'], { env: { HOME: scratch('home'), JUPYTER_DATA_DIR: '', XDG_DATA_HOME: '' } });
    expect(existsSync(scratch('home/.local/share/jupyter/kernels/polyad/kernel.json'))).toBe(true);
  });

  test.each([
    ['darwin', {}, 'home/Library/Jupyter'],
    ['darwin', { JUPYTER_PLATFORM_DIRS: '1' }, 'home/Library/Application Support/Jupyter'],
    ['darwin', { JUPYTER_PLATFORM_DIRS: 'Off' }, 'home/Library/Jupyter'],
    ['win32', { APPDATA: 'roaming', LOCALAPPDATA: 'local' }, 'roaming/jupyter'],
    ['win32', { APPDATA: 'roaming', LOCALAPPDATA: 'local', JUPYTER_PLATFORM_DIRS: 'yes' }, 'local/Jupyter'],
    ['win32', { JUPYTER_DATA_DIR: 'chosen', JUPYTER_PLATFORM_DIRS: '1' }, 'chosen'],
    ['linux', { JUPYTER_PLATFORM_DIRS: '1' }, 'home/.local/share/jupyter'],
  ])('on %s with %j, that folder is %s', (platform, env, folder) => {
    expect(userDataFolder(platform, env, 'home')).toBe(join(folder));
  });

  test('says why it cannot write', async () => {
    writeFileSync(scratch('file'), '');
    const { code, stderr } = await polyad(['kernel', 'install', '--prefix', scratch('file')]);
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^polyad: cannot write .*not a folder\n$/)]);
  });
});

describe('polyad report', () => {
  // Windows allows no angle brackets in a name.
  const [name, escaped] =
    process.platform === 'win32' ? ['&model.npz', '&#38;model.npz'] : ['<b>&model.npz', '&#60;b&#62;&#38;model.npz'];
  const model = scratch(name);
  beforeAll(async () => {
    await (await cp(await load(FLIGHTS), { rank: 10, iterations: 3, seed: 1 })).save(model);
    await (await cp(tensor([[1, 2]]), { rank: 1, seed: 1 })).save(scratch('small.npz'));
  });

  test('writes one page that refers to nothing outside it', async () => {
    const { code, stderr } = await polyad(['report', model, '--data', FLIGHTS, '--out', scratch('page.html')]);
    expect([code, stderr]).toEqual([0, '']);
    const page = readFileSync(scratch('page.html'), 'utf8');
    expect(page).toContain(`<h1>${escaped}</h1>`);
    expect(page).toContain('Residual');
    expect(page).not.toMatch(/<script|<link|href=|src="(?!data:)|Showing/);
  });

  test('needs no data', async () => {
    await polyad(['report', scratch('small.npz'), '--out', scratch('small.html')]);
    expect(readFileSync(scratch('small.html'), 'utf8')).toContain('One slice of the model');
  });

  test.each([
    [[model, '--out', model], 2, /--out names the input file/],
    [[FLIGHTS, '--out', scratch('no.html')], 1, /cannot read .*flights.npy/],
    [
      [scratch('small.npz'), '--data', FLIGHTS, '--out', scratch('no.html')],
      2,
      /--data must have the model's shape, 1×2/,
    ],
  ])('refuses bad input %#', async (args, expected, message) => {
    const { code, stderr } = await polyad(['report', ...args]);
    expect([code, stderr]).toEqual([expected, expect.stringMatching(message)]);
    expect(existsSync(scratch('no.html'))).toBe(false);
  });
});

test('the library loads no charts or compiler until asked, and show prints text outside a notebook', async () => {
  const { heavy, printed } = await inProcess(`
    const heavy = Object.keys(require.cache).filter((path) => /node_modules.(vega|tslab|zeromq)/.test(path));
    const { log } = console;
    let printed;
    console.log = (text) => (printed = text);
    await polyad.show(polyad.tensor([[1, 0]]));
    console.log = log;
    return { heavy, printed };`);
  expect(heavy).toEqual([]);
  expect(printed).toMatch(/^Dense tensor, 1×2\n.*nonzero +1 \(50%\)/s);
});
