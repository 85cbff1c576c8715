// What gaps change in the gradient and the curvature of the CP objective, which sum over the observed entries alone.
import { addInto, combine, type Matrix, range } from '../../linalg/matrix';
import { type Chain, designModes, entriesOf } from '../../model/chain';
import type { IndexColumns } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { sortAndSum } from '../../tensor/sparse/coordinates';
import { contractTree } from '../../tensor/sparse/source';
import { buildTrees } from '../../tensor/sparse/trees';
import type { FiberTree } from '../../backend/backend';

export class ObservedSums {
  private constructor(
    private readonly context: Context,
    readonly indices: IndexColumns,
    /** Their values are each leaf's place in `indices`. */
    private readonly trees: FiberTree[],
    private readonly listsObserved: boolean,
  ) {}

  static async of(context: Context, { gaps, shape }: Source): Promise<ObservedSums> {
    const indices = await gaps!.list();
    const places = sortAndSum({ indices, values: Float64Array.from(indices[0].keys()) }, shape);
    return new ObservedSums(context, indices, await buildTrees(places, shape, context.pacer), gaps!.listsObserved);
  }

  /**
   * For each mode, the unfolding of the sum of `models` at the observed entries, times the design of `chain`.
   * `whole` is the same over all entries.
   */
  async rightSides(chain: Chain, models: Chain[], whole: Matrix[]): Promise<Matrix[]> {
    const values = new Float64Array(this.indices[0].length);
    for (const model of models) addInto(values, entriesOf(this.context.kernels, model, this.indices));
    const sides = [];
    for (const mode of range(0, chain.length)) {
      const tree = this.trees[mode];
      const leaves = new Float64Array(values.length);
      for (let j = 0; j < leaves.length; j++) leaves[j] = values[tree.values[j]];
      const factors = designModes(chain.length, mode).map((other) => chain[other]);
      const listed = await contractTree(this.context, { ...tree, values: leaves }, factors, chain[mode].rows);
      sides.push(this.listsObserved ? listed : { ...listed, data: combine(whole[mode].data, -1, listed.data) });
    }
    return sides;
  }
}
