import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, load, tt } from '../../../engine';
import { transposeSlices } from '../../../engine/linalg/slices';
import { solveEquations } from '../../../engine/solve/least-squares';
import { DimensionTree } from '../../../engine/solve/terms/dimension-tree';
import { wholeEquations } from '../../../engine/solve/terms/equations';
import { errorOf, expectClose, explicitDesign, othersOf, toMatrix, tuples } from '../../support/brute-force';
import { dataPath, hasData, testBackends } from '../../support/environment';
import { ALS_RUNS, contextOn, FIT, inFortranOrder, noiseTensor, planted, randomChain } from '../../support/planted';

const RANKS = { cp: 3, tr: [2, 3, 2, 2], tt: [2, 4, 3] };

describe.each(await testBackends())('on %s', (backend) => {
  test.each(ALS_RUNS)('%s by %s recovers a planted model', async (kind, method) => {
    const X = planted(kind, [8, 9, 10, 7], RANKS[kind], 1);
    const model = await FIT[kind](X, { rank: RANKS[kind], method, samples: 300, seed: 1, backend });
    expect(errorOf(X, model)).toBeLessThan(1e-9);
    expect(model.report).toMatchObject({ model: kind, method, backend, rank: RANKS[kind], converged: true });
  });

  test.each(ALS_RUNS)(
    '%s by %s reaches the noise, and reports its true error, in either memory order',
    async (kind, method) => {
      const X = planted(kind, [16, 15, 14, 10], RANKS[kind], 2, 0.1);
      const options = { rank: RANKS[kind], method, samples: 600, iterations: 30, seed: 1, backend };
      for (const data of [X, inFortranOrder(X)]) {
        const model = await FIT[kind](data, options);
        expect(model.report.relativeError).toBeLessThan(0.103);
        expect(model.report.relativeError).toBeCloseTo(errorOf(X, model), 6);
        expect(Math.min(...model.history.map((entry) => entry.relativeError))).toBeCloseTo(
          model.report.relativeError,
          4,
        );
      }
    },
  );

  test('CP finds the planted factors themselves', async () => {
    const model = await cp(planted('cp', [9, 8, 7], 3, 3), { rank: 3, seed: 1, backend });
    randomChain('cp', [9, 8, 7], 3, 3).forEach((factor, mode) => {
      const overlaps = new Matrix(model.factors[mode].toArray()).transpose().mmul(toMatrix(factor)).abs().max('column');
      expectClose(overlaps, toMatrix(factor).pow(2).sum('column').map(Math.sqrt), 1e-9);
    });
  });

  test.each(['cp', 'tr', 'tt'])(
    'an exact %s solve is the least squares solution for each of 2 to 5 modes',
    async (kind) => {
      const context = await contextOn(backend);
      for (const shape of [
        [5, 6],
        [4, 2, 5],
        [2, 3, 4, 3],
        [3, 2, 2, 4, 3],
      ]) {
        const chain = randomChain(kind, shape, kind === 'tr' ? shape.map((_, n) => 2 + (n % 2)) : 3, 1);
        const X = noiseTensor(shape, 1);
        for (const data of [X, inFortranOrder(X)]) {
          const tree = new DimensionTree(context, (await data.open(context)).storage);
          for (const mode of shape.keys()) {
            const modes = othersOf([...shape.keys()], mode);
            const fiber = (tuple) =>
              Array.from({ length: shape[mode] }, (_, i) =>
                X.at(shape.map((_, m) => (m === mode ? i : tuple[modes.indexOf(m)]))),
              );
            const expected = pseudoInverse(explicitDesign(othersOf(chain, mode)), 1e-10).mmul(
              new Matrix(tuples(othersOf(shape, mode)).map(fiber)),
            );
            const equations = wholeEquations(context, chain, mode, await tree.mttkrp(chain, mode));
            const core = await solveEquations(context, equations, chain[mode], { ridge: 0 });
            expectClose(transposeSlices(core).data, expected.transpose(), 1e-7);
          }
        }
      }
    },
  );

  test.runIf(hasData())('the amino acids tensor at rank 3 gives 0.02505 with default options', async () => {
    const X = await load(dataPath('dense/aminoacids.npy'));
    for (const seed of [1, 2, 3, 4, 5]) {
      expect((await cp(X, { rank: 3, seed, backend })).report.relativeError.toFixed(5)).toBe('0.02505');
    }
  });

  test.each(['leverage', 'es'])('%s fits a function of 10^20 entries from a few of them', async (method) => {
    const entry = (index) => Math.sin(index.reduce((sum, i) => sum + i) / 3);
    const model = await tt(functionTensor(Array(20).fill(10), entry), {
      rank: 2,
      method,
      samples: 100,
      sketchSize: 256,
      iterations: 12,
      seed: 1,
      backend,
    });
    expect(model.report.errorIsEstimate).toBe(true);
    expect(model.report.relativeError).toBeLessThan(1e-5);
    const index = Array.from({ length: 20 }, (_, n) => (n * n) % 10);
    expect(model.at(index)).toBeCloseTo(entry(index), 4);
  });

  test("a function tensor's estimated error is close to its true error", async () => {
    const shape = [70, 70, 70];
    const entry = ([i, j, k]) => 1 / (1 + Math.hypot(i, j, k));
    const model = await cp(functionTensor(shape, entry), {
      rank: 3,
      method: 'leverage',
      samples: 500,
      iterations: 10,
      seed: 1,
      backend,
    });
    const values = tuples(shape).map(entry);
    const truth =
      Matrix.rowVector(model.toTensor().data).sub(Matrix.rowVector(values)).norm() / Matrix.rowVector(values).norm();
    expect(model.report.errorIsEstimate).toBe(true);
    expect(Math.abs(model.report.relativeError / truth - 1)).toBeLessThan(0.05);
  });
});
