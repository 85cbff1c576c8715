// The boxes of a dataset that only the library can unpack, on a reading thread.
import { product } from '../../../linalg/matrix';
import { stridesOf } from '../../../tensor/indices';
import { overlapOf, tileOf, Tiling } from '../../../tensor/slabs';
import { copyBox } from '../../arrays/copy';
import { allocateArray, decodeInPlace, encodedBytesOf, encodingOf } from '../../arrays/encoding';
import { requireUnchanged } from '../../bytes/stamped';
import { placeIn } from '../../chunked/boxes';
import type { BoxReader, Hdf5Dataset, Stored } from '../../chunked/recipe';
import { openHere } from './library';

/** The library's memory never shrinks, so it is asked for little at a time. */
export const SLAB_ENTRIES = 2 ** 21;

export async function slabReader({ origin, shape, dtype, chunks }: Stored<Hdf5Dataset>): Promise<BoxReader> {
  const { file, linked, path, root } = origin;
  const [read, encoding] = [await openHere(file.path, root), encodingOf(dtype)];
  const tiling = new Tiling(shape, tileOf(shape, SLAB_ENTRIES, chunks));
  const room = allocateArray(dtype, tiling.tile);
  return async (box, target, log) => {
    try {
      for (const id of tiling.within(box)) {
        const part = overlapOf(box, tiling.at(id));
        const data = room.subarray(0, product(part.counts));
        encodedBytesOf(data, encoding).set(read({ ...part, path, bytes: data.length * encoding.itemBytes }, log));
        decodeInPlace(data, encoding);
        copyBox(placeIn(target, box, part), { data, offset: 0, strides: stridesOf(part.counts, 'C') }, part.counts);
      }
    } finally {
      for (const one of linked ? [file, linked] : [file]) requireUnchanged(one);
    }
  };
}
