// Entries that are listed one by one.
import type { FiberTree } from '../../../backend/backend';
import { type Chain, designModes } from '../../../model/chain';
import { chainAlgebra } from '../../../model/families/chain-algebra';
import { modelAt } from '../../../model/listed-error';
import type { Context } from '../../../tensor/source';
import type { Coordinates } from '../../../tensor/sparse/coordinates';
import { contractTree } from '../../../tensor/sparse/source';
import { buildTrees } from '../../../tensor/sparse/trees';
import { type Weights, weightsAt } from '../../../tensor/weights';
import { paired } from '../../passes/paired';
import { derivativesOf, deviancesOf, type Entries, fillWithSlopes } from './entries';
import { partAt } from './hidden';
import { emptyAnswer, type LossTerm, type Part } from './term';

/** The entries are in C order. Each stands for `counts` of them, or for one. */
export function listedTerm(context: Context, { indices, values }: Coordinates, counts?: Float64Array): LossTerm {
  /** Their values are the entries' places in the list. */
  let trees: FiberTree[] | undefined;
  let known: { weights: Weights; values: Float64Array } | undefined;
  let inPart: { part: Part; counts: Float64Array } | undefined;

  function countsIn(part: Part): Float64Array {
    if (inPart?.part !== part)
      inPart = { part, counts: partAt(part, indices).map((isIn, j) => isIn * (counts?.[j] ?? 1)) };
    return inPart.counts;
  }

  async function mttkrp(terms: Float64Array, chain: Chain, mode: number): Promise<Float64Array> {
    const shape = chain.map(({ rows }) => rows);
    trees ??= await buildTrees({ indices, values: values.map((_, j) => j) }, shape, context.pacer);
    const [places, inTree] = [trees[mode].values, new Float64Array(terms.length)];
    for (let j = 0; j < inTree.length; j++) inTree[j] = terms[places[j] | 0];
    const others = designModes(chain.length, mode).map((other) => chain[other]);
    return (await contractTree(context, { ...trees[mode], values: inTree }, others, shape[mode])).data;
  }

  return async (query) => {
    const { chain, asks, weights, part } = query;
    if (values.length === 0) return emptyAnswer(query);
    if (known?.weights !== weights) known = weights && { weights, values: weightsAt(weights, indices) };
    const entries: Entries = {
      values,
      fitted: await modelAt(context, chainAlgebra(chain), indices),
      weights: known?.values,
      counts: part ? countsIn(part) : counts,
      indexOf: (j) => indices.map((column) => column[j]),
    };
    if (typeof asks === 'number') {
      const { slopes, curvatures } = derivativesOf(query, entries);
      return [await mttkrp(slopes, chain, asks), await mttkrp(curvatures, chain.map(paired), asks)];
    }
    const answer = emptyAnswer(query);
    if (asks === 'gradient') {
      answer[0].set(fillWithSlopes(query, entries));
      for (const mode of chain.keys()) answer[1 + mode] = await mttkrp(entries.fitted, chain, mode);
      return answer;
    }
    const deviances = deviancesOf(query, entries, answer[0]);
    indices.forEach((column, mode) => {
      const bySlice = answer[1 + mode];
      for (let j = 0; j < column.length; j++) bySlice[column[j]] += deviances[j];
    });
    return answer;
  };
}
