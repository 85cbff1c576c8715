// The boxes of a Zarr array, on a reading thread.
import { Pacer } from '../../../support/pacer';
import { PolyadError } from '../../../support/errors';
import { openPlace } from '../../bytes/places';
import { CHANGED, requireUnchanged } from '../../bytes/stamped';
import { keyIn } from '../../bytes/store';
import { chunkByChunk } from '../../chunked/boxes';
import type { BoxReader, Stored, ZarrChunks } from '../../chunked/recipe';
import { blamingFile } from '../../task';
import { fillOf, numbersIn, openChunks } from './chunks';
import { elementTypeOf } from './metadata';

/** Requests at a time, to hide a server's delay. */
const LANES_TO_A_SERVER = 4;

export async function zarrReader(stored: Stored<ZarrChunks>): Promise<BoxReader> {
  const { origin, dtype } = stored;
  const { place, array, fillIsMissing } = origin;
  const [store, task] = [await openPlace(place), { pacer: new Pacer() }];
  const { chunkAt } = await openChunks(store, array, elementTypeOf(array));
  const fill = fillOf(array, dtype);
  let hasAbsent = false;
  const read = chunkByChunk(
    stored,
    async (slab, _, log) => {
      const chunk = await chunkAt(slab, log);
      hasAbsent ||= !chunk;
      return chunk ? { data: numbersIn(chunk, dtype), offset: 0, strides: chunk.stride } : fill;
    },
    place.kind === 'address' ? LANES_TO_A_SERVER : 1,
  );
  return async (box, target, log) => {
    hasAbsent = false;
    await blamingFile('Zarr store', task, () => read(box, target, log)).finally(
      () => place.zip && requireUnchanged(place.zip),
    );
    if (!hasAbsent) return;
    // A store that has been moved or unmounted lacks every chunk.
    if (!(await store.get(keyIn(array.path, array.version === 2 ? '.zarray' : 'zarr.json'))))
      throw new PolyadError(CHANGED);
    if (!fillIsMissing)
      log.warnings.push(`some chunks are not in the store, and read as the fill value ${fill.data[0]}`);
  };
}
