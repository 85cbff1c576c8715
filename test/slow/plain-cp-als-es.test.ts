// The library's `es` against the paper's procedure written out plainly: step by step, and as a whole.
import { Matrix } from 'ml-matrix';
import { describe, expect, test } from 'vitest';
import { cp, designMatrix, tensor } from '../../engine';
import { sketchStream } from '../../engine/analysis/features/row-samplers';
import { Random } from '../../engine/linalg/random';
import { drawRecursiveSketch } from '../../engine/sketch/recursive';
import { cpAlsEs, drawRow, marginals, sketchDesign, solveSampled } from '../../reproduce/plain-cp-als-es.mjs';
import { errorOf, expectClose, goodnessOfFit, tuples } from '../support/brute-force';
import { noiseTensor, planted } from '../support/planted';

const RANK = 3;
const SKETCH = { sketchSize: 32, seed: 4 };

function uniformsFrom(seed) {
  const random = new Random(seed);
  return () => random.uniform();
}

/** The library's maps, in the order in which the plain sketch asks. It has none for padding, which then changes nothing. */
function libraryMaps(sizes) {
  const { levels } = drawRecursiveSketch(sizes, SKETCH.sketchSize, sketchStream(SKETCH.seed));
  const leaves = 2 ** Math.ceil(Math.log2(sizes.length));
  const hashes = levels.flatMap((level, m) => Array.from({ length: leaves >> Math.max(0, m - 1) }, (_, j) => level[j]));
  return (inputs) => {
    const { buckets = Array(inputs).fill(0), signs = Array(inputs).fill(1) } = hashes.shift() ?? {};
    return { h: buckets, s: signs };
  };
}

describe.each([[[6, 7]], [[4, 3, 5]], [[3, 2, 3, 2]], [[2, 3, 2, 2, 3]]])('on a design of %j rows', (sizes) => {
  const parts = sizes.map((size, n) => noiseTensor([size, RANK], n));
  const others = parts.map((part) => new Matrix(part.toArray()));
  const design = designMatrix(parts);
  // The paper takes the factors in descending order, and the library in ascending order.
  const sketch = () => sketchDesign(others.toReversed(), SKETCH.sketchSize, libraryMaps(sizes));

  test('the same maps give the same sketch', async () => {
    expectClose((await design.sketch(SKETCH)).data, sketch());
  });

  test("rows have the library's probabilities, and are drawn with them", async () => {
    const expected = await design.probabilities({ sampler: 'es', ...SKETCH });
    const P = marginals(others, sketch());
    expectClose(tuples(sizes).map(P), expected, 1e-10);
    const [counts, random] = [Array(expected.length).fill(0), uniformsFrom(1)];
    for (let j = 0; j < 2000; j++) counts[drawRow(others, P, random).reduce((row, i, n) => row * sizes[n] + i)]++;
    expect(goodnessOfFit(counts, expected)).toBeLessThan(4);
  });

  test('the same rows give the same solution', async () => {
    const X = noiseTensor([...sizes, 4], 9);
    const options = { sampler: 'es', samples: 20, ...SKETCH };
    const { indices, weights } = await design.sample(options);
    const plain = solveSampled(X, sizes.length, others, indices.toArray(), Array.from(weights));
    expectClose((await design.solve(X, options)).data, plain, 1e-10);
  });
});

test('from one start, both come as near to exact ALS as their samples allow', async () => {
  // Every design has more rows than there are samples, so the library samples too.
  const [shape, samples, iterations] = [[7, 6, 5, 6], 100, 12];
  const X = planted('cp', shape, RANK, 1, 0.05);
  const start = shape.map((size, n) => noiseTensor([size, RANK], 10 + n));
  const weights = new Float64Array(RANK).fill(1);
  const options = { rank: RANK, init: { weights, factors: start }, iterations, tolerance: 0, seed: 1 };
  const exact = errorOf(X, await cp(X, { ...options, method: 'als' }));
  const fast = errorOf(X, await cp(X, { ...options, method: 'es', samples, sketchSize: 64 }));
  const settings = { J1: 64, J2: samples, iterations, random: uniformsFrom(1) };
  const arrays = start.map((factor) => factor.toArray());
  const plain = errorOf(X, { weights, factors: cpAlsEs(X, arrays, settings).map((rows) => tensor(rows)) });
  expect(exact).toBeLessThan(0.05);
  // Each mode's last solve adds about R / J₂ to the squared error.
  for (const error of [fast, plain])
    expect((error / exact) ** 2 - 1).toBeLessThan((1.5 * shape.length * RANK) / samples);
});
