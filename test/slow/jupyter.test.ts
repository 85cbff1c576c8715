import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { userDataFolder } from '../../kernel/jupyter/install';
import { ROOT, scratchFolder } from '../support/environment';
import { hasJupyter, jupyterEnvironment } from '../support/jupyter';
import { PYTHON, run, succeed } from '../support/processes';

const scratch = scratchFolder();
const NOTEBOOKS = readdirSync(join(ROOT, 'notebooks')).filter((name) => name.endsWith('.ipynb'));

describe.runIf(hasJupyter())('real Jupyter clients', () => {
  let env;
  beforeAll(async () => {
    env = await jupyterEnvironment(scratch);
    mkdirSync(scratch('empty'));
  });

  async function check(name, cwd = scratch('empty')) {
    // With no Node on the PATH, only the absolute paths of the kernel's spec can start it.
    const options = { cwd, env: { ...env, PATH: '' } };
    const { code, stderr } = await run(PYTHON, [join(ROOT, 'test/support/kernel_checks.py'), name], options);
    expect(code, stderr).toBe(0);
    return stderr;
  }

  test('jupyter_kernel_test passes, and skips only what the kernel does not offer', async () => {
    const log = await check('Conformance');
    const skipped = [...log.matchAll(/^(test_\w+) .* skipped/gm)].map(([, name]) => name);
    expect(
      skipped.filter((name) => !/history|pager|clear_output/.test(name)),
      log,
    ).toEqual([]);
    expect(log.match(/\.\.\. ok$/gm).length, log).toBeGreaterThanOrEqual(9);
  });

  test('interrupts, a flood of output, progress and aborted cells', () => check('Behaviour'));

  test('the heartbeat goes on during a busy cell', () => check('Heartbeat'));

  test('a busy kernel ends when Jupyter is killed', () => check('Orphan'));

  test.each([
    ['darwin', ''],
    ['darwin', '1'],
    ['darwin', 'no'],
    ['linux', '1'],
  ])("the kernel's folder on %s with JUPYTER_PLATFORM_DIRS=%s is jupyter_core's", async (platform, value) => {
    const env = { JUPYTER_PLATFORM_DIRS: value, JUPYTER_DATA_DIR: '', XDG_DATA_HOME: '', HOME: scratch('home') };
    const script = `import sys; sys.platform = '${platform}'\nfrom jupyter_core.paths import jupyter_data_dir\nprint(jupyter_data_dir())`;
    expect(userDataFolder(platform, env, env.HOME)).toBe(await succeed(PYTHON, ['-c', script], { env }));
  });

  test('shutdown', () => check('Shutdown'));

  test('show and the types work in a stock tslab kernel', async () => {
    const argv = [
      process.execPath,
      join(ROOT, 'node_modules/tslab/bin/tslab'),
      'kernel',
      '--config-path',
      '{connection_file}',
    ];
    mkdirSync(scratch('data/kernels/tslab'));
    writeFileSync(scratch('data/kernels/tslab/kernel.json'), JSON.stringify({ argv, display_name: 'tslab' }));
    mkdirSync(scratch('project/node_modules'), { recursive: true });
    symlinkSync(ROOT, scratch('project/node_modules/polyad'));
    await check('StockTslab', scratch('project'));
  });

  test.each(NOTEBOOKS)('%s runs through nbclient, and its committed outputs are of the same kinds', async (name) => {
    const committed = join(ROOT, 'notebooks', name);
    const script = join(ROOT, 'scripts/execute-notebooks.py');
    const { code, stderr } = await run(PYTHON, [script, '--out', scratch(), committed], { env });
    expect(code, stderr).toBe(0);
    const outline = (path) =>
      JSON.parse(readFileSync(path, 'utf8')).cells.map(({ outputs = [] }) =>
        outputs.map(({ output_type, name, data = {} }) => [output_type, name, Object.keys(data).sort()]),
      );
    expect(outline(scratch(name))).toEqual(outline(committed));
    expect(outline(committed).flat(Infinity)).toContain('text/html');
    expect(outline(committed).flat(Infinity)).not.toContain('stderr');
    expect(readFileSync(committed, 'utf8')).not.toContain(ROOT);
  });
});
