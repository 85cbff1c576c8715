// A sparse tensor times factors, along its fiber trees. Nothing is held for more than a batch of nodes.
import type { FiberTree } from '../../backend/backend';
import { lowerBound } from '../../linalg/discrete';
import { type Matrix, product, rowRange, sum, zeros } from '../../linalg/matrix';
import { asSlices } from '../../linalg/slices';
import { designModes } from '../../model/chain';
import { ranksOf } from '../../model/tucker';
import { type Context, fiberCost, inChunks } from '../../tensor/source';
import { LISTED_ENTRY_COST } from '../../tensor/sparse/source';
import type { Covariance } from '../subspace/unfolding';

/** In numbers. */
const SMALLEST_BATCH = 2 ** 18;

const asRows = (matrix: Matrix) => asSlices(matrix, { left: 1, right: matrix.cols, diagonal: false });
const asColumns = (matrix: Matrix) => asSlices(matrix, { left: matrix.cols, right: 1, diagonal: false });

/**
 * Room for the rows of one batch, which all batches use: fresh pages would cost more than the products. Each call of the
 * kernel copies its factors, so a batch is several times as large as they are.
 */
function batchOf(rows: number, factors: Matrix[]): Matrix {
  const cols = product(ranksOf({ factors }));
  const numbers = Math.max(SMALLEST_BATCH, 4 * sum(factors.map(({ data }) => data.length)));
  return zeros(Math.min(rows, Math.ceil(numbers / cols)), cols);
}

function counting(first: number, count: number): Int32Array {
  const numbers = new Int32Array(count);
  for (let k = 0; k < count; k++) numbers[k] = first + k;
  return numbers;
}

/**
 * Fills `out` with a row for each node of a level from `first` on: the sum, over the entries below it, of the value times
 * the Kronecker product of their factors' rows. `below` has a factor for each later level, the leaves included.
 */
async function sumBelow(
  context: Context,
  tree: FiberTree,
  depth: number,
  below: Matrix[],
  first: number,
  out: Matrix,
): Promise<Matrix> {
  const { kernels, pacer } = context;
  const count = out.rows;
  const starts = tree.levels[depth].starts.subarray(first, first + count + 1);
  out.data.fill(0);
  // A column times a row is their Kronecker product, so the kernel for rings takes two levels at once.
  if (below.length <= 2) {
    const part = { ...tree, levels: [{ indices: counting(0, count), starts }, ...tree.levels.slice(depth + 1)] };
    const factors = below.length === 2 ? [asColumns(below[0]), asRows(below[1])] : [asRows(below[0])];
    await inChunks(context, starts[count] - starts[0], LISTED_ENTRY_COST * fiberCost(4, out.cols), (from, taken) =>
      kernels.treeProduct(part, factors, starts[0] + from, taken, out),
    );
    return out;
  }
  const buffer = batchOf(starts[count] - starts[0], below.slice(1));
  const most = buffer.rows;
  for (let child = starts[0]; child < starts[count]; child += most) {
    const taken = Math.min(most, starts[count] - child);
    const rows = await sumBelow(context, tree, depth + 1, below.slice(1), child, rowRange(buffer, 0, taken));
    const [begin, end] = [
      lowerBound(starts, child + 1, 0, count + 1) - 1,
      lowerBound(starts, child + taken, 0, count + 1),
    ];
    const parents = {
      indices: counting(begin, end - begin),
      starts: starts.slice(begin, end + 1).map((start) => Math.max(0, Math.min(taken, start - child))),
    };
    const children = {
      indices: tree.levels[depth + 1].indices.subarray(child, child + taken),
      starts: counting(0, taken + 1),
    };
    const part = { levels: [parents, children], leaves: counting(0, taken), values: new Float64Array(taken).fill(1) };
    kernels.treeProduct(part, [asColumns(below[0]), asRows(rows)], 0, taken, out);
    await pacer.pause();
  }
  return out;
}

/** The rows of the mode's unfolding, times every other factor, for the indices that have entries. */
export async function forEachRowBatch(
  context: Context,
  trees: FiberTree[],
  factors: readonly Matrix[],
  mode: number,
  visit: (rows: Matrix, indices: Int32Array) => void,
): Promise<void> {
  const below = designModes(factors.length, mode).map((other) => factors[other]);
  const { indices } = trees[mode].levels[0];
  const buffer = batchOf(indices.length, below);
  const most = buffer.rows;
  for (let first = 0; first < indices.length; first += most) {
    const count = Math.min(most, indices.length - first);
    visit(
      await sumBelow(context, trees[mode], 0, below, first, rowRange(buffer, 0, count)),
      indices.subarray(first, first + count),
    );
  }
}

export function sparseCovariance(context: Context, trees: FiberTree[], mode: number, size: number): Covariance {
  const tree = trees[(mode + 1) % trees.length];
  const depth = tree.levels.length - 1;
  async function times(basis: Matrix): Promise<Matrix> {
    const out = zeros(size, basis.cols);
    const fibers = tree.levels[depth].indices.length;
    const buffer = batchOf(fibers, [basis]);
    const most = buffer.rows;
    for (let first = 0; first < fibers; first += most) {
      const count = Math.min(most, fibers - first);
      context.kernels.leafProduct(
        tree,
        counting(first, count),
        await sumBelow(context, tree, depth, [basis], first, rowRange(buffer, 0, count)),
        out,
      );
    }
    return out;
  }
  return { size, times };
}
