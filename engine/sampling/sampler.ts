import type { Random } from '../linalg/random';
import type { Chain } from '../model/chain';
import { distinctIndices, type IndexColumns, pickIndices } from '../tensor/indices';
import type { Context } from '../tensor/source';
import type { Draws } from './draw-rows';

/** Draws `count` rows of the design matrix of `mode`. */
export type Sampler = (context: Context, chain: Chain, mode: number, count: number, random: Random) => Promise<Draws>;

/** Distinct rows, each with the weight that makes sums of squares over them unbiased. */
export interface WeightedRows {
  indices: IndexColumns;
  weights: Float64Array;
}

/** The paper's S (Definition 7). A row drawn k times in J, with probability p, is kept once with weight √(k / Jp). */
export function mergeDraws({ indices, probabilities }: Draws): WeightedRows {
  const { firsts, repeats } = distinctIndices(indices);
  const weights = new Float64Array(firsts.length);
  for (let j = 0; j < weights.length; j++) {
    const probability = probabilities[firsts[j]];
    weights[j] = probability > 0 ? Math.sqrt(repeats[j] / (probabilities.length * probability)) : 0;
  }
  return { indices: firsts.length < probabilities.length ? pickIndices(indices, firsts) : indices, weights };
}
