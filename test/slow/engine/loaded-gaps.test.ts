// A small file that is opened on disk is loaded for its fit, which must then be the fit that memory gives.
import { expect, test } from 'vitest';
import { load, saveTensor, tensor } from '../../../engine';
import { scratchFolder } from '../../support/environment';
import { plantedProblem } from '../../support/hard-problems.mjs';
import { FIT, parametersOf } from '../../support/planted';

const inFolder = scratchFolder();

test.each(['cp', 'tt', 'tr', 'tucker'])('%s fills the gaps of a file on disk as it does in memory', async (kind) => {
  const shape = [12, 14, 16];
  const { values, fillErrorOf } = plantedProblem({ shape, rank: 2, noise: 0.005, missing: 0.15 }, 1);
  const [X, path] = [tensor(values, shape), inFolder(`${kind}.npy`)];
  await saveTensor(X, path);
  const fromDisk = await FIT[kind](await load(path, { onDisk: true }), { rank: 2, seed: 1 });
  const inMemory = await FIT[kind](X, { rank: 2, seed: 1 });
  expect(parametersOf(fromDisk)).toEqual(parametersOf(inMemory));
  expect(fromDisk.report.fillError).toBe(inMemory.report.fillError);
  expect(fillErrorOf(fromDisk)).toBeLessThan(0.005);
});
