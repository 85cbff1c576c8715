// What the extension derives from the library, so that a new method, format or dependency is not forgotten.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cp, tensor, tr, tt, tucker } from '../../engine';
import { READABLE_EXTENSIONS } from '../../engine/io/formats';
import { MODEL_KINDS } from '../../engine/model/structure';
import { methodsFor } from '../../engine/solve/solvers';
import { fitFields, requestFromReport, requestOfKeptRun, withModesOf } from '../../extension/host/ask/option-fields';
import { runNotebook } from '../../extension/host/notebook/run-notebook';
import { fullManifest } from '../../extension/scripts/manifest.mjs';
import { dependencyFolders, readManifest } from '../../extension/scripts/runtime.mjs';
import { ROOT } from '../support/environment';
import { faintProblem } from '../support/hard-problems.mjs';
import { OTHER_LOSSES, plantedUnder } from '../support/losses';

const X = tensor(
  Float64Array.from({ length: 120 }, (_, at) => 2 + Math.sin(at * at)),
  [4, 5, 6],
);

describe('options', () => {
  test.each(MODEL_KINDS)('%s offers its own methods, and only the switches that it takes', (kind) => {
    const fields = fitFields(kind);
    const methods = fields.find(({ name }) => name === 'method').choices.map(({ value }) => value);
    expect(methods).toEqual(methodsFor(kind).map(({ name }) => name));
    expect(fields.some(({ name }) => name === 'nonnegative')).toBe(kind === 'cp' || kind === 'tucker');
  });

  test.each([
    ...MODEL_KINDS.flatMap((kind) => methodsFor(kind).map(({ name }) => [kind, { method: name }])),
    ['cp', { nonnegative: true, restarts: 2 }],
  ])("a %s model's report repeats its run with %o", async (kind, options) => {
    const fit = { cp, tr, tt, tucker }[kind];
    const { report } = await fit(X, { rank: 2, seed: 3, iterations: 3, ...options });
    const again = await fit(X, requestFromReport(report).options);
    expect(again.report.relativeError).toBe(report.relativeError);
  });

  test.each(OTHER_LOSSES)('a run under the %s loss is repeated with its shrinkage, or without', async (loss) => {
    const { X: data } = plantedUnder(loss, [9, 8, 7], 2, 1, { missing: 0.3 });
    for (const ridge of [undefined, 0]) {
      const { report } = await cp(data, { rank: 2, seed: 3, method: 'gcp', restarts: 1, iterations: 20, loss, ridge });
      expect('shrinkage' in report).toBe(ridge === undefined);
      const again = await cp(data, requestFromReport(report).options);
      expect(again.report.shrinkage).toBe(report.shrinkage);
      expect(again.report.relativeError).toBe(report.relativeError);
    }
  });

  test('the kept run of several is repeated alone', async () => {
    const { report } = await cp(X, { rank: 3, seed: 2, method: 'als', init: 'uniform', iterations: 3, restarts: 8 });
    expect(report.bestRestart).toBeGreaterThan(0);
    const again = await cp(X, requestOfKeptRun(report).options);
    expect(again.report.relativeError).toBe(report.relativeError);
  });

  test('constraints that were given by name outlast a new name for their mode', async () => {
    const options = { rank: 1, seed: 1, iterations: 2, smooth: { time: 10 } };
    const { report } = await cp(X.withLabels({ modeNames: ['a', 'time', 'b'] }), options);
    expect(withModesOf(report, { kind: 'cp', options }).options).toEqual({ ...options, smooth: { 1: 10 } });
  });

  test('a run that took an exchange is repeated with it', async () => {
    const shape = [60, 70, 80];
    const data = tensor(faintProblem({ shape, faint: 'event' }, 1).values, shape);
    const { report } = await cp(data, { rank: 5, seed: 1, restarts: 1 });
    const again = await cp(data, requestFromReport(report).options);
    expect(again.report).toMatchObject({ exchanges: 1, relativeError: report.relativeError });
  });

  test('a run that converged beyond the default limit is repeated in full', async () => {
    const { report } = await cp(X, { rank: 5, seed: 1, method: 'als', ridge: 1e-9, tolerance: 1e-7, iterations: 5000 });
    expect(report.converged).toBe(true);
    expect(report.iterations).toBeGreaterThan(500);
    const again = await cp(X, requestFromReport(report).options);
    expect(again.report).toMatchObject({ converged: true, relativeError: report.relativeError });
    // Older files do not give the limit.
    const older = { ...report, iterationLimit: undefined };
    expect(requestFromReport(older).options.iterations).toBe(report.iterations);
    expect(requestFromReport({ ...older, iterations: 40 }).options).not.toHaveProperty('iterations');
  });
});

test('the notebook of a run keeps odd names as data', async () => {
  const options = { modes: ["it's", 'a "b"\n`${c}`'], value: 'x\\y', mask: '/data/gaps.npy' };
  const { report } = await cp(X, { rank: 1, seed: 9 });
  const origin = { data: { path: "/data/o'clock.csv", options }, request: { kind: 'cp', options: { rank: 1 } } };
  const { cells } = JSON.parse(runNotebook('/data/models', origin, { title: 'a run', error: '0.1', report }));
  const source = cells.flatMap((cell) => (cell.cell_type === 'code' ? [...cell.source, ';'] : [])).join('');
  const calls = [];
  const record = (...args) => void calls.push(args);
  await new Function('load', 'cp', `return (async () => { ${source} })()`)(record, record);
  expect(calls).toEqual([
    ["../o'clock.csv", { ...options, mask: '../gaps.npy' }],
    [undefined, { rank: 1, seed: 9, backend: report.backend }],
  ]);
});

describe('the package', () => {
  const { contributes } = fullManifest(ROOT);

  test('every readable file has the Explorer menu and the inspector, and tables keep their text editor', () => {
    const [, pattern] = /=~ \/(.*)\/i$/.exec(contributes.menus['explorer/context'][0].when);
    const editorOf = (ending) =>
      contributes.customEditors.find(({ selector }) =>
        selector.some((entry) => entry.filenamePattern === `*.${ending}`),
      );
    for (const ending of READABLE_EXTENSIONS) {
      expect(`data.${ending}`).toMatch(new RegExp(pattern));
      expect(editorOf(ending)).toBeDefined();
    }
    expect('notes.md').not.toMatch(new RegExp(pattern));
    expect(['npy', 'csv', 'png'].map((ending) => editorOf(ending).priority)).toEqual(['default', 'option', 'option']);
  });

  test('every picture that the walkthrough or the page names is there', () => {
    const texts = ['package.json', 'README.md'].map((name) => readFileSync(join(ROOT, 'extension', name), 'utf8'));
    const pictures = texts.join().match(/media\/[\w/.-]+/g);
    expect(pictures.length).toBeGreaterThan(6);
    expect(pictures.filter((picture) => !existsSync(join(ROOT, 'extension', picture)))).toEqual([]);
  });

  test("it takes the library's dependencies and theirs, but not the queue or the tools", () => {
    const names = dependencyFolders(ROOT).map((folder) => readManifest(folder).name);
    expect(names).toEqual(expect.arrayContaining(['h5wasm', 'tslab', '@tslab/typescript-for-tslab', 'vega-util']));
    expect(names.filter((name) => ['bullmq', 'ioredis', '@tensorflow/tfjs-node', 'vitest'].includes(name))).toEqual([]);
  });
});
