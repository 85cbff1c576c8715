// Entries on disk, where every sum is a pass over the file, made here or by workers.
import type { Chain } from '../../model/chain';
import type { Context, DiskSource, Source } from '../../tensor/source';
import { mttkrpWithGaps, streamedError, streamedMttkrps } from '../passes';
import { denseData } from './dense';
import { designGram, type Equations } from './equations';
import type { Mttkrp, StoredData } from './term';

const MOST_MODES_BY_PASSES = 3;

/** One pass also sums the Gram matrix of each index's missing rows. */
async function equationsWithGaps(context: Context, source: Source, chain: Chain, mode: number): Promise<Equations> {
  const { kernels } = context;
  const { mttkrp, missingGram, missingCounts } = await mttkrpWithGaps(context, source, chain, mode);
  return {
    gram: designGram(context, chain, mode),
    inBasis: async (transform) => ({
      projections: kernels.multiply(mttkrp, transform),
      listed: {
        listsObserved: false,
        hasAny: (i) => missingCounts[i] > 0,
        gramAt: (i) => kernels.crossProduct(transform, kernels.multiply(missingGram(i), transform)),
      },
    }),
  };
}

export function diskData(context: Context, source: DiskSource): StoredData {
  const { shape, stream, storage, gaps } = source;
  // A pass for each mode reads any file in its own order. A dimension tree reads only twice a sweep, but by rows.
  const takesTree = shape.length > MOST_MODES_BY_PASSES && stream.readsInOrder && !stream.delegate;
  const byPass: Mttkrp = async (chain, mode) => (await streamedMttkrps(context, source, chain, [mode]))[0];
  return {
    mttkrp: takesTree ? denseData(context, storage).mttkrp : byPass,
    error: (model) => streamedError(context, source, model),
    equations: gaps && ((chain, mode) => equationsWithGaps(context, source, chain, mode)),
  };
}
