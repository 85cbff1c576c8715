import { describe, expect, test } from 'vitest';
import { bestSoFar, cp, functionTensor, load, saveTensor, tensor } from '../../engine';
import { LOSSES } from '../../engine/solve/losses';
import { lossTerm } from '../../engine/solve/terms/loss';
import { Total } from '../../engine/solve/terms/loss/term';
import { chainEntries, expectClose } from '../support/brute-force';
import { scratchFolder, testBackends } from '../support/environment';
import { asSparse } from '../support/forms';
import { distance, OTHER_LOSSES, plantedUnder, valuesOf } from '../support/losses';
import { contextOn, inFortranOrder, randomChain } from '../support/planted';

const inScratch = scratchFolder();
const backends = await testBackends();
const STEP = 1e-5;

/** Pairs of an entry and a model's value, and values of the parameter. */
const POINTS = {
  gaussian: { xs: [-2, 0, 3], ms: [-1, 0.4], parameters: [0] },
  huber: { xs: [-2, 0, 3, 40], ms: [-1.7, 0.4, 2.8], parameters: [0.5, 10] },
  bernoulli: { xs: [0, 1], ms: [-50, -9, -0.6, 0, 0.013, 3, 37], parameters: [0] },
  poisson: { xs: [0, 1, 300], ms: [0.2, 1, 250], parameters: [0] },
  'negative-binomial': { xs: [0, 1, 300], ms: [0.2, 1, 250], parameters: [0, 1e-6, 0.3, 20] },
  gamma: { xs: [0.01, 1, 300], ms: [0.2, 1, 250], parameters: [0.1, 3] },
};

describe.each(Object.entries(LOSSES))('the %s loss', (name, loss) => {
  const { xs, ms, parameters } = POINTS[name];
  const points = xs.flatMap((x) => ms.flatMap((m) => parameters.map((parameter) => [x, m, parameter])));
  const slopeOf = (f, m) => (f(m + STEP) - f(m - STEP)) / (2 * STEP);
  const expectNear = (value, wanted) => expect(Math.abs(value - wanted)).toBeLessThan(1e-6 * (1 + Math.abs(wanted)));
  function derivativesAt(x, m, parameter) {
    const out = { slope: NaN, curvature: NaN };
    loss.derivatives(x, m, parameter, out);
    return out;
  }

  test('has the slope that finite differences give, in each of its forms', () => {
    for (const [x, m, parameter] of points) {
      const { slope, curvature } = derivativesAt(x, m, parameter);
      expect(curvature).toBeGreaterThanOrEqual(0);
      for (const form of [loss.deviance, loss.varying ?? loss.deviance])
        expectNear(
          2 * slope,
          slopeOf((at) => form(x, at, parameter), m),
        );
      const dispersion = name === 'gamma' ? parameter : 1;
      if (loss.logLikelihood)
        expectNear(
          -slope / dispersion,
          slopeOf((at) => loss.logLikelihood(x, at, parameter), m),
        );
    }
  });

  test('has the curvature that finite differences give, where the model is right', () => {
    for (const [, m, parameter] of points) {
      const x = loss.link?.mean(m) ?? m;
      expectNear(
        derivativesAt(x, m, parameter).curvature,
        slopeOf((at) => derivativesAt(x, at, parameter).slope, m),
      );
      if (!loss.link) expectNear(loss.deviance(x, m, parameter), 0);
    }
  });

  test.each(backends)("sums to a mode's gradient that finite differences give, on %s", async (backend) => {
    const [context, shape, parameter] = [await contextOn(backend), [4, 3, 5], parameters.at(-1)];
    const { X } = plantedUnder(name === 'gaussian' ? 'huber' : name, shape, 2, 1, { missing: 0.2 });
    const chain = randomChain('cp', shape, 2, 2).map((own) => ({ ...own, data: own.data.map((v) => 0.5 + v * v) }));
    const total = (model) =>
      chainEntries(model).reduce(
        (all, m, j) => all + (Number.isNaN(X.data[j]) ? 0 : (loss.varying ?? loss.deviance)(X.data[j], m, parameter)),
        0,
      );
    for (const form of [X, inFortranOrder(X), asSparse(X)]) {
      const source = await form.open(context);
      const term = await lossTerm(context, source);
      const ask = (asks) => term({ loss: name as never, parameter, chain, scale: source.scale, asks });
      expect(source.scale).toBe(1);
      expectNear((await ask('deviance'))[0][Total.deviance], total(chain));
      for (const [mode, factor] of chain.entries()) {
        const moved = (at, value) => chain.with(mode, { ...factor, data: factor.data.with(at, value) });
        const wanted = factor.data.map((now, at) => slopeOf((value) => total(moved(at, value)), now) / 2);
        expectClose((await ask(mode))[0], wanted, 1e-6);
        if (loss.devianceWithSlope) expectClose((await ask('gradient'))[1 + mode], wanted, 1e-6);
      }
    }
  });
});

