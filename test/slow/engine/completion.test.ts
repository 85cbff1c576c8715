// The fills of default fits, against the planted truth: in a missing block, and at any limit on the sweeps.
import { describe, expect, test } from 'vitest';
import { cp, tensor } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { withoutGaps } from '../../../engine/solve/initialisations/without-gaps';
import { expectClose, tuples } from '../../support/brute-force';
import { testBackends } from '../../support/environment';
import { distance, plantedProblem } from '../../support/hard-problems.mjs';
import { contextOn, FIT, parametersOf, planted } from '../../support/planted';

const SHAPE = [14, 12, 10];
const KINDS = ['cp', 'tt', 'tucker'];
const BLOCKS = { corner: ([i, j, k]) => i < 6 && j < 5 && k < 5, tube: ([i, j]) => i < 8 && j < 6 };

/** Rank 2 around a mean of 5.5, so rank 3 in all, with 1% noise. */
function blockProblem(block, seed) {
  const [truth, random] = [planted('cp', SHAPE, 2, seed).data.map((value) => 5.5 + 0.3 * value), new Random(seed)];
  const values = Float64Array.from(tuples(SHAPE), (index, at) =>
    BLOCKS[block](index) ? NaN : truth[at] + 0.055 * random.normal(),
  );
  const fillErrorOf = (model) => distance(model.toTensor().data, truth, (at) => Number.isNaN(values[at]));
  return { X: tensor(values, SHAPE), fillErrorOf };
}

const blockProblems = (seeds) =>
  Object.keys(BLOCKS).flatMap((block) => seeds.map((seed) => ({ ...blockProblem(block, seed), seed })));

// With one direction to spare, a train or a Tucker model could hold anything in the block.
test.each(KINDS)(
  '%s of too high a rank fills it near the mean, and says so where it is less than true',
  async (kind) => {
    for (const { X, fillErrorOf, seed } of blockProblems([1, 2, 3])) {
      const model = await FIT[kind](X, { rank: 4, seed });
      expect(fillErrorOf(model)).toBeLessThan(model.report.undeterminedGaps ? 0.2 : 0.03);
    }
  },
);

describe.each(await testBackends())('on %s', (backend) => {
  const seeds = backend === 'native' ? [1, 2, 3] : [1];

  test.each(KINDS)('%s fills a missing block to within three times the noise, in every seed', async (kind) => {
    for (const { X, fillErrorOf, seed } of blockProblems(seeds))
      expect(fillErrorOf(await FIT[kind](X, { rank: 3, seed, backend }))).toBeLessThan(0.03);
  });

  test.each([0.2, 0.8])('a start reads constant data as constant, with %f missing', async (share) => {
    const random = new Random(1);
    const values = new Float64Array(14 * 12 * 10).map(() => (random.uniform() < share ? NaN : 5.5));
    const source = await withoutGaps(await tensor(values, SHAPE).open(await contextOn(backend)));
    const indices = [Int32Array.of(0, 3, 7), Int32Array.of(0, 0, 0), Int32Array.of(1, 9, 4)];
    expectClose(await source.entries(indices), [5.5, 5.5, 5.5]);
    const mixed = await source.fiberProduct(1, indices, { rows: 3, cols: 1, data: Float64Array.of(1, 2, 3) });
    expectClose(mixed.data, Array(12).fill(33));
  });
});

test('Tucker fills data with 88% missing in every seed', async () => {
  for (const seed of [1, 2, 3]) {
    const { values, fillErrorOf } = plantedProblem({ shape: [24, 20, 16], rank: 3, noise: 0.1, missing: 0.88 }, seed);
    const model = await FIT.tucker(tensor(values, [24, 20, 16]), { rank: 3, seed });
    expect([fillErrorOf(model) < 0.1, model.report.fillError]).toEqual([true, expect.closeTo(0.13, 1)]);
  }
});

describe('with 8% observed', () => {
  const shape = [24, 20, 16];
  const problemFor = (seed) => plantedProblem({ shape, rank: 3, noise: 0.1, missing: 0.92 }, seed);

  test.each([{ iterations: 239 }, { iterations: 5 }, { iterations: 60, tolerance: 0 }, { ridge: 1e-12 }])(
    '%j leaves the fills true in every seed',
    async (options) => {
      for (const seed of [1, 2, 3]) {
        const { values, fillErrorOf } = problemFor(seed);
        const model = await cp(tensor(values, shape), { rank: 3, seed, ...options });
        expect([model.report.method, fillErrorOf(model) < 0.15]).toEqual(['complete', true]);
        expect(model.report.iterations).toBeLessThanOrEqual(options.iterations ?? 500);
      }
    },
  );

  test('a limit that is not reached changes nothing, and one that is leaves the shrinkage as it was', async () => {
    const X = tensor(problemFor(1).values, shape);
    const fit = (iterations?) => cp(X, { rank: 4, seed: 1, restarts: 1, exchange: false, iterations });
    const whole = await fit();
    expect(parametersOf(await fit(whole.report.iterations + 1))).toEqual(parametersOf(whole));
    const { report, history } = await fit(2);
    expect([report.shrinkage, report.converged, history]).toEqual([
      whole.report.shrinkage,
      false,
      whole.history.slice(0, 2),
    ]);
    expect(report.shrinkage).toBeGreaterThan(0);
  });
});
