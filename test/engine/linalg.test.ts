import { Matrix, pseudoInverse } from 'ml-matrix';
import { expect, test } from 'vitest';
import { cumulative, pickIndex } from '../../engine/linalg/discrete';
import { zeros } from '../../engine/linalg/matrix';
import { crossProduct, multiply } from '../../engine/linalg/multiply';
import { Random } from '../../engine/linalg/random';
import { orthonormalisingGauge, whitening } from '../../engine/linalg/whitening';
import { distinctIndices } from '../../engine/tensor/indices';
import { expectClose, goodnessOfFit, toMatrix } from '../support/brute-force';

const ofRank = (rank, cols, random) => multiply(random.normalMatrix(40, rank), random.normalMatrix(rank, cols));

test.each([
  [1, 1],
  [7, 7],
  [3, 7],
  [1, 9],
])('whitening gives the pseudo-inverse at rank %i of %i', (rank, cols) => {
  const design = ofRank(rank, cols, new Random(rank));
  const whitener = toMatrix(whitening(crossProduct(design, design)));
  expect(whitener.columns).toBe(rank);
  const inverse = whitener.mmul(whitener.transpose()).mmul(toMatrix(design).transpose());
  expectClose(inverse.to1DArray(), pseudoInverse(toMatrix(design), 1e-10), 1e-8);
});

test('a zero matrix has rank 0', () => {
  expect(whitening(zeros(4, 4))).toMatchObject({ rows: 4, cols: 0 });
});

test.each([0, 2, 6])('a gauge loses nothing at rank %i of 6', (rank) => {
  const design = ofRank(rank, 6, new Random(rank));
  const { forward, back } = orthonormalisingGauge(crossProduct(design, design));
  const evened = toMatrix(design).mmul(toMatrix(forward));
  expectClose(evened.mmul(toMatrix(back)).to1DArray(), design.data);
  if (rank === 6) expectClose(evened.transpose().mmul(evened).to1DArray(), Matrix.eye(6), 1e-8);
});

test('random streams are uniform and normal, repeat with their seed, and differ by purpose', () => {
  const counts = Array(50).fill(0);
  for (const value of new Random(1).integers(50_000, 50)) counts[value]++;
  expect(Math.abs(goodnessOfFit(counts, Array(50).fill(0.02)))).toBeLessThan(3.5);
  const normals = toMatrix(new Random(1).normalMatrix(1, 50_000));
  expect(Math.abs(normals.mean())).toBeLessThan(0.02);
  expect(Math.abs(normals.variance() - 1)).toBeLessThan(0.03);
  expect(new Random(1, 'a').uniforms(4)).toEqual(new Random(1, 'a').uniforms(4));
  expect(new Random(1, 'a').uniforms(4)).not.toEqual(new Random(1, 'b').uniforms(4));
  expect(new Random(1).uniforms(4)).not.toEqual(new Random(2 ** 32 + 1).uniforms(4));
});

test('an index without mass is never picked', () => {
  const totals = cumulative(Float64Array.of(0, 1, -1e-20, 0, 3, 0));
  expect([0, 0.2499, 0.25, 1 - 2 ** -53].map((uniform) => pickIndex(totals, uniform))).toEqual([1, 1, 4, 4]);
});

test('tuples whose flat indices would round to one number stay distinct', () => {
  const columns = [
    Int32Array.of(2 ** 31 - 1, 2 ** 31 - 1, 2 ** 31 - 1),
    Int32Array.of(9, 9, 9),
    Int32Array.of(0, 1, 0),
  ];
  expect(distinctIndices(columns)).toEqual({
    firsts: Int32Array.of(0, 1),
    repeats: Int32Array.of(2, 1),
    groups: Int32Array.of(0, 1, 0),
  });
});
