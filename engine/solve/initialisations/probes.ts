import type { Random } from '../../linalg/random';
import { concatenateIndices, type IndexColumns, uniformIndices } from '../../tensor/indices';
import type { Source } from '../../tensor/source';
import { aroundSummits } from '../../tensor/summits';

/** Entries to look at first: `count` uniform ones, and as many by energy or around the peaks, which find spikes that the others miss. */
export function probeIndices(source: Source, count: number, random: Random): IndexColumns {
  const heavy = source.drawByEnergy ? [source.drawByEnergy(count, random)] : [];
  if (source.summits) heavy.push(aroundSummits(source.summits, count, random).drawn);
  return concatenateIndices([uniformIndices(source.shape, count, random), ...heavy]);
}

/** A residual this far below the data is rounding, and shows nothing more of it. */
export const NEGLIGIBLE = 1e-10;
