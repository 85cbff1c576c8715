// At jumps, kinks and peaks, a train reaches its target, or its report says that it may not have.
import { describe, expect, test } from 'vitest';
import { functionTensor, tt } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { squaredNorms } from '../../../engine/solve/cross/distance';
import { trainGuide } from '../../../engine/solve/cross/train-guide';
import { allIndices } from '../../../engine/tensor/indices';
import { sliceProduct, tuples } from '../../support/brute-force';
import { testBackends } from '../../support/environment';
import { counting } from '../../support/files';
import { contextOn, planted, randomChain } from '../../support/planted';

const total = (values) => values.reduce((sum, value) => sum + value, 0);
const bits = (count) => Array(count).fill(2);
/** The number in [0, 1) whose bits are every `stride`th index from `first` on. */
function place(index, first = 0, stride = 1) {
  let x = 0;
  for (let at = first, unit = 0.5; at < index.length; at += stride, unit /= 2) x += unit * index[at];
  return x;
}

/** Gives the fits of a function over seeds, each with its error on every entry. */
async function fitsOf(shape, entry, options, seeds) {
  const F = functionTensor(shape, entry);
  const truth = F.toDense().data;
  const fits = [];
  for (const seed of counting(seeds)) {
    const model = await tt(F, { ...options, seed });
    const { data } = model.toTensor();
    let [residual, energy] = [0, 0];
    for (let at = 0; at < data.length; at++) {
      residual += (data[at] - truth[at]) ** 2;
      energy += truth[at] ** 2;
    }
    fits.push({ ...model.report, error: Math.sqrt(residual / energy) });
  }
  return fits;
}

const step = (index) => Number(place(index) < 0.3);
const ROUGH = {
  'x < 0.3': [bits(20), step, 2],
  'x < 0.5001, the last bit first': [bits(19), (index) => Number(place(index.toReversed()) < 0.5001), 2],
  '0.21 < x < 0.64': [bits(19), (index) => Number(Math.abs(place(index) - 0.425) < 0.215), 3],
  'x + y < 0.77, interleaved': [bits(20), (index) => Number(place(index, 0, 2) + place(index, 1, 2) < 0.77), 4],
  'a wave with a jump': [bits(19), (index) => Math.sin(9 * place(index)) + 0.2 * step(index), 4],
  'a sum above 27': [Array(6).fill(10), (index) => Number(total(index) > 27), 28],
  'the part of a sum above 38': [Array(6).fill(10), (index) => Math.max(0, total(index) - 38), 16],
};

test.each(Object.keys(ROUGH))('%s reaches its target in every seed', async (name) => {
  const [shape, entry, widest] = ROUGH[name];
  for (const fit of await fitsOf(shape, entry, { targetError: 1e-6 }, widest > 4 ? 3 : 5)) {
    expect(fit).toMatchObject({ method: 'tt-cross', converged: true, warnings: [] });
    expect(fit.error).toBeLessThan(1e-6);
    expect(Math.max(...fit.rank)).toBeLessThanOrEqual(widest);
    expect(fit.calls).toBeLessThan(widest > 4 ? 100_000 : 12_000);
  }
});

describe.each(await testBackends())('on %s', (backend) => {
  test('a step gets its exact train at a given rank, and the error of what rounding drops of it', async () => {
    for (const fit of await fitsOf(bits(19), step, { rank: 2, backend }, 2)) expect(fit.error).toBeLessThan(1e-12);
    for (const fit of await fitsOf(bits(19), step, { targetError: 0.01, backend }, 2)) {
      expect(fit.error).toBeGreaterThan(1e-3);
      expect(fit.relativeError / fit.error).toBeCloseTo(1, 2);
    }
  });

  test('the distance between chains of any kinds is that of their entries, to the last digits', async () => {
    const [context, shape] = [await contextOn(backend), [3, 1, 4, 2]];
    const entriesOf = (chain) => tuples(shape).map((tuple) => sliceProduct(chain, tuple).trace());
    const train = randomChain('tt', shape, 3, 1);
    for (const other of [randomChain('cp', shape, 3, 2), randomChain('tr', shape, [2, 3, 1, 2], 3), train]) {
      const [a, b] = [entriesOf(train), entriesOf(other)];
      const { first, gap } = await squaredNorms(context, train, other);
      expect(Math.sqrt(first)).toBeCloseTo(Math.hypot(...a), 11);
      expect(Math.sqrt(gap)).toBeCloseTo(Math.hypot(...a.map((value, at) => value - b[at])), 11);
    }
  });

  test("a train's guide draws each entry as often as it says", async () => {
    const [shape, count] = [[3, 2, 4, 2], 20_000];
    const guide = trainGuide(await contextOn(backend), randomChain('tt', shape, 2, 1));
    const [{ drawn, density }] = await guide(count, new Random(1));
    const seen = counting(count).map((j) => String(drawn.map((column) => column[j])));
    const chances = density(allIndices(shape));
    expect(total(chances)).toBeCloseTo(1, 10);
    tuples(shape).forEach((tuple, at) => {
      const expected = count * chances[at];
      const key = String(tuple);
      expect(Math.abs(seen.filter((other) => other === key).length - expected)).toBeLessThan(
        4 * Math.sqrt(expected) + 1,
      );
    });
  });
});

