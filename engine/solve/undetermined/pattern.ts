// Which entries are observed, in one form for every storage.
import { product } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { allIndices, concatenateIndices, type IndexColumns, pickIndices, uniformIndices } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { listByChunk } from '../../tensor/stream';

/** The observed entries or the missing ones, a batch at a time. */
export interface Listing {
  listsObserved: boolean;
  batches(): AsyncIterable<IndexColumns> | Iterable<IndexColumns>;
}

/** A longer list is read from disk again, whenever it is needed. */
const MOST_HELD = 2 ** 21;
const MOST_DRAWS = 2 ** 20;

/** The tuples at the places that pass a test. */
export function tuplesWhere(tuples: IndexColumns, isKept: (at: number) => boolean): IndexColumns {
  const places = new Int32Array(tuples[0].length);
  let count = 0;
  for (let at = 0; at < places.length; at++) if (isKept(at)) places[count++] = at;
  return count === places.length ? tuples : pickIndices(tuples, places.subarray(0, count));
}

export async function listingOf(context: Context, { gaps, stream }: Source): Promise<Listing> {
  const { missing, observed, listsObserved } = gaps!;
  if (stream && Math.min(missing, observed) > MOST_HELD)
    return { listsObserved, batches: () => listByChunk(context, stream, listsObserved) };
  const list = await gaps!.list();
  return { listsObserved, batches: () => [list] };
}

/** About `wanted` of the observed entries or of the gaps, drawn evenly; all of them, if they are not many more. */
export async function someEntries(
  source: Source,
  listing: Listing,
  kind: 'observed' | 'missing',
  wanted: number,
  random: Random,
): Promise<IndexColumns> {
  const share = wanted / source.gaps![kind];
  if (listing.listsObserved === (kind === 'observed')) {
    const [parts, isKept] = [[] as IndexColumns[], () => share >= 0.5 || random.uniform() < share];
    for await (const batch of listing.batches()) parts.push(tuplesWhere(batch, isKept));
    return concatenateIndices(parts);
  }
  const size = product(source.shape);
  const draws = Math.min(Math.max(MOST_DRAWS, 2 * wanted), Math.ceil(share * size));
  const tuples = size <= 2 * draws ? allIndices(source.shape) : uniformIndices(source.shape, draws, random);
  const values = await source.entries(tuples);
  return tuplesWhere(tuples, (at) => Number.isNaN(values[at]) === (kind === 'missing'));
}
