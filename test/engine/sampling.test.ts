import { Matrix, pseudoInverse } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { sparseTensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { transposeSlices } from '../../engine/linalg/slices';
import { leverageSampler } from '../../engine/sampling/leverage';
import { productSampler, spalsSampler } from '../../engine/sampling/product';
import { mergeDraws } from '../../engine/sampling/sampler';
import { sketchedSampler } from '../../engine/sampling/sketched';
import { drawRecursiveSketch } from '../../engine/sketch/recursive';
import { solveEquations } from '../../engine/solve/least-squares';
import { sampledEquations } from '../../engine/solve/terms/equations';
import {
  expectClose,
  explicitDesign,
  goodnessOfFit,
  othersOf,
  rowDistribution,
  svdWhitening,
  toMatrix,
  tuples,
} from '../support/brute-force';
import { testBackends } from '../support/environment';
import { explicitSketch } from '../support/explicit-sketch';
import { contextOn, noiseTensor, randomChain } from '../support/planted';

function edited(chain, edit) {
  for (const core of chain)
    core.data.forEach((value, at) => (core.data[at] = edit(value, Math.floor(at / core.cols), at % core.cols, core)));
  return chain;
}

const CHAINS = {
  CP: randomChain('cp', [4, 7, 3, 5], 3, 1),
  'CP of two modes': randomChain('cp', [9, 30], 2, 2),
  'CP with rank above every mode': randomChain('cp', [3, 4, 3, 2], 6, 3),
  'CP with more columns than rows': randomChain('cp', [2, 3, 2], 9, 4),
  'CP with a repeated component': edited(randomChain('cp', [5, 4, 6], 3, 5), (value, i, c, core) =>
    c === 2 ? core.data[i * 3] : value,
  ),
  'CP with zero rows and a zero column': edited(randomChain('cp', [5, 4, 6], 3, 6), (value, i, c) =>
    i === 1 || c === 0 ? 0 : value,
  ),
  'ring with unequal ranks': randomChain('tr', [4, 3, 6, 3, 2], [2, 3, 2, 1, 3], 7),
  'ring with rank above every mode': randomChain('tr', [3, 2, 3, 3], 4, 8),
  'rank-deficient ring': edited(randomChain('tr', [4, 5, 6], 3, 9), (value, i, c) => (c % 3 === 1 ? 0 : value)),
  train: randomChain('tt', [4, 5, 3, 4], [2, 4, 3], 10),
  'train whose sides are long': randomChain('tt', [3, 2, 4, 2, 3, 2], [3, 4, 2, 3, 2], 11),
  'train that a bond of 1 cuts in two': randomChain('tt', [4, 3, 5, 3], [3, 1, 2], 12),
};

/** Each draw's row in the explicit design matrix. */
function rowsOf({ indices }, chain, mode) {
  const sizes = othersOf(chain, mode).map((core) => core.rows);
  return Array.from(indices[0], (_, j) =>
    othersOf(indices, mode).reduce((row, column, n) => row * sizes[n] + column[j], 0),
  );
}

function expectToFollow(draws, rows, distribution, tolerance) {
  const counts = distribution.map(() => 0);
  for (const row of rows) counts[row]++;
  expect(goodnessOfFit(counts, distribution)).toBeLessThan(4);
  expect(rows.every((row) => distribution[row] > 1e-20)).toBe(true);
  expectClose(
    draws.probabilities,
    rows.map((row) => distribution[row]),
    tolerance,
  );
}

const DRAWS = 10_000;

describe.each(await testBackends())('on %s', (backend) => {
  test.each(Object.entries(CHAINS))('leverage draws follow the exact scores: %s', async (_, chain) => {
    for (const mode of chain.keys()) {
      const draws = await leverageSampler(await contextOn(backend), chain, mode, DRAWS, new Random(mode));
      expectToFollow(draws, rowsOf(draws, chain, mode), rowDistribution(explicitDesign(othersOf(chain, mode))), 1e-8);
    }
  });

  test.each(Object.entries(CHAINS))(
    'es draws follow the scores estimated from the explicit sketch: %s',
    async (_, chain) => {
      for (const mode of chain.keys()) {
        const draws = await sketchedSampler(200)(await contextOn(backend), chain, mode, DRAWS, new Random(mode));
        const design = explicitDesign(othersOf(chain, mode));
        const sizes = othersOf(chain, mode).map((core) => core.rows);
        const sketched = explicitSketch(drawRecursiveSketch(sizes, 200, new Random(mode)), sizes).mmul(design);
        expectToFollow(draws, rowsOf(draws, chain, mode), rowDistribution(design, svdWhitening(sketched)), 1e-6);
      }
    },
  );

  test.each(Object.entries(CHAINS))(
    "the older sampler's draws follow the product of the cores' own scores: %s",
    async (_, chain) => {
      const draws = await productSampler(await contextOn(backend), chain, 1, DRAWS, new Random(1));
      const scores = othersOf(chain, 1).map((core) => rowDistribution(toMatrix(core)));
      const distribution = scores.reduce((a, b) => a.flatMap((p) => b.map((q) => p * q)));
      expectToFollow(draws, rowsOf(draws, chain, 1), distribution, 1e-8);
    },
  );

  test("SPALS draws half by those scores and half by the fibers' squared norms", async () => {
    const context = await contextOn(backend);
    const X = noiseTensor([4, 7, 3, 5], 1);
    const scores = CHAINS.CP.slice(1).map((core) => rowDistribution(toMatrix(core)));
    const norms = Matrix.from1DArray(4, 105, X.data).pow(2);
    const distribution = tuples([7, 3, 5]).map(
      ([i, j, k], row) =>
        (scores[0][i] * scores[1][j] * scores[2][k] + norms.getColumnVector(row).sum() / norms.sum()) / 2,
    );
    for (const data of [X, sparseTensor(X.shape, tuples(X.shape), X.data)]) {
      const draws = await spalsSampler(await data.open(context))(context, CHAINS.CP, 0, DRAWS, new Random(1));
      expectToFollow(draws, rowsOf(draws, CHAINS.CP, 0), distribution, 1e-8);
    }
  });

  test('the goodness-of-fit test tells leverage draws from uniform ones', async () => {
    const counts = Array(7 * 3 * 5).fill(0);
    const draws = await leverageSampler(await contextOn(backend), CHAINS.CP, 0, DRAWS, new Random(1));
    for (const row of rowsOf(draws, CHAINS.CP, 0)) counts[row]++;
    expect(
      goodnessOfFit(
        counts,
        counts.map(() => 1 / counts.length),
      ),
    ).toBeGreaterThan(20);
  });

  test('modes much longer than the number of draws are searched correctly', async () => {
    const chain = randomChain('cp', [2, 150, 120], 3, 1);
    const distribution = rowDistribution(explicitDesign(chain.slice(1)));
    const draws = await leverageSampler(await contextOn(backend), chain, 0, 20, new Random(1));
    expectClose(
      draws.probabilities,
      rowsOf(draws, chain, 0).map((row) => distribution[row]),
      1e-9,
    );
  });

  test('a design of zeros is sampled uniformly', async () => {
    const chain = edited(randomChain('tr', [3, 4, 5], 2, 1), () => 0);
    const draws = await leverageSampler(await contextOn(backend), chain, 0, DRAWS, new Random(1));
    expectToFollow(draws, rowsOf(draws, chain, 0), Array(20).fill(1 / 20), 1e-12);
  });

  // The paper's theorems with all constants 1: J₁ = N·d²/δ and J₂ = d·max(log(d/δ), 1/(εδ)).
  const cases = [
    ['cp', 4],
    ['tr', 2],
    ['tt', 2],
  ].flatMap((model) => ['leverage', 'es'].map((method) => [method, ...model]));

  test.each(cases)(
    'a %s solve for %s is within 1 + ε of the exact one with probability 1 − δ',
    async (method, kind, rank) => {
      const [epsilon, delta, unknowns, trials, mode] = [0.05, 0.2, 4, 100, 1];
      const shape = [14, 3, 15, 16];
      // Cubing makes a few rows far heavier than the rest.
      const chain = edited(randomChain(kind, shape, rank, 1), (value) => value ** 3);
      const X = noiseTensor(shape, 2);
      const design = explicitDesign(othersOf(chain, mode));
      const targets = new Matrix(
        tuples(othersOf(shape, mode)).map(([k, l, i]) => [0, 1, 2].map((j) => X.at([i, j, k, l]))),
      );
      const residualOf = (solution) => design.mmul(solution).sub(targets).norm();
      const least = residualOf(pseudoInverse(design).mmul(targets));

      const context = await contextOn(backend);
      const source = await X.open(context);
      const sampler = method === 'es' ? sketchedSampler((shape.length * unknowns ** 2) / delta) : leverageSampler;
      const samples = Math.round(unknowns * Math.max(Math.log(unknowns / delta), 1 / (epsilon * delta)));
      const ratios = [];
      for (let seed = 0; seed < trials; seed++) {
        const rows = mergeDraws(await sampler(context, chain, mode, samples, new Random(seed)));
        const core = await solveEquations(context, sampledEquations(context, source, chain, mode, rows), chain[mode], {
          ridge: 0,
        });
        ratios.push(residualOf(toMatrix(transposeSlices(core)).transpose()) / least);
      }
      expect(ratios.filter((ratio) => !(ratio <= 1 + epsilon)).length).toBeLessThanOrEqual(delta * trials);
      // In theory the squared residual rises by d / J₂ on average.
      expect(ratios.sort()[trials / 2] ** 2 - 1).toBeLessThan((1.5 * unknowns) / samples);
    },
  );
});