test.each([
  [0.5, 0.5],
  [0.3, 0.62],
])('a narrow Gaussian at %f, %f of 40 interleaved bits is found on all its sides', async (...centre) => {
  const width = 0.002;
  const entry = (index) => Math.exp(-total(centre.map((x, k) => (place(index, k, 2) - x) ** 2)) / (2 * width ** 2));
  // An even grid over five widths each way, which holds all of the norm.
  const grid = tuples([50, 50]).map((cell) => {
    const at = cell.map((i, k) => Math.floor(2 ** 20 * (centre[k] + (width * (i - 24.5)) / 5)));
    return counting(40).map((mode) => (at[mode % 2] >> (19 - (mode >> 1))) & 1);
  });
  for (const seed of counting(3)) {
    const model = await tt(functionTensor(bits(40), entry), { targetError: 1e-3, seed });
    const error = Math.hypot(...grid.map((index) => model.at(index) - entry(index))) / Math.hypot(...grid.map(entry));
    expect(model.report).toMatchObject({ converged: true, warnings: [] });
    expect(error).toBeLessThan(1e-3);
    expect(Math.abs(Math.log(model.report.relativeError / error))).toBeLessThan(0.3);
  }
});

test('with too few calls for a kink, no report is both untrue and silent', async () => {
  const [shape, entry] = ROUGH['the part of a sum above 38'];
  for (const options of [{ targetError: 1e-6 }, { rank: 16 }]) {
    const fits = await fitsOf(shape, entry, { ...options, maxCalls: 12_000 }, 4);
    for (const { calls, error, relativeError, converged, warnings } of fits) {
      const doubts = warnings.some((warning) => warning.includes('may be larger than its estimate'));
      expect(calls).toBeLessThanOrEqual(12_000);
      expect(doubts || error < Math.max(1e-12, 2 * relativeError)).toBe(true);
      if (doubts || error > options.targetError) expect(converged).toBe(false);
    }
  }
});

test('sampled sweeps tell the error that they leave at a jump', async () => {
  const options = { rank: 2, method: 'leverage', samples: 200, iterations: 4 };
  for (const { error, relativeError } of await fitsOf(bits(19), step, options, 3))
    expect(error).toBeLessThan(Math.max(1e-12, 1.5 * relativeError));
});

test.each([
  ['a pole beside a corner', Array(6).fill(9), (index) => 1 / (1 + Math.hypot(...index)), 8000],
  ["Runge's function", bits(19), (index) => 1 / (1 + 25 * (2 * place(index) - 1) ** 2), 5000],
])('%s gets no warning, and few calls', async (_, shape, entry, mostCalls) => {
  for (const options of [{ targetError: 1e-3 }, { rank: 3 }]) {
    for (const fit of await fitsOf(shape, entry, options, 3)) {
      expect([fit.converged, fit.warnings.filter((warning) => !warning.includes('lowered'))]).toEqual([true, []]);
      expect(fit.calls).toBeLessThan(mostCalls);
      expect(Math.abs(Math.log(fit.relativeError / fit.error))).toBeLessThan(0.2);
    }
  }
});

test('a noisy function gets the train that its entries get in memory', async () => {
  const X = planted('tt', [66, 65, 64], 2, 1, 0.3);
  const least = (await tt(X, { rank: 2, seed: 1 })).report.relativeError;
  for (const { error, converged } of await fitsOf(X.shape, (index) => X.at(index), { rank: 2 }, 2))
    expect([error < 1.005 * least, converged]).toEqual([true, true]);
});
