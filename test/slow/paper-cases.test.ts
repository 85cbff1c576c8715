import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cp, tr } from '../../engine';
import { tuples } from '../support/brute-force';
import { distinctBackends } from '../support/environment';
import { paperCP, paperRing, paperStartsOn } from '../support/paper-cases';

const backends = await distinctBackends();

describe.each(backends)("the paper's 10-way cases on %s", (backend) => {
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

describe.runIf(backends.includes('native'))("from the paper's own start", () => {
  const sweeps = { iterations: 20, tolerance: 0, backend: 'native' };

  // Every column of this start follows the spike, and even exact ALS does not find the three faint components from it.
  test('CP by es and leverage fits the spike, which arls-lev misses', async () => {
    const { X } = paperCP(10, 1);
    const startFor = paperStartsOn(X);
    const spikeAlone = Math.sqrt(1 - (X.data[0] / (await X.info()).norm) ** 2);
    const errorBy = async (method, seed) => {
      const options = { rank: 4, method, samples: 50, sketchSize: 1000, init: startFor('cp', 4, seed), seed };
      return (await cp(X, { ...options, ...sweeps })).report.relativeError;
    };
    for (const seed of [1, 2])
      for (const method of ['es', 'leverage']) expect(await errorBy(method, seed)).toBeLessThan(1.01 * spikeAlone);
    expect(await errorBy('arls-lev', 1)).toBeGreaterThan(0.9);
  });

  test('the ring by es and leverage reaches 1.3 times the noise floor, where sampled misses the spike', async () => {
    const { X, floor } = paperRing(10);
    const options = { rank: 3, samples: 1000, sketchSize: 10_000, init: paperStartsOn(X)('tr', 3, 1), seed: 1 };
    const errorBy = async (method) => (await tr(X, { ...options, method, ...sweeps })).report.relativeError;
    for (const method of ['es', 'leverage']) expect(await errorBy(method)).toBeLessThanOrEqual(1.3 * floor);
    expect(await errorBy('sampled')).toBeGreaterThan(0.9);
  });

  // Last, since a tensor of another size discards the noise that the large ones share.
  test("the start's columns vary as the unfolding times normal vectors does", () => {
    const { X } = paperCP(5, 1);
    const draws = 4000;
    const { factors } = paperStartsOn(X)('cp', draws, 1);
    for (const [mode, factor] of factors.entries()) {
      const fibers = tuples([6, 6, 6, 6]).map((rest) =>
        [0, 1, 2, 3, 4, 5].map((i) => X.at(rest.toSpliced(mode, 0, i))),
      );
      const expected = new Matrix(fibers).transpose().mmul(new Matrix(fibers));
      const found = new Matrix(factor.toArray()).mmul(new Matrix(factor.toArray()).transpose()).div(draws);
      const sizes = expected.diag().map(Math.sqrt);
      // Five standard errors, on the scale of correlations.
      expect(found.sub(expected).divRowVector(sizes).divColumnVector(sizes).abs().max()).toBeLessThan(
        5 * Math.sqrt(2 / draws),
      );
    }
  });
});
