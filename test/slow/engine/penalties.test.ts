import { Matrix, solve } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { bestSoFar, cp, diagnose, factorMatchScore, sweep, tensor, tr, tucker } from '../../../engine';
import { Random } from '../../../engine/linalg/random';
import { proximalStep } from '../../../engine/solve/constraints/columns';
import { nonnegative } from '../../../engine/solve/constraints/nonnegative';
import { smooth } from '../../../engine/solve/constraints/smooth';
import { unimodal } from '../../../engine/solve/constraints/unimodal';
import { errorOf, expectClose, tuples } from '../../support/brute-force';
import { testBackends } from '../../support/environment';

const column = ({ data, shape: [rows, cols] }, r) => Array.from({ length: rows }, (_, i) => data[i * cols + r]);
const roughness = (x) => x.slice(2).reduce((total, value, i) => total + (value - 2 * x[i + 1] + x[i]) ** 2, 0);
const misfit = (x, target, weights) => x.reduce((total, value, i) => total + weights[i] * (value - target[i]) ** 2, 0);

function isUnimodal(x) {
  const peak = x.indexOf(Math.max(...x));
  return x.every((value, i) => value >= 0 && (i === 0 || (i <= peak ? value >= x[i - 1] : value <= x[i - 1])));
}

function smoothingSystem(weights, amount) {
  const size = weights.length;
  const D = new Matrix(
    Array.from({ length: size - 2 }, (_, i) => Array.from(weights, (_, j) => [1, -2, 1][j - i] ?? 0)),
  );
  return D.transpose()
    .mmul(D)
    .mul(amount)
    .add(Matrix.diag([...weights]));
}

describe('one column', () => {
  const random = new Random(1, 'columns');
  const draw = (size) => [random.normalMatrix(size, 1).data, random.uniforms(size).map((u) => 0.1 + u)];

  test('unimodal regression is the best of all ways to pool neighbours', () => {
    for (let trial = 0; trial < 40; trial++) {
      const [target, weights] = draw(7);
      let least = Infinity;
      for (let cuts = 0; cuts < 64; cuts++) {
        const blockOf = (i) => (cuts & (2 ** i - 1)).toString(2).replaceAll('0', '').length;
        const total = (i, term) => target.reduce((sum, _, j) => sum + (blockOf(j) === blockOf(i) ? term(j) : 0), 0);
        const x = Array.from(target, (_, i) =>
          Math.max(0, total(i, (j) => weights[j] * target[j]) / total(i, (j) => weights[j])),
        );
        if (isUnimodal(x)) least = Math.min(least, misfit(x, target, weights));
      }
      const found = [...proximalStep([unimodal()], target, weights, target)];
      expect(isUnimodal(found)).toBe(true);
      expect(misfit(found, target, weights)).toBeCloseTo(least, 10);
    }
  });

  test('smoothing solves its normal equations', () => {
    const [target, weights] = draw(12);
    const expected = solve(smoothingSystem(weights, 7), Matrix.columnVector([...target.map((t, i) => t * weights[i])]));
    expectClose(proximalStep([smooth(7)], target, weights, target), expected.to1DArray(), 1e-12);
  });

  test('smooth and non-negative together meet the conditions of a minimum', () => {
    const [target, weights] = draw(30);
    const x = proximalStep([smooth(2), nonnegative()], target, weights, new Float64Array(30));
    const slopes = smoothingSystem(weights, 2)
      .mmul(Matrix.columnVector([...x]))
      .to1DArray()
      .map((v, i) => v - weights[i] * target[i]);
    expect(x.includes(0)).toBe(true);
    x.forEach((value, i) => expect(value > 0 ? Math.abs(slopes[i]) : -slopes[i]).toBeLessThan(2e-3));
  });
});

/** Signed scores, peaks along the second mode, and a last mode in which most loadings are 0. */
function spectra(noise, unit = 1, missing = 0) {
  const random = new Random(3, 'spectra');
  const [scores, shape] = [random.normalMatrix(15, 3).data, [15, 40, 12]];
  const truth = ([i, j, k]) =>
    [0, 1, 2].reduce(
      (total, r) => total + scores[3 * i + r] * Math.exp(-(((j - 12 - 8 * r) / 5) ** 2)) * Number(k >> 2 === r),
      0,
    );
  const noisy = (index) => unit * (truth(index) + noise * random.normal() + (random.uniform() < missing ? NaN : 0));
  const make = (entry) =>
    tensor(Float64Array.from(tuples(shape), entry), shape, { modeNames: ['sample', 'time', 'gene'] });
  return { X: make(noisy), clean: make(truth) };
}

