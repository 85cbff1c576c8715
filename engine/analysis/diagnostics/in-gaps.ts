// How much of each CP component lies where nothing was observed.
import type { CPParameters } from '../../model/parameters';
import { listingOf } from '../../solve/undetermined/pattern';
import { type Context, inChunks, type Source } from '../../tensor/source';

/** A step in JavaScript, in multiplications of the fastest backend. */
const STEP_COST = 64;

/** For each component, the share of its squared norm that lies at missing entries. */
export async function sharesInGaps(context: Context, source: Source, model: CPParameters): Promise<number[]> {
  const { weights, factors } = model;
  const { listsObserved, batches } = await listingOf(context, source);
  const rank = weights.length;
  const listed = new Float64Array(rank);
  for await (const indices of batches()) {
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
