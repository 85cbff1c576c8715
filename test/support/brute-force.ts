// Slow, plain definitions to test the engine against. They use ml-matrix, and none of the engine's algebra.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { expect } from 'vitest';

/** Every index tuple, the last index fastest. */
export function tuples(shape) {
  return shape.reduce(
    (all, size) => all.flatMap((tuple) => Array.from({ length: size }, (_, i) => [...tuple, i])),
    [[]],
  );
}

export const toMatrix = ({ rows, cols, data }) => Matrix.from1DArray(rows, cols, Array.from(data));

export function sliceOf(core, i) {
  const row = Array.from(core.data.subarray(i * core.cols, (i + 1) * core.cols));
  return core.diagonal ? Matrix.diag(row) : Matrix.from1DArray(core.left, core.right, row);
}

export const sliceProduct = (cores, tuple) =>
  cores.map((core, n) => sliceOf(core, tuple[n])).reduce((a, b) => (cores[0].diagonal ? Matrix.mul(a, b) : a.mmul(b)));

/** The trace of the product of one slice from each list. Plain arrays, since a test can ask for millions of these. */
function traceOfProduct(lists, index) {
  let product = lists[0][index[0]];
  for (let n = 1; n < lists.length; n++) {
    const slice = lists[n][index[n]];
    product = product.map((row) => slice[0].map((_, b) => row.reduce((sum, value, a) => sum + value * slice[a][b], 0)));
  }
  return product.reduce((sum, row, a) => sum + row[a], 0);
}

/** Every entry of a chain, in the order of `tuples`. */
export function chainEntries(cores) {
  const indices = tuples(cores.map((core) => core.rows));
  const { cols, diagonal } = cores[0];
  if (!diagonal) {
    const lists = cores.map((core) => Array.from({ length: core.rows }, (_, i) => sliceOf(core, i).to2DArray()));
    return Float64Array.from(indices, (index) => traceOfProduct(lists, index));
  }
  return Float64Array.from(indices, (index) => {
    let sum = 0;
    for (let r = 0; r < cols; r++) sum += cores.reduce((term, { data }, n) => term * data[index[n] * cols + r], 1);
    return sum;
  });
}

/** The Khatri-Rao product or the subchain of these cores, with rows in the order of `tuples`. */
export function explicitDesign(cores) {
  const rows = tuples(cores.map((core) => core.rows)).map((tuple) => sliceProduct(cores, tuple));
  return new Matrix(rows.map((product) => (cores[0].diagonal ? product.diag() : product.to1DArray())));
}

/** The modes after `mode`, round the ring. */
export const othersOf = (list, mode) => [...list.slice(mode + 1), ...list.slice(0, mode)];

/** V·Σ⁻¹ of the compact SVD. */
export function svdWhitening(matrix) {
  const svd = new SingularValueDecomposition(matrix, { autoTranspose: true });
  const kept = svd.diagonal.flatMap((value, k) => (value > 1e-6 * svd.diagonal[0] ? [k] : []));
  return svd.rightSingularVectors.subMatrixColumn(kept).divRowVector(kept.map((k) => svd.diagonal[k]));
}

/** Row probabilities in proportion to ‖row · whitening‖²: by default, the leverage scores. */
export function rowDistribution(design, whitening = svdWhitening(design)) {
  const scores = design.mmul(whitening).pow(2).sum('row');
  const total = scores.reduce((a, b) => a + b);
  return scores.map((score) => score / total);
}

/** The function from an index to the model's entry, from its public factors or cores. */
export function entryFunction(model) {
  const parts = (model.factors ?? model.cores).map((part) => part.toArray());
  if (model.weights) {
    return (index) =>
      model.weights.reduce(
        (sum, weight, r) => sum + parts.reduce((term, factor, n) => term * factor[index[n]][r], weight),
        0,
      );
  }
  const slices = parts.map((core) => core[0].map((_, i) => core.map((rows) => rows[i])));
  return (index) => traceOfProduct(slices, index);
}

/** ‖X − model‖ / ‖X‖ over the entries that are not NaN. */
export function errorOf(X, model) {
  const entryAt = entryFunction(model);
  let residual = 0;
  let energy = 0;
  for (const index of tuples(X.shape)) {
    const value = X.at(index);
    if (Number.isNaN(value)) continue;
    residual += (value - entryAt(index)) ** 2;
    energy += value ** 2;
  }
  return Math.sqrt(residual / energy);
}

/** The largest difference must be within `tolerance` of the largest expected value. */
export function expectClose(actual, expected, tolerance = 1e-11) {
  const values = expected instanceof Matrix ? expected.to1DArray() : expected;
  expect(actual.length).toBe(values.length);
  let gap = 0;
  let size = 0;
  for (let i = 0; i < values.length; i++) {
    gap = Math.max(gap, Math.abs(actual[i] - values[i]));
    size = Math.max(size, Math.abs(values[i]));
  }
  expect(gap).toBeLessThanOrEqual(tolerance * size);
}

/** Pearson's statistic as a standard normal score (Wilson and Hilferty), with rare cells pooled. */
export function goodnessOfFit(counts, probabilities) {
  const total = counts.reduce((a, b) => a + b);
  const cells = [[0, 0]];
  probabilities.forEach((probability, i) => {
    if (total * probability >= 5) cells.push([counts[i], total * probability]);
    else cells[0] = [cells[0][0] + counts[i], cells[0][1] + total * probability];
  });
  const statistic = cells.reduce((sum, [seen, expected]) => sum + (seen - expected) ** 2 / Math.max(expected, 1), 0);
  const freedom = cells.length - 1;
  return (Math.cbrt(statistic / freedom) - 1 + 2 / (9 * freedom)) / Math.sqrt(2 / (9 * freedom));
}
