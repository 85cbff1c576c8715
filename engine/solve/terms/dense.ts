// Dense entries in memory.
import { relativeError, storedResidual } from '../../model/unfolded';
import type { Context, Storage } from '../../tensor/source';
import { DimensionTree } from './dimension-tree';
import type { StoredData } from './term';

export function denseData(context: Context, storage: Storage): StoredData {
  const tree = new DimensionTree(context, storage);
  return {
    mttkrp: (chain, mode) => tree.mttkrp(chain, mode),
    async error(model) {
      const { residual, energy } = await storedResidual(context, storage, model);
      return relativeError(residual, energy);
    },
  };
}
