// Polyad as a stranger gets it: installed into an empty folder, away from this checkout.
import { cpSync, existsSync, mkdirSync, realpathSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, dirname, join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { available, ROOT, scratchFolder } from '../support/environment';
import { hasJupyter } from '../support/jupyter';
import { PYTHON, succeed } from '../support/processes';
import { packages } from '../support/release';

const inScratch = scratchFolder();
const NODE_24 = join(ROOT, '.cache/node-24/node');
const ready = hasJupyter() && available(existsSync(NODE_24), 'Node 24 (run .ci/setup/node-versions.sh)');
const NO_COMPILER = { CXX: 'no-such-compiler' };

const withNode = (node) => ({ PATH: `${dirname(realpathSync(node))}${delimiter}${process.env.PATH}` });

describe.runIf(ready)('installed', () => {
  let tarball;
  let offline;

  beforeAll(async () => {
    ({ tarball } = await packages());
    // If tfjs-node's script runs, its download meets a closed local port, as it would on a machine without internet.
    const server = createServer();
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    const closed = `http://127.0.0.1:${server.address().port}/`;
    server.close();
    offline = { TFJS_NODE_CDN_STORAGE: closed, TFJS_NODE_BASE_URI: closed };
  });

  test.each([
    ['the tarball, with --ignore-scripts, on Node 20', 'tarball', process.execPath, {}, ['--ignore-scripts'], 'native'],
    ['the tarball, without a compiler, on Node 24', 'tarball', NODE_24, NO_COMPILER, [], 'native'],
    ['git, with a compiler, on Node 24', 'git', NODE_24, {}, [], 'native'],
    ['git, without a compiler, on Node 20', 'git', process.execPath, NO_COMPILER, [], 'tfjs-wasm'],
  ])(
    'from %s: the command, require, import, the types and the kernel work on Node 20 and 24',
    async (name, source, installer, variables, flags, backend) => {
      const cwd = inScratch(name.replace(/\W+/g, '-'));
      mkdirSync(cwd);
      writeFileSync(join(cwd, 'package.json'), '{}');
      const spec = source === 'git' ? `git+file://${ROOT}` : tarball;
      await succeed('npm', ['install', '--prefer-offline', '--no-audit', ...flags, spec], {
        cwd,
        env: { ...withNode(installer), ...offline, ...variables },
      });
      cpSync(join(ROOT, 'test/support/stranger'), cwd, { recursive: true });
      cpSync(join(ROOT, 'notebooks/data/flights.npy'), join(cwd, 'flights.npy'));

      const compile = [
        join(ROOT, 'node_modules/typescript/bin/tsc'),
        '--noEmit',
        '--strict',
        '--module',
        'nodenext',
        '--target',
        'es2022',
        '--types',
        'node',
      ];
      await succeed(process.execPath, [...compile, 'types.mts'], { cwd });

      for (const node of [process.execPath, NODE_24]) {
        const options = {
          cwd,
          env: {
            ...withNode(node),
            JUPYTER_PATH: join(cwd, 'share/jupyter'),
            JUPYTER_RUNTIME_DIR: join(cwd, 'runtime'),
          },
        };
        const command = (...args) => succeed(join(cwd, 'node_modules/.bin/polyad'), args, options);
        expect(JSON.parse(await command('tr', 'flights.npy', '--rank', '2', '--seed', '1', '--json')).backend).toBe(
          backend,
        );
        expect(await succeed(node, ['use.cjs'], options)).toBe(backend);
        await command('kernel', 'install', '--prefix', cwd);
        const cell = "await cp(await load('flights.npy'), { rank: 3, seed: 1 })";
        expect(await succeed(PYTHON, ['cell.py', cell], options)).toContain('CP model of 7×24×40, rank 3');
      }
    },
  );
});
