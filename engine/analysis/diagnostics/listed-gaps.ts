// The gaps of a tensor in any storage, and how much of each component lies in them.
import { range } from '../../linalg/matrix';
import type { CPParameters } from '../../model/parameters';
import { inOrderOf } from '../../tensor/block';
import { columnsAtOffsets, type IndexColumns } from '../../tensor/indices';
import { type Context, inChunks, type Source } from '../../tensor/source';
import { everyPiece, stridesIn } from '../../tensor/stream';

export interface ListedGaps {
  /** Whether the batches hold the observed entries in place of the missing ones. */
  listsObserved: boolean;
  /** From the one whose index changes most slowly in a batch. */
  modes: readonly number[];
  batches: AsyncIterable<IndexColumns>;
}

/** The source must have gaps. On disk, going through the batches takes a pass. */
export function listGaps({ gaps, stream, storage, shape }: Source): ListedGaps {
  async function* batches(): AsyncGenerator<IndexColumns> {
    if (!stream) return yield await gaps!.list();
    for await (const piece of everyPiece(stream)) {
      const offsets = [];
      for (let at = 0; at < piece.values.length; at++) if (Number.isNaN(piece.values[at])) offsets.push(at);
      if (offsets.length === 0) continue;
      const columns = columnsAtOffsets(Float64Array.from(offsets), piece.counts, stridesIn(stream, piece));
      yield columns.map((column, mode) => column.map((index) => index + piece.starts[mode]));
    }
  }
  const modes = range(0, shape.length);
  return {
    listsObserved: !stream && gaps!.listsObserved,
    modes: stream?.modes ?? (storage ? inOrderOf(storage, modes) : modes),
    batches: batches(),
  };
}

/** A step in JavaScript, in multiplications of the fastest backend. */
const STEP_COST = 64;

/** For each component, the share of its squared norm that lies at missing entries. */
export async function sharesInGaps(context: Context, source: Source, model: CPParameters): Promise<number[]> {
  const { weights, factors } = model;
  const { listsObserved, batches } = listGaps(source);
  const rank = weights.length;
  const listed = new Float64Array(rank);
  for await (const indices of batches) {
    await inChunks(context, indices[0].length, STEP_COST * rank * factors.length, (first, count) => {
      for (let j = first; j < first + count; j++) {
        for (let r = 0; r < rank; r++) {
          let entry = 1;
          for (let mode = 0; mode < factors.length; mode++) entry *= factors[mode].data[indices[mode][j] * rank + r];
          listed[r] += entry * entry;
        }
      }
    });
  }
  return Array.from(listed, (share, r) => (weights[r] === 0 ? 0 : listsObserved ? 1 - share : share));
}
