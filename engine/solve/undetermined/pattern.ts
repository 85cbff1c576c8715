// Which entries are observed, in one form for every storage.
import { product } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { allIndices, columnsAtOffsets, concatenateIndices, type IndexColumns } from '../../tensor/indices';
import { pickIndices, uniformIndices } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { everyChunk, type Stream, stridesIn } from '../../tensor/stream';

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

async function* listedOnDisk({ pacer }: Context, stream: Stream, listsObserved: boolean): AsyncIterable<IndexColumns> {
  for await (const chunk of everyChunk(stream)) {
    const { values, counts, starts } = chunk;
    const offsets = [];
    for (let at = 0; at < values.length; at++) if (Number.isNaN(values[at]) !== listsObserved) offsets.push(at);
    const columns = columnsAtOffsets(Float64Array.from(offsets), counts, stridesIn(stream, chunk));
    yield columns.map((column, mode) => column.map((index) => index + starts[mode]));
    await pacer.pause();
  }
}

async function gathered({ batches }: Pick<Listing, 'batches'>, isKept = () => true): Promise<IndexColumns> {
  const parts = [];
  for await (const batch of batches()) parts.push(tuplesWhere(batch, isKept));
  return concatenateIndices(parts);
}

export async function listingOf(context: Context, { gaps, stream }: Source): Promise<Listing> {
  const { missing, observed } = gaps!;
  const listsObserved = stream ? observed < missing : gaps!.listsObserved;
  const batches = () => listedOnDisk(context, stream!, listsObserved);
  if (stream && Math.min(missing, observed) > MOST_HELD) return { listsObserved, batches };
  const list = await (stream ? gathered({ batches }) : gaps!.list());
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
  if (listing.listsObserved === (kind === 'observed'))
    return gathered(listing, () => share >= 0.5 || random.uniform() < share);
  const size = product(source.shape);
  const draws = Math.min(Math.max(MOST_DRAWS, 2 * wanted), Math.ceil(share * size));
  const tuples = size <= 2 * draws ? allIndices(source.shape) : uniformIndices(source.shape, draws, random);
  const values = await source.entries(tuples);
  return tuplesWhere(tuples, (at) => Number.isNaN(values[at]) === (kind === 'missing'));
}
