import { describe, expect, test } from 'vitest';
import { cp, tr } from '../../../engine';
import { testBackends } from '../../support/environment';
import { paperCP, paperRing } from '../../support/paper-cases';

const SEEDS = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
const SWEEPS = { iterations: 20, tolerance: 0 };

// At full size on native. The slower backends take fewer modes here, and all ten in test/slow.
describe.each(await testBackends())("the paper's hard cases on %s", (backend) => {
  test('CP reaches 1.3 times the noise floor from 50 samples, and with default options', async () => {
    const runs = {
      es: { method: 'es', samples: 50, sketchSize: 1000, ...SWEEPS },
      leverage: { method: 'leverage', samples: 50, ...SWEEPS },
      defaults: {},
    };
    const failures = { es: 0, leverage: 0, defaults: 0 };
    const seeds = backend === 'native' ? SEEDS : SEEDS.slice(0, 2);
    for (const seed of seeds) {
      const { X, floor } = paperCP(backend === 'native' ? 10 : 8, seed);
      for (const [name, options] of Object.entries(runs)) {
        const { report } = await cp(X, { rank: 4, seed, backend, ...options });
        if (!(report.relativeError <= 1.3 * floor)) failures[name]++;
      }
    }
    for (const name of Object.keys(runs)) expect(failures[name], name).toBeLessThanOrEqual(seeds.length / 10);
  });

  test.each(['leverage', 'es'])('the ring by %s reaches 1.3 times the noise floor in every seed', async (method) => {
    const { X, floor } = paperRing(8);
    for (const seed of backend === 'native' ? SEEDS : [1]) {
      const { report } = await tr(X, { rank: 3, method, samples: 1000, sketchSize: 1024, seed, backend, ...SWEEPS });
      expect(report.relativeError).toBeLessThanOrEqual(1.3 * floor);
    }
  });
});
