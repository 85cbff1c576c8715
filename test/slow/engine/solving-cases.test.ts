// Inputs that have broken other tensor libraries, over every model, method and backend.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { functionTensor, tensor } from '../../../engine';
import { METHODS } from '../../../engine/solve/methods';
import { startsFor } from '../../../engine/solve/solvers';
import { errorOf } from '../../support/brute-force';
import { scratchFolder, testBackends } from '../../support/environment';
import { ALL_RUNS, ALS_RUNS, FIT, noiseTensor, parametersOf, planted } from '../../support/planted';

const inScratch = scratchFolder();
const backends = await testBackends();
// The methods that the paper compares with use no kernels beyond those of the first three, so WebAssembly, the
// slowest, leaves them to another backend.
const runsOn = (backend) => (backend === 'tfjs-wasm' && backends.length > 1 ? ALS_RUNS : ALL_RUNS);
const cases = backends.flatMap((backend) => runsOn(backend).map((run) => [...run, backend]));

describe.each(cases)('%s by %s on %s', (kind, method, backend) => {
  const fit = (X, options) => FIT[kind](X, { method, backend, seed: 1, iterations: 8, sketchSize: 256, ...options });
  const { direct, takes } = METHODS.find(({ name }) => name === method);
  // SPALS has an additive error, however good a fit exists. A step of nls or minf does less than a sweep of ALS.
  const slack = method === 'spals' ? 0.1 : 0;
  const atRank10 = {
    rank: 10,
    samples: 400,
    sketchSize: undefined,
    iterations: ['nls', 'minf'].includes(method) ? 25 : 4,
  };
  const expectFinite = (model) => expect(parametersOf(model).every(Number.isFinite)).toBe(true);
  // Few enough that rows are really drawn: a design with no more rows than this is solved whole.
  const few = { rank: 2, samples: 20 };

  test.each([
    [[2, 3, 4], 5],
    [[2, 3, 4], undefined],
    [[32, 33, 34], 50],
  ])('all ones, %j, %s samples', async (shape, samples) => {
    const model = await fit(tensor(new Float64Array(shape[0] * shape[1] * shape[2]).fill(1), shape), {
      rank: 2,
      samples,
    });
    expectFinite(model);
    // tfjs multiplies the larger tensor in float32.
    expect(model.report.relativeError).toBeLessThan(shape[0] > 2 && backend !== 'native' ? 1e-5 : 1e-6);
    expect(model.at([1, 2, 3])).toBeCloseTo(1, shape[0] > 2 && backend !== 'native' ? 4 : 5);
  });

  test('fewer samples than unknowns are refused, naming the minimum', async () => {
    const minimum = kind === 'cp' ? 3 : 9;
    await expect(fit(noiseTensor([5, 6, 7], 1), { rank: 3, samples: minimum - 1 })).rejects.toThrow(
      `"samples" must be at least ${minimum},`,
    );
    expectFinite(await fit(noiseTensor([5, 6, 7], 1), { rank: 3, samples: minimum }));
  });

  test.each([[[5, 6, 7]], [[70, 70, 70]]])('all zeros, %j', async (shape) => {
    const model = await fit(tensor(new Float32Array(shape[0] * shape[1] * shape[2]), shape), few);
    expectFinite(model);
    expect(
      [model.report.relativeError, model.norm(), ...model.history.map((entry) => entry.relativeError)].every(
        (value) => value === 0,
      ),
    ).toBe(true);
  });

  const ramp = (Values, factor = 1) =>
    tensor(
      Values.from({ length: 24000 }, (_, i) => i * factor),
      [30, 40, 20],
    );

  test('0…23999 in float32 at rank 10', async () => {
    const model = await fit(ramp(Float32Array), atRank10);
    expectFinite(model);
    expect(model.report.relativeError).toBeLessThan(1e-3 + slack);
  });

  test('the same data times 1e150, 1e-150, 1e300 or 1e-300 has the same relative error', async () => {
    const options = { rank: kind === 'cp' ? 2 : 1, samples: 200, iterations: 4, tolerance: 0 };
    const plain = await fit(ramp(Float64Array), options);
    expect(plain.report.relativeError).toBeGreaterThan(1e-5);
    for (const factor of [1e150, 1e-150, 1e300, 1e-300]) {
      const model = await fit(ramp(Float64Array, factor), options);
      expect(model.report.relativeError).toBeCloseTo(plain.report.relativeError, 6);
      expect(model.at([20, 30, 10]) / factor / plain.at([20, 30, 10])).toBeCloseTo(1, 4);
      expect(model.norm() / factor / plain.norm()).toBeCloseTo(1, 4);
    }
    expect((await fit(ramp(Float64Array, 1e150), atRank10)).report.relativeError).toBeLessThan(1e-3 + slack);
  });

  test.each([
    [[7, 8]],
    [[1, 9]],
    [[1, 1, 1]],
    [[6, 1, 7]],
    [[2, 9, 8]],
    [[3, 4, 2, 5]],
    [[3, 2, 1, 4, 3]],
    [[2, 3, 2, 3, 2, 3]],
  ])('shape %j at rank 3', async (shape) => {
    const X = planted('cp', shape, 2, 1, 0.05);
    const model = await fit(X, { rank: 3, samples: 60, iterations: 15 });
    expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 8);
    expect(model.report.relativeError).toBeLessThan(0.1 + slack);
  });

  test('order 1 is refused', async () => {
    await expect(fit(tensor([1, 2, 3]), { rank: 1 })).rejects.toThrow('order 2 or more; got order 1');
  });

  if (kind === 'tt') {
    test('bonds are capped at what is feasible, and reported', async () => {
      const model = await fit(noiseTensor(Array(6).fill(2), 1), { rank: 3, samples: 20 });
      expect(model.report.rank).toEqual([2, 3, 3, 3, 2]);
      expect(model.cores.map((core) => core.shape.join())).toEqual([
        '1,2,2',
        '2,2,3',
        '3,2,3',
        '3,2,3',
        '3,2,2',
        '2,2,1',
      ]);
      expect(model.report.warnings).toEqual([expect.stringContaining('lowered to 2, 3, 3, 3, 2')]);
    });
  }

  test('integers and booleans give what the same values give in float', async () => {
    const bits = Array.from(noiseTensor([5, 6, 7], 1).data, (value) => value > 0);
    const expected = parametersOf(await fit(tensor(Float64Array.from(bits, Number), [5, 6, 7]), few));
    const typed = [Int8Array, Uint8Array, Int16Array, Uint32Array, Float32Array].map((Values) =>
      Values.from(bits, Number),
    );
    for (const values of [bits, BigInt64Array.from(bits, BigInt), ...typed]) {
      expect(parametersOf(await fit(tensor(values, [5, 6, 7]), few))).toEqual(expected);
    }
  });

  test.each([Infinity, -Infinity])('%s is refused, with its index', async (value) => {
    const values = new Float32Array(5 * 6 * 70).fill(1);
    values[2 * 420 + 3 * 70 + 4] = value;
    await expect(fit(tensor(values, [5, 6, 70]), few)).rejects.toThrow('[2, 3, 4]');
    await expect(fit(tensor(values, [70, 6, 5], { order: 'F' }), few)).rejects.toThrow('[4, 3, 2]');
  });

  if (!direct) {
    test("a start at the solution, with weights far from 1, is kept, and the caller's model and data are unchanged", async () => {
      const X = planted(kind, [7, 8, 9], 2, 1, 0.2);
      X.data.forEach((value, i) => (X.data[i] = 1e9 * value));
      const solution = await FIT[kind](X, { rank: 2, method: 'als', seed: 1, iterations: 60, backend });
      const before = structuredClone([parametersOf(solution), solution.report, X.data]);
      const model = await fit(X, { ...few, init: solution });
      expect(model.report.relativeError).toBeLessThanOrEqual(solution.report.relativeError + 1e-12);
      expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 10);
      expect([parametersOf(solution), solution.report, X.data]).toEqual(before);
    });
  }

  test('the same seed gives identical files from each start, and another seed does not', async () => {
    const X = noiseTensor([6, 7, 8], 1);
    const bytesOf = async (options) => {
      await (await fit(X, { ...few, iterations: 3, ...options })).save(inScratch('model.npz'));
      return readFileSync(inScratch('model.npz'));
    };
    const given = await fit(X, few);
    for (const init of [...startsFor(kind).map((start) => start.name), ...(direct ? [] : [given])]) {
      expect((await bytesOf({ init })).equals(await bytesOf({ init }))).toBe(true);
    }
    // On so small a tensor the SVDs use no random numbers.
    if (!direct) expect(parametersOf(await fit(X, { ...few, seed: 2 }))).not.toEqual(parametersOf(given));
  });

  test('each numeric option works or is named in the error', async () => {
    const X = noiseTensor([3, 4, 5], 1);
    const accepted = {
      rank: [1],
      samples: [1],
      sketchSize: [1],
      iterations: [1],
      tolerance: [0, 1, 1.5],
      ridge: takes.includes('ridge') ? [0, 1, 1.5] : [0],
      restarts: [1],
      seed: [0, 1, -1],
      threads: [1],
    };
    for (const [option, values] of Object.entries(accepted)) {
      for (const value of [0, 1, -1, 1.5, NaN, Infinity, '2']) {
        const run = fit(X, { rank: 1, [option]: value });
        if (values.includes(value)) expectFinite(await run);
        else
          await expect(run).rejects.toMatchObject({ option, message: expect.stringContaining(`option "${option}" `) });
      }
    }
    await expect(fit(X, { rank: 1, sketchsize: 9 })).rejects.toThrow('did you mean "sketchSize"?');
  });

  test('a model that cannot fit in memory is refused, with the size it needs', async () => {
    const X = functionTensor([1e6, 1e6, 1e6], () => expect.unreachable());
    await expect(fit(X, { rank: 1e5, sketchSize: undefined })).rejects.toThrow(/needs [\d.e+]+ [GTP]B of memory/);
  });
});
