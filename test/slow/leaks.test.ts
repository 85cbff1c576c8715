import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { distinctBackends, ROOT, scratchFolder } from '../support/environment';
import { startSession } from '../support/session';

const inScratch = scratchFolder();

function startMeasuredSession() {
  writeFileSync(
    inScratch('session.js'),
    `require(${JSON.stringify(join(ROOT, 'dist/kernel/ipc'))}).serveOverIpc({ handlers: {
      async memory() {
        for (let round = 0; round < 3; round++) await gc({ execution: 'async', type: 'major' });
        return process.memoryUsage();
      },
    } });`,
  );
  // A fixed threshold makes glibc return freed arrays to the system, so that the resident size shows what is held.
  return startSession(
    { execArgv: ['--expose-gc'], env: { ...process.env, MALLOC_MMAP_THRESHOLD_: '65536' } },
    inScratch('session.js'),
  );
}

test.each(await distinctBackends())(
  'fifty displayed runs in one kernel session leak no memory on %s',
  async (backend) => {
    const ask = startMeasuredSession();
    async function memoryAfter(runs) {
      for (let n = 0; n < runs; n++) {
        // Each run has 4 MB of data of its own, so one kept in five would show.
        const data = 'tensor(new Float64Array(5e5).map((_, i) => Math.sin(i * i)), [100, 50, 100])';
        const options = `{ rank: 3, method: '${['als', 'leverage', 'es', 'leverage', 'es'][n % 5]}', samples: 200, iterations: 2, seed: 1, backend: '${backend}' }`;
        const { error } = await ask({ type: 'execute', code: `await ${n % 2 ? 'cp' : 'tr'}(${data}, ${options})` });
        expect(error).toBeUndefined();
      }
      return ask({ type: 'call', handler: 'memory' });
    }
    // The session keeps its last ten models on purpose, and the compiler warms up.
    const before = await memoryAfter(20);
    const after = await memoryAfter(50);
    const growth = (field) => (after[field] - before[field]) / 1e6;
    expect(growth('arrayBuffers')).toBeLessThan(1);
    expect(growth('heapUsed')).toBeLessThan(10);
    expect(growth('rss')).toBeLessThan(40);
  },
);
