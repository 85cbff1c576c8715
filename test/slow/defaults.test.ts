// Default options on hard problems at full size, and on real data.
import { describe, expect, test } from 'vitest';
import { cp, diagnose, load, loadModel, saveTensor, sweep, tensor } from '../../engine';
import { dataPath, hasData, scratchFolder } from '../support/environment';
import { counting } from '../support/files';
import { plantedProblem } from '../support/hard-problems.mjs';
import { planted } from '../support/planted';
import { polyad } from '../support/processes';

const scratch = scratchFolder();
const SEEDS = counting(10).map((at) => 100 * at + 1);

test.each([0.9, 0.97])('60³ with a cosine of %f reaches the noise floor in every seed', async (cosine) => {
  for (const seed of SEEDS) {
    const { values, floor } = plantedProblem({ shape: [60, 60, 60], rank: 5, cosine, noise: 1e-3 }, seed);
    expect((await cp(tensor(values, [60, 60, 60]), { rank: 5, seed })).report.relativeError).toBeLessThan(1.01 * floor);
  }
});

test.each([
  [[50, 40, 30], 0.9, 10],
  [[50, 40, 30], 0.95, 8],
  [[150, 120, 90], 0.99, 8],
])(
  '%j with %f missing is filled in %d seeds of 10, and every failure has a warning',
  async (shape, missing, fewest) => {
    const failures = [];
    for (const seed of SEEDS) {
      const { values, fillErrorOf } = plantedProblem({ shape, rank: 5, noise: 0.1, missing }, seed);
      const model = await cp(tensor(values, shape), { rank: 5, seed });
      if (!(fillErrorOf(model) < 0.1)) failures.push(model.report.warnings.at(-1));
    }
    expect(failures.length).toBeLessThanOrEqual(SEEDS.length - fewest);
    for (const warning of failures) expect(warning).toMatch(/filled poorly|no two of/);
  },
);

test('the command chooses a rank by holdout, and fills the gaps with that model', async () => {
  const shape = [15, 12, 10];
  const { values, fillErrorOf } = plantedProblem({ shape, rank: 3, noise: 0.1, missing: 0.3 }, 1);
  const [data, model, out] = ['x.npy', 'model.npz', 'filled.npy'].map((name) => scratch(name));
  await saveTensor(tensor(values, shape), data);
  const flags = ['--ranks', '2-4', '--restarts', '2', '--holdout', '0.1', '--folder', scratch('sweeps'), '--json'];
  const first = JSON.parse((await polyad(['sweep', data, ...flags, '--out', model])).stdout);
  expect([first.suggestedRank, first.ranks[1].holdoutError]).toEqual([3, expect.closeTo(0.11, 1)]);
  expect(JSON.parse((await polyad(['sweep', data, ...flags])).stdout)).toMatchObject({
    resumed: 6,
    ranks: first.ranks,
  });

  expect(await polyad(['fill', model, '--data', data, '--out', out])).toMatchObject({ code: 0, stderr: '' });
  const [filled, fitted] = [await load(out), (await loadModel(model)).toTensor().data];
  expect(fillErrorOf({ toTensor: () => filled })).toBeLessThan(0.05);
  expect(filled.data).toEqual(values.map((value, at) => (Number.isNaN(value) ? fitted[at] : value)));
  expect((await polyad(['fill', model, '--data', data, '--out', data])).code).not.toBe(0);
});

test('split-half takes the samples where names or labels tell them from a longer axis', async () => {
  const { data, shape } = planted('cp', [30, 8, 12], 2, 1, 0.05);
  const wavelengths = counting(30).map((i) => 300 + 5 * i);
  for (const [modes, expected] of [
    [{}, 0],
    [{ modeNames: ['emission', 'sample', 'excitation'] }, 1],
    [{ labels: [wavelengths, [...'abcdefgh'], null] }, 1],
  ]) {
    const X = tensor(data, shape, modes);
    expect((await diagnose(await cp(X, { rank: 2, seed: 1 }), X, { splitHalf: true })).splitHalf.mode).toBe(expected);
  }
});

describe.runIf(hasData())('real data', () => {
  test.each([
    ['Kinetic.npy', { mask: dataPath('dense/Kinetic_missing.npy') }, 4],
    ['transdim_Hangzhou.mat', {}, 10],
  ])('%s converges, to no higher an error than 500 plain sweeps', async (name, reading, rank) => {
    const X = await load(dataPath(`dense/${name}`), reading);
    const { report } = await cp(X, { rank, seed: 1 });
    expect(report.converged).toBe(true);
    const plain = await cp(X, { rank, seed: 1, method: 'als', tolerance: 0 });
    expect(report.relativeError).toBeLessThanOrEqual(plain.report.relativeError);
  });

  test.each([
    ['field/nway_sugar.mat', { variable: 'X' }, {}],
    ['dense/IL2_Response_Tensor.npy', {}, { nonnegative: true }],
  ])('a sweep of %s suggests no rank that diagnose would lower', async (name, reading, options) => {
    const X = await load(dataPath(name), reading);
    const result = await sweep(X, { ranks: [1, 2, 3, 4, 5], restarts: 2, ...options });
    const { findings } = await diagnose(result.model(), X);
    expect(result.reason).toMatch(/does not decide the rank.* the checks of its components/);
    expect(findings.filter(({ kind }) => ['degenerate', 'core-consistency'].includes(kind))).toEqual([]);
  });
});
