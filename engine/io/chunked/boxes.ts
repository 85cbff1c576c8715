// Two ways to read a box of an array: chunk by chunk, and run by run.
import { product } from '../../linalg/matrix';
import { allocate } from '../../tensor/dtype';
import { stridesOf } from '../../tensor/indices';
import { overlapOf, type Slab, Tiling, tilesOf } from '../../tensor/slabs';
import { copyBox, offsetOf, type Placement } from '../arrays/copy';
import { decodeInPlace, encodedBytesOf } from '../arrays/encoding';
import { inParallel } from '../bytes/parallel';
import { withOpenFile } from '../bytes/stamped';
import type { BoxReader, ReadLog, Runs, Stored } from './recipe';

/** Where a part of a box begins. */
export function placeIn(whole: Placement, box: Slab, part: Slab): Placement {
  const steps = part.starts.map((start, mode) => start - box.starts[mode]);
  return { ...whole, offset: whole.offset + offsetOf(steps, whole.strides) };
}

/** `fetch` gives a whole chunk, which has to last until the next is asked for on that lane. */
export function chunkByChunk(
  { shape, chunks }: Stored,
  fetch: (chunk: Slab, id: number, log: ReadLog) => Promise<Placement>,
  lanes = 1,
): BoxReader {
  const tiling = new Tiling(shape, chunks!);
  return (box, target, log) =>
    inParallel(
      tiling.within(box),
      async (id) => {
        const chunk = tiling.at(id);
        const [source, part] = [await fetch(chunk, id, log), overlapOf(box, chunk)];
        copyBox(placeIn(target, box, part), placeIn(source, chunk, part), part.counts);
      },
      lanes,
    );
}

export function runByRun({ origin, shape, dtype }: Stored<Runs>): BoxReader {
  const { file, encoding, dataOffset, recordBytes } = origin;
  const steps = stridesOf(shape, 'C').map((stride, mode) => (mode === 0 && recordBytes) || stride * encoding.itemBytes);
  let room = allocate(dtype, 0, 'reading from disk');
  return async (box, target, log) => {
    const { starts, counts } = box;
    const [size, strides] = [product(counts), stridesOf(counts, 'C')];
    const liesAlike = counts.every((count, mode) => count === 1 || strides[mode] === target.strides[mode]);
    const isDirect = liesAlike && target.data.constructor === room.constructor;
    if (!isDirect && room.length < size) room = allocate(dtype, size, 'reading from disk');
    const values = isDirect ? target.data.subarray(target.offset, target.offset + size) : room.subarray(0, size);
    // A run goes on through the faster modes that the box covers.
    const cut = Math.max(
      recordBytes ? 1 : 0,
      counts.findLastIndex((count, mode) => count < shape[mode]),
    );
    const run = counts.map((count, mode) => (mode < cut ? 1 : count));
    const [bytes, length] = [encodedBytesOf(values, encoding), product(run) * encoding.itemBytes];
    withOpenFile(file, log, (read) => {
      let at = 0;
      for (const { starts: within } of tilesOf(counts, run))
        read(bytes.subarray(at, (at += length)), dataOffset + offsetOf(starts, steps) + offsetOf(within, steps));
    });
    decodeInPlace(values, encoding);
    if (!isDirect) copyBox(target, { data: values, offset: 0, strides }, counts);
  };
}