test("the Bernoulli loss's table is as exact as the functions that it replaces", () => {
  const out = { slope: NaN };
  for (let m = -35.9; m < 35.9; m += 0.0137) {
    const deviance = LOSSES.bernoulli.devianceWithSlope(0, m, out);
    expect(Math.abs(deviance / (2 * Math.log1p(Math.exp(m))) - 1)).toBeLessThan(1e-14);
    expect(Math.abs(out.slope * (1 + Math.exp(-m)) - 1)).toBeLessThan(1e-14);
  }
});

async function formsOf(X, name) {
  await saveTensor(X, inScratch(`${name}.npy`));
  return [
    inFortranOrder(X),
    asSparse(X),
    asSparse(X, 'missing'),
    functionTensor(X.shape, (index) => X.at(index)),
    await load(inScratch(`${name}.npy`), { onDisk: true, memory: '10 kB' }),
  ];
}

describe.each(backends)('on %s', (backend) => {
  const common = { backend, seed: 1, threads: 1, method: 'gcp' } as const;

  test.each(OTHER_LOSSES)('the %s loss gives one model from every storage', async (loss) => {
    const { X } = plantedUnder(loss, [8, 7, 6], 2, 1);
    const options = { ...common, rank: 2, loss, ridge: 1e-3, iterations: 3 };
    const dense = await cp(X, options);
    // Passes over a file are slow, so the other losses make theirs in the slow suite.
    for (const form of (await formsOf(X, loss)).filter(({ onDisk }) => !onDisk || loss === 'gamma')) {
      const model = await cp(form, options);
      expect(distance(valuesOf(model), valuesOf(dense))).toBeLessThan(1e-6);
      expect(model.report.objective).toBeCloseTo(dense.report.objective, 7);
    }
  });

  test.each([
    ['bernoulli', 0.5, 'the Bernoulli loss needs zeros and ones'],
    ['poisson', -1, 'the Poisson loss needs counts'],
    ['negative-binomial', -3, 'the negative binomial loss needs counts'],
    ['gamma', -2, 'the gamma loss needs values above 0'],
    ['gamma', 0, 'the gamma loss needs values above 0'],
  ])('the %s loss refuses an entry of %d from every storage', async (loss, value, words) => {
    const sound = plantedUnder(loss, [8, 7, 6], 2, 1).X;
    const X = tensor(sound.data.with((6 * 7 + 2) * 6 + 4, value), sound.shape);
    for (const form of [X, ...(await formsOf(X, `spoilt-${loss}${value}`))])
      await expect(cp(form, { ...common, rank: 2, loss })).rejects.toThrow(
        `${words}, and the entry at [6, 2, 4] is ${value}`,
      );
  });

  test('Huber recovers a tensor to 1% where least squares is off by over 100%', async () => {
    const { X, truth } = plantedUnder('huber', [14, 12, 10], 3, 1, { noise: 0.01, stray: () => 50 });
    const options = { backend, seed: 1, threads: 1, rank: 3 };
    const model = await cp(X, { ...options, loss: 'huber' });
    expect(distance(valuesOf(model), truth)).toBeLessThan(0.01);
    expect(model.report.converged).toBe(true);
    // The threshold is 1.345 standard deviations, of which the stray entries add a little.
    expect(model.report.threshold / 0.01345).toBeCloseTo(1.1, 0.5);
    expect(distance(valuesOf(await cp(X, { ...options, restarts: 1 })), truth)).toBeGreaterThan(1);
  });

  test('a cancelled fit leaves its best model, from which another goes on', async () => {
    const [{ X }, stop] = [plantedUnder('gamma', [8, 7, 6], 2, 1), new AbortController()];
    const options = { ...common, rank: 2, loss: 'gamma' } as const;
    const onProgress = ({ iteration }) => iteration === 3 && stop.abort();
    await expect(cp(X, { ...options, signal: stop.signal, onProgress })).rejects.toThrow();
    const init = bestSoFar();
    expect(init.report).toMatchObject({ loss: 'gamma', converged: false, dispersion: expect.closeTo(0.1, 1) });
    const [resumed, whole] = [await cp(X, { ...options, init }), await cp(X, options)];
    expect(distance(valuesOf(resumed), valuesOf(whole))).toBeLessThan(0.01);
  });
});
