// Gaps that the data does not determine: found, left missing and counted, with no alarm on sound data.
import { describe, expect, test } from 'vitest';
import { cp, fill, load, loadModel, saveTensor, sparseTensor, tensor } from '../../../engine';
import { modelFrom } from '../../../engine/api/models';
import { undeterminedGapsOf } from '../../../engine/solve/undetermined';
import { JOBS } from '../../../extension/worker/jobs';
import { modelView } from '../../../views/model';
import { tensorView } from '../../../views/tensor';
import { dataPath, hasData, hasHardCases, scratchFolder, testBackends } from '../../support/environment';
import { entriesOf } from '../../support/files';
import { asSparse } from '../../support/forms';
import { gappy, MODELS, SOUND, UNDETERMINED } from '../../support/gap-patterns';
import { DORRIT, distance } from '../../support/hard-problems.mjs';
import { contextOn, FIT } from '../../support/planted';
import { polyad } from '../../support/processes';

const scratch = scratchFolder();
const backends = await testBackends();
const gapsIn = (X) => entriesOf(X).filter(Number.isNaN).length;
const warns = ({ warnings }) => warnings.some((warning) => warning.includes('not determined by the data'));
const fitted = (name, X, seed, more = {}) =>
  FIT[MODELS[name].kind](X, { ...MODELS[name].options, seed, threads: 1, ...more });

describe.each(Object.keys(MODELS))('%s', (name) => {
  const seeds = name === 'poisson' ? [1, 2, 3] : [1];
  // The search for a ring or a Tucker model is long, and is not what is tested here.
  const briefly = name === 'tr' || name === 'tucker' ? { restarts: 1, iterations: 60 } : {};

  test.each(Object.keys(SOUND))('fills every gap of %s, with no alarm', async (pattern) => {
    for (const seed of seeds) {
      const { X } = gappy(name, SOUND[pattern], seed);
      const model = await fitted(name, X, seed, name === 'tr' ? briefly : {});
      expect([model.report.undeterminedGaps, warns(model.report)]).toEqual([0, false]);
      const filled = await fill(model, X);
      expect([filled.filling, gapsIn(filled)]).toEqual([{ filled: gapsIn(X), left: 0 }, 0]);
    }
  });

  test.each(Object.keys(UNDETERMINED))('warns of %s, and leaves the gaps', async (pattern) => {
    for (const seed of seeds) {
      const { X } = gappy(name, UNDETERMINED[pattern], seed);
      const model = await fitted(name, X, seed, briefly);
      const filled = await fill(model, X);
      expect([warns(model.report), warns(filled)]).toEqual([true, true]);
      expect(filled.filling).toEqual({ filled: gapsIn(X) - gapsIn(filled), left: gapsIn(filled) });
      expect(model.report.undeterminedGaps).toBe(gapsIn(filled));
      // One link does settle the gaps that are like it.
      expect(gapsIn(filled)).toBeGreaterThanOrEqual((pattern.includes('link') ? 0.5 : 1) * gapsIn(X));
    }
  });
});

describe.each(['an empty slice', 'blocks that share one mode'])('beside %s', (pattern) => {
  const isOpen = UNDETERMINED[pattern];
  const { X, truth } = gappy('cp', (index, random) => random.uniform() < 0.2 || isOpen(index, random), 1);
  const open = gappy('cp', isOpen, 1).X.data.map((value) => Number(Number.isNaN(value)));

  test.each(backends)('scattered gaps are still filled, on %s and from every storage', async (backend) => {
    await saveTensor(X, scratch('gaps.npy'));
    const onDisk = await load(scratch('gaps.npy'), { onDisk: true });
    const model = await fitted('cp', X, 1, { backend, restarts: 1 });
    for (const data of [X, asSparse(X), asSparse(X, 'missing'), onDisk]) {
      const values = entriesOf(await fill(model, data));
      expect(Float64Array.from(values, (value) => Number(Number.isNaN(value)))).toEqual(open);
      expect(distance(values, truth(), (at) => Number.isNaN(X.data[at]) && !open[at])).toBeLessThan(0.05);
    }
  });
});

test('blocks are found from a sample of a larger tensor, in any units', async () => {
  for (const unit of [1e-120, 1e120]) {
    const { X } = gappy('cp', ([i, , k]) => (i < 10 && k >= 10) || (i >= 10 && k < 10), 1, [40, 50, 40]);
    const model = await fitted(
      'cp',
      tensor(
        X.data.map((value) => unit * value),
        X.shape,
      ),
      1,
      { restarts: 1, iterations: 20 },
    );
    expect(model.report.undeterminedGaps).toBe(gapsIn(X));
  }
});

test('a gap in a huge sparse tensor is judged without going through its zeros', async () => {
  const indices = [0, 1, 2].flatMap((i) => [0, 1, 2].flatMap((j) => [0, 1, 2].map((k) => [i, j, k])));
  const values = indices.map(([i, j, k]) => (i + j + k === 6 ? NaN : (i + 1) * (j + 1) * (k + 1)));
  const X = sparseTensor([3000, 3000, 3000], indices, values);
  const model = await cp(X, { rank: 1, method: 'als', seed: 1 });
  expect(model.report.undeterminedGaps).toBe(0);
  expect((await fill(model, X)).at([2, 2, 2])).toBeCloseTo(27, 2);
});

