import type { FiberTree } from '../../backend/backend';
import { type Matrix, product, zeros } from '../../linalg/matrix';
import type { Slices } from '../../linalg/slices';
import { notFiniteError } from '../dense-source';
import { advanceIndex, type IndexColumns, pickIndices } from '../indices';
import { type Context, fiberCost, type Gaps, inChunks, type Source } from '../source';
import { drawOffsets, survey } from '../survey';
import { type Coordinates, filterEntries, findEntry } from './coordinates';
import { fiberEnergies, fibersByPosition, findFibers, multiplyFibers } from './fibers';
import { buildTrees } from './trees';

/** A listed entry costs about this many times as much as one of a dense product. */
export const LISTED_ENTRY_COST = 8;

/** For each index of the root: the sum over its entries of the value times the slices on the way down, in order. */
export async function contractTree(
  context: Context,
  tree: FiberTree,
  factors: Slices[],
  rows: number,
): Promise<Matrix> {
  const last = factors[factors.length - 1];
  const sum = zeros(rows, last.diagonal ? last.cols : factors[0].left * last.right);
  const branches = (tree.levels[1]?.indices ?? tree.leaves).length;
  const cost = LISTED_ENTRY_COST * fiberCost(tree.values.length / branches, sum.cols);
  await inChunks(context, branches, cost, (first, count) =>
    context.kernels.treeProduct(tree, factors, first, count, sum),
  );
  return sum;
}

function lazyTrees(context: Context, entries: Coordinates, shape: readonly number[]): () => Promise<FiberTree[]> {
  let trees: Promise<FiberTree[]> | undefined;
  return () => (trees ??= buildTrees(entries, shape, context.pacer));
}

function firstAbsent({ indices, values }: Coordinates, shape: readonly number[]): number[] {
  const index = shape.map(() => 0);
  for (let j = 0; j < values.length && index.every((i, mode) => i === indices[mode][j]); j++)
    advanceIndex(index, shape);
  return index;
}

export async function openSparse(
  context: Context,
  listed: Coordinates,
  shape: readonly number[],
  absentIsMissing: boolean,
): Promise<Source> {
  const known = filterEntries(listed, (value) => !Number.isNaN(value));
  const found = await survey(context, known.values);
  if (found.largest === Infinity) {
    const at = known.values.findIndex((value) => !Number.isFinite(value));
    throw notFiniteError(
      known.values[at],
      known.indices.map((column) => column[at]),
    );
  }
  const { scale, energy } = found;
  const entries = scale === 1 ? known : { ...known, values: known.values.map((value) => value * scale) };
  const trees = lazyTrees(context, entries, shape);

  function gapsOf(list: Coordinates, listTrees: typeof trees): Gaps | undefined {
    const listedCount = list.values.length;
    const [missing, observed] = absentIsMissing
      ? [product(shape) - listedCount, listedCount]
      : [listedCount, product(shape) - listedCount];
    if (missing === 0) return undefined;
    const alongFibers = async (mode: number, tuples: IndexColumns) =>
      fibersByPosition(findFibers(context.kernels, await listTrees(), mode, tuples), shape[mode]);
    const first = () => (absentIsMissing ? firstAbsent(list, shape) : list.indices.map((column) => column[0]));
    return { first, missing, observed, listsObserved: absentIsMissing, list: async () => list.indices, alongFibers };
  }
  const unknown = absentIsMissing ? entries : filterEntries(listed, Number.isNaN);

  return {
    kind: 'sparse',
    shape,
    scale,
    energy,
    listed: { entries, trees },
    gaps: gapsOf(unknown, absentIsMissing ? trees : lazyTrees(context, unknown, shape)),
    async entries(tuples) {
      return Float64Array.from(tuples[0], (_, j) => {
        const at = findEntry(
          listed,
          tuples.map((column) => column[j]),
        );
        return at >= 0 ? listed.values[at] * scale : absentIsMissing ? NaN : 0;
      });
    },
    fiberProduct: async (mode, tuples, coefficients) =>
      multiplyFibers(context, findFibers(context.kernels, await trees(), mode, tuples), shape[mode], coefficients),
    fiberEnergies: async (mode, tuples) => fiberEnergies(findFibers(context.kernels, await trees(), mode, tuples)),
    drawByEnergy:
      energy > 0
        ? (count, random) =>
            pickIndices(entries.indices, new Int32Array(drawOffsets(known.values, found, count, random)))
        : undefined,
  };
}
