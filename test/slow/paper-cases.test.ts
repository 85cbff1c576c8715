import { describe, expect, test } from 'vitest';
import { cp, tr } from '../../engine';
import { testBackends } from '../support/environment';
import { paperCP, paperRing } from '../support/paper-cases';

describe.each(await testBackends())("the paper's 10-way cases on %s", (backend) => {
  const seeds = backend === 'native' ? [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] : [1];
  const sweeps = { iterations: 20, tolerance: 0, backend };

  // Twenty sweeps of sketches of this size take minutes without the native FFT.
  test.each(backend === 'native' ? ['leverage', 'es'] : ['leverage'])(
    'the ring by %s reaches 1.3 times the noise floor in every seed',
    async (method) => {
      const { X, floor } = paperRing(10);
      for (const seed of seeds) {
        const { report } = await tr(X, { rank: 3, method, samples: 1000, sketchSize: 10_000, seed, ...sweeps });
        expect(report.relativeError).toBeLessThanOrEqual(1.3 * floor);
      }
    },
  );

  test.each(['leverage', 'es'])('CP by %s reaches 1.3 times the noise floor', async (method) => {
    const { X, floor } = paperCP(10, 1);
    const { report } = await cp(X, { rank: 4, method, samples: 50, sketchSize: 1000, seed: 1, ...sweeps });
    expect(report.relativeError).toBeLessThanOrEqual(1.3 * floor);
  });
});
