import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { available, dataPath, hasData, hasTensorFlow, ROOT } from '../support/environment';
import { COMMAND, polyad, run } from '../support/processes';
import { startSession } from '../support/session';

const nodeAt = (major) => join(ROOT, `.cache/node-${major}/node`);
const installed = available(
  existsSync(nodeAt('22.2.0')),
  'the other versions of Node (run .ci/setup/node-versions.sh)',
);

const { engines } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

describe.runIf(installed).each(engines.node.match(/[\d.]+/g))(
  'Node %s, the oldest of its line that is allowed',
  (version) => {
    test('reads a zip, and fits on either backend, silently', async () => {
      for (const backend of ['native', 'tfjs-wasm']) {
        const args = [
          'cp',
          join(ROOT, 'test/fixtures/formats/one.npz'),
          '--variable',
          'X',
          '--rank',
          '1',
          '--seed',
          '1',
          '--backend',
          backend,
        ];
        expect(await run(nodeAt(version), [COMMAND, ...args])).toMatchObject({ code: 0, stderr: '' });
      }
    });

    test('draws in a cell, and prints no warning into it', async () => {
      const outputs = [];
      const ask = startSession({ execPath: nodeAt(version), cwd: join(ROOT, 'notebooks/data') }, undefined, outputs);
      await ask({ type: 'execute', code: "await cp(await load('flights.npy'), { rank: 2, seed: 1 })" });
      await ask({ type: 'execute', code: 'await new Promise((done) => setTimeout(done, 200));' });
      expect(outputs.find(({ type }) => type === 'result').data['text/html']).toContain('Loadings');
      expect(outputs.filter(({ type }) => type === 'stream')).toEqual([]);
    });
  },
);

describe.runIf(installed && hasData()).each([22, 24])('Node %i', (major) => {
  test.each(['native', 'tfjs-wasm', ...(hasTensorFlow() ? ['tfjs-node'] : [])])(
    'gives the same fit on %s, silently',
    async (backend) => {
      const flags = `--rank 2 --method es --samples 200 --iterations 5 --seed 1 --json --backend ${backend}`;
      const args = ['tr', dataPath('dense/aminoacids.npy'), ...flags.split(' ')];
      const { stdout, stderr } = await run(nodeAt(major), [COMMAND, ...args]);
      expect(stderr).toBe('');
      expect(JSON.parse(stdout).relativeError).toBeCloseTo(JSON.parse((await polyad(args)).stdout).relativeError, 6);
    },
  );

  test('passes the tests of the files, the models and the command', async () => {
    const suites = ['test/engine/reading', 'test/engine/models', 'test/engine/tensors', 'test/cli/command'];
    const { code, stdout, stderr } = await run(
      nodeAt(major),
      ['node_modules/vitest/vitest.mjs', 'run', '--mode', 'built', '--project', 'quick', ...suites],
      { cwd: ROOT },
    );
    expect(code, stdout + stderr).toBe(0);
  });
});
