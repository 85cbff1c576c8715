// Listed entries, which are multiplied along their fiber trees.
import type { FiberTree } from '../../backend/backend';
import { asSlices, opposite, type Slices } from '../../linalg/slices';
import { type Chain, designModes } from '../../model/chain';
import { listedError } from '../../model/listed-error';
import type { IndexColumns } from '../../tensor/indices';
import type { Context, Source, SparseSource } from '../../tensor/source';
import { sortAndSum } from '../../tensor/sparse/coordinates';
import { contractTree } from '../../tensor/sparse/source';
import { buildTrees } from '../../tensor/sparse/trees';
import type { Mttkrp, StoredData } from './term';

/** `trees` has one for each root mode. */
async function treeMttkrp(context: Context, trees: FiberTree[], chain: Chain, mode: number): Promise<Slices> {
  const others = designModes(chain.length, mode).map((other) => chain[other]);
  return asSlices(await contractTree(context, trees[mode], others, chain[mode].rows), opposite(chain[mode]));
}

export function sparseData(context: Context, source: SparseSource): StoredData {
  return {
    mttkrp: async (chain, mode) => treeMttkrp(context, await source.listed.trees(), chain, mode),
    error: (model) => listedError(context, source, model),
  };
}

/** The places of some entries, sorted once so that any values can be put there. */
export interface Pattern {
  indices: IndexColumns;
  /** Of the tensor that has these values at those places, and zeros elsewhere. */
  mttkrpWith(values: Float64Array): Mttkrp;
}

/** Of the entries that a source's gaps list: the missing ones, or the observed ones where those are fewer. */
export async function patternOfGaps(context: Context, { gaps, shape }: Source): Promise<Pattern> {
  const indices = await gaps!.list();
  const places = sortAndSum({ indices, values: Float64Array.from(indices[0].keys()) }, shape);
  const trees = await buildTrees(places, shape, context.pacer);
  function mttkrpWith(values: Float64Array): Mttkrp {
    const filled = trees.map((tree) => {
      const leaves = new Float64Array(values.length);
      for (let j = 0; j < leaves.length; j++) leaves[j] = values[tree.values[j]];
      return { ...tree, values: leaves };
    });
    return (chain, mode) => treeMttkrp(context, filled, chain, mode);
  }
  return { indices, mttkrpWith };
}
