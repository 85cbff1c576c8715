import type { Random } from '../../linalg/random';
import { concatenateIndices, type IndexColumns, uniformIndices } from '../../tensor/indices';
import type { Source } from '../../tensor/source';
import { aroundSummits } from '../../tensor/summits';

/**
 * Samples `count` entries uniformly, and as many again by their squares or around a function's local maxima, since a
 * uniform sample misses spikes.
 */
export function probeIndices(source: Source, count: number, random: Random): IndexColumns {
  const heavy = source.drawByEnergy ? [source.drawByEnergy(count, random)] : [];
  if (source.summits) heavy.push(aroundSummits(source.summits, count, random).drawn);
  return concatenateIndices([uniformIndices(source.shape, count, random), ...heavy]);
}

/** A residual below this share of the data is rounding error. */
export const NEGLIGIBLE = 1e-10;