describe.each(await testBackends())('constraints for each mode, on %s', (backend) => {
  const fit = (X, options) => cp(X, { rank: 3, seed: 1, backend, ...options });

  test.each([
    ['exact', 0, {}],
    ['with gaps', 0.2, {}],
    ['sampled', 0, { method: 'leverage', samples: 150 }],
  ])('%s: they hold where they are asked for, and only there', async (_, missing, options) => {
    const { X, clean } = spectra(0.1, 1, missing);
    const model = await fit(X, { unimodalModes: ['time'], nonnegativeModes: [2], ...options });
    for (const r of [0, 1, 2]) expect(isUnimodal(column(model.factors[1], r))).toBe(true);
    expect(Math.min(...model.factors[2].data)).toBe(0);
    expect(Math.min(...model.factors[0].data)).toBeLessThan(-0.1);
    expect(errorOf(clean, model)).toBeLessThan(0.12);
    expect(model.report).toMatchObject({ unimodalModes: [1], nonnegativeModes: [2] });
  });

  test('smoothness and sparsity do not depend on the units, and report the true error', async () => {
    const options = { smooth: { time: 10 }, sparsity: 'gene=0.1' };
    const [plain, small, large] = [
      await fit(spectra(0.2).X),
      await fit(spectra(0.2).X, options),
      await fit(spectra(0.2, 1e7).X, options),
    ];
    expect(factorMatchScore(small, large, { weights: false }).score).toBeCloseTo(1, 6);
    expect(large.weights[0] / small.weights[0] / 1e7).toBeCloseTo(1, 4);
    expect(small.report.relativeError).toBeCloseTo(errorOf(spectra(0.2).X, small), 9);
    expect(roughness(column(small.factors[1], 0))).toBeLessThan(roughness(column(plain.factors[1], 0)) / 5);
    expect(small.factors[2].data.filter((value) => value === 0).length).toBeGreaterThanOrEqual(20);
    expect(plain.factors[2].data.includes(0)).toBe(false);
  });

  test('the objective is the stated one, and no nearby model has a lower one', async () => {
    const { X } = spectra(0.2);
    const model = await fit(X, { smooth: { 1: 5 }, sparsity: { 2: 0.05 }, tolerance: 1e-11, iterations: 2000 });
    const { norm } = await X.info();
    const objectiveOf = (weights, factors) => {
      const entry = (index) =>
        weights.reduce((all, w, r) => all + index.reduce((term, i, mode) => term * factors[mode][r][i], w), 0);
      const residual = tuples(X.shape).reduce((all, index) => all + (X.at(index) - entry(index)) ** 2, 0);
      const penalties = weights.map((w, r) => {
        const [a, b, c] = factors.map((own) => Math.hypot(...own[r]));
        const absolute = factors[2][r].reduce((all, value) => all + Math.abs(value), 0);
        return (
          5 * (w * a * c) ** 2 * roughness(factors[1][r]) + (2 * 0.05 * norm * w * a * b * absolute) / Math.sqrt(12)
        );
      });
      return Math.sqrt(penalties.reduce((a, b) => a + b, residual)) / norm;
    };
    const factors = model.factors.map((factor) => [0, 1, 2].map((r) => column(factor, r)));
    const lowest = objectiveOf([...model.weights], factors);
    expect(model.report.objective).toBeCloseTo(lowest, 9);
    const random = new Random(1, 'nudges');
    for (const step of [0.995, 1.005])
      expect(
        objectiveOf(
          [...model.weights].map((w) => w * step),
          factors,
        ),
      ).toBeGreaterThan(lowest);
    for (const mode of [0, 1, 2]) {
      const nudged = factors.with(
        mode,
        factors[mode].map((own) => own.map((value) => value * (1 + 1e-3 * random.normal()))),
      );
      expect(objectiveOf([...model.weights], nudged)).toBeGreaterThan(lowest);
    }
  });

  test('sweeps and split halves keep them', async () => {
    const { X } = spectra(0.1);
    const result = await sweep(X, {
      ranks: [2, 3, 4],
      restarts: 2,
      backend,
      unimodalModes: ['time'],
      smooth: { time: 1 },
    });
    expect(result.suggestedRank).toBe(3);
    expect(isUnimodal(column(result.model(4).factors[1], 3))).toBe(true);
    expect((await diagnose(result.model(), X, { splitHalf: true })).splitHalf.score).toBeGreaterThan(0.95);
  });
});

test.each([
  [cp, { unimodalModes: ['wavelength'] }, /"unimodalModes" must give a mode/],
  [cp, { smooth: { time: -1 } }, /"smooth" must be an amount/],
  [cp, { smooth: { time: 1 }, method: 'nls' }, /"smooth" does not apply to the method nls, only to als/],
  [tr, { nonnegativeModes: [0] }, /is not known to tr/],
])('a constraint that cannot be had is refused: %#', async (fit, options, message) => {
  await expect(fit(spectra(0.1).X, { rank: 2, ...options })).rejects.toThrow(message);
});

test.each([
  [cp, { method: 'als' }],
  [cp, { method: 'compress' }],
  [tr, { method: 'leverage' }],
  [tucker, { method: 'hooi' }],
])('the best model of cancelled fit %# can be had, and gone on from', async (fit, options) => {
  const { X } = spectra(0.1, 1e30);
  const controller = new AbortController();
  const onProgress = ({ iteration }) => iteration === 4 && controller.abort(new Error('stop'));
  await expect(
    fit(X, { rank: 2, seed: 1, tolerance: 0, signal: controller.signal, onProgress, ...options }),
  ).rejects.toThrow('stop');
  const model = bestSoFar();
  expect(model.report).toMatchObject({ converged: false, errorIsEstimate: true, iterations: 4 });
  const { data } = model.toTensor();
  expect(Math.hypot(...data.map((value, at) => value - X.data[at])) / Math.hypot(...X.data)).toBeCloseTo(
    model.report.relativeError,
    6,
  );
  await fit(X, { rank: 2, init: model, iterations: 2 });
  expect(bestSoFar).toThrow(/was not interrupted/);
});
