import { lowerBound } from '../../linalg/discrete';
import type { Matrix } from '../../linalg/matrix';
import { asSlices, emptySlices, joined, type Slices } from '../../linalg/slices';
import type { FiberTree } from '../backend';
import { addSliceProduct } from './slices';

export function treeProduct(
  { levels, leaves, values }: FiberTree,
  factors: Slices[],
  first: number,
  count: number,
  sum: Matrix,
): void {
  const leafSlices = factors[factors.length - 1];
  const partials = factors.map((slices) => emptySlices(1, joined(slices, leafSlices)));

  /** Adds nodes [begin, end) of this depth to a row of `out`. */
  function addNodes(depth: number, begin: number, end: number, out: Slices, row: number): void {
    if (depth === levels.length) {
      const { cols, data } = leafSlices;
      for (let leaf = begin; leaf < end; leaf++) {
        for (let c = 0, from = leaves[leaf] * cols; c < cols; c++)
          out.data[row * cols + c] += values[leaf] * data[from + c];
      }
      return;
    }
    const { indices, starts } = levels[depth];
    for (let node = begin; node < end; node++) {
      partials[depth].data.fill(0);
      addNodes(depth + 1, starts[node], starts[node + 1], partials[depth], 0);
      addSliceProduct(factors[depth - 1], indices[node], partials[depth], 0, out, row);
    }
  }

  const { indices, starts } = levels[0];
  const out = asSlices(sum, partials[0]);
  for (let root = 0; root < indices.length; root++) {
    addNodes(1, Math.max(first, starts[root]), Math.min(first + count, starts[root + 1]), out, indices[root]);
  }
}

export function treeQuotients(
  { levels, leaves, values }: FiberTree,
  factors: Slices[],
  first: number,
  count: number,
  { cols, data: roots }: Matrix,
  out: Float64Array,
): void {
  const products = levels.map(() => new Float64Array(cols));
  function divide(depth: number, begin: number, end: number, above: Float64Array): void {
    const { data } = factors[depth - 1];
    for (let node = begin; node < end; node++) {
      if (depth === levels.length) {
        let rate = 0;
        for (let c = 0, from = leaves[node] * cols; c < cols; c++) rate += above[c] * data[from + c];
        out[node] = values[node] / Math.max(rate, 1e-100 * values[node]);
      } else {
        const { indices, starts } = levels[depth];
        for (let c = 0, from = indices[node] * cols; c < cols; c++) products[depth][c] = above[c] * data[from + c];
        divide(depth + 1, starts[node], starts[node + 1], products[depth]);
      }
    }
  }
  const { indices, starts } = levels[0];
  indices.forEach((index, root) => {
    const row = roots.subarray(index * cols, (index + 1) * cols);
    divide(1, Math.max(first, starts[root]), Math.min(first + count, starts[root + 1]), row);
  });
}

export function findFibers({ levels }: FiberTree, columns: Int32Array[]): Int32Array {
  return columns[0].map((_, j) => {
    let node = -1;
    for (let depth = 0, begin = 0, end = levels[0].indices.length; depth < levels.length; depth++) {
      const { indices, starts } = levels[depth];
      node = lowerBound(indices, columns[depth][j], begin, end);
      if (node === end || indices[node] !== columns[depth][j]) return -1;
      begin = starts[node];
      end = starts[node + 1];
    }
    return node;
  });
}

export function leafProduct(
  { levels, leaves, values }: FiberTree,
  nodes: Int32Array,
  { cols, data }: Matrix,
  sum: Matrix,
): void {
  const { starts } = levels[levels.length - 1];
  for (let j = 0; j < nodes.length; j++) {
    if (nodes[j] < 0) continue;
    for (let leaf = starts[nodes[j]], end = starts[nodes[j] + 1]; leaf < end; leaf++) {
      for (let c = 0, to = leaves[leaf] * cols; c < cols; c++) sum.data[to + c] += values[leaf] * data[j * cols + c];
    }
  }
}