describe('what the model knows decides, not what the given data lacks', () => {
  const [whole, holed] = [() => false, UNDETERMINED['an empty slice']].map((isGap) => gappy('cp', isGap, 1).X);

  test('a model of whole data fills an empty slice', async () => {
    expect((await fill(await fitted('cp', whole, 1), holed)).filling).toEqual({ filled: gapsIn(holed), left: 0 });
  });

  test('a slice that the model never saw is left, also from a file, and also if it has no count', async () => {
    await (await fitted('cp', holed, 1)).save(scratch('holed.npz'));
    const model = await loadModel(scratch('holed.npz'));
    const later = gappy('cp', ([i, , k]) => i === 0 && k === 0, 1).X;
    expect((await fill(model, later)).filling).toEqual({ filled: 19, left: 1 });
    const { undeterminedGaps, undeterminedSlices, ...report } = model.report;
    expect([undeterminedGaps, undeterminedSlices]).toEqual([gapsIn(holed), [[], [4], []]]);
    const older = modelFrom({ ...model.record, report: { ...report, warnings: report.warnings.slice(0, 1) } });
    expect((await fill(older, holed)).filling).toEqual({ filled: 0, left: gapsIn(holed) });
  });

  test('a smooth mode takes an empty slice from its neighbours', async () => {
    expect((await fitted('cp', holed, 1, { smooth: { 1: 0.01 }, iterations: 10 })).report.undeterminedGaps).toBe(0);
  });
});

test('a fiber without a mean is left after centring, and counted', async () => {
  const { X } = gappy('cp', ([i, j, k]) => (j === 2 && k === 3) || (i === 1 && j === 5), 1);
  const filled = await fill(await fitted('cp', X.centre(0), 1), X);
  expect(filled.filling).toEqual({ filled: 18, left: 16 });
  expect(filled.warnings).toEqual([expect.stringMatching(/^16 gaps were left missing.*no mean/)]);
});

test('the command, a notebook and the extension say what was filled and what was left', async () => {
  const { X } = gappy('cp', ([i, j, k]) => j === 4 || (i === 0 && k === 0), 1);
  const [data, file, out] = ['data.npy', 'model.npz', 'filled.npy'].map((name) => scratch(name));
  await saveTensor(X, data);
  const fit = await polyad(['cp', data, '--rank', '3', '--seed', '1', '--mode-names', 'a,gene,c', '--out', file]);
  expect(fit.stderr).toContain('288 gaps are not determined by the data: too little is observed at index 4 of gene');
  expect(fit.stdout).toMatch(/error of fills +unknown for 288 gaps/);
  const { stdout, stderr } = await polyad(['fill', file, '--data', data, '--out', out]);
  expect(stdout).toMatch(/entries filled +19\nleft missing +288\n/);
  expect(stderr).toContain('they were left missing');
  expect(gapsIn(await load(out))).toBe(288);

  const model = await loadModel(file);
  expect(Object.fromEntries(modelView(model).facts)['error of fills']).toMatch(/^unknown/);
  const view = await tensorView(await fill(model, X));
  expect([Object.fromEntries(view.facts)['left missing'], warns(view)]).toEqual(['288', true]);
  const job = { model: { path: file }, data: { path: data }, path: out };
  const answer = await JOBS.fillGaps(job, { signal: new AbortController().signal, report() {} });
  expect([answer.filled, answer.left, warns(answer)]).toEqual([19, 288, true]);
});

test.runIf(hasHardCases()).each(['blocks', 'thinslice'])('every gap of the hard case %s is left', async (name) => {
  const X = await load(dataPath(`hard/${name}.npy`));
  const model = await cp(X, { rank: 3, seed: 1, threads: 1 });
  expect(warns(model.report)).toBe(true);
  expect((await fill(model, X)).filling).toEqual({ filled: 0, left: gapsIn(X) });
});

describe.runIf(hasData())('real data', () => {
  test("Dorrit's scatter mask raises no alarm", async () => {
    const X = await load(dataPath('field/nway_dorrit.mat'), DORRIT);
    const model = await cp(X, { rank: 4, nonnegative: true, init: 'uniform', seed: 1, threads: 1 });
    expect([model.report.relativeError < 0.07, model.report.undeterminedGaps]).toEqual([true, 0]);
  });

  test('longitudes that are all land get no sea temperature, in memory or on disk', async () => {
    const path = dataPath('field/ostia_monthly.nc');
    const X = await load(path);
    const model = await cp(X, { rank: 2, restarts: 1, iterations: 10, seed: 1, threads: 1 });
    const filled = await fill(model, X);
    const land = X.sum([0, 1]).data.filter(Number.isNaN).length;
    expect(filled.filling.left).toBe(land * X.shape[0] * X.shape[1]);
    expect(filled.data.some((kelvins) => kelvins < 280 || kelvins > 315)).toBe(false);
    const context = await contextOn(backends[0]);
    const source = await (await load(path, { onDisk: true })).open(context, true);
    expect((await undeterminedGapsOf(context, model.record, source)).count).toBe(filled.filling.left);
  });
});
