// A box of entries that is read in order, with its zeros written out and its gaps as NaN.
import { gather } from '../backend/plain/fibers';
import { lowerBound } from '../linalg/discrete';
import { range } from '../linalg/matrix';
import { type MemoryOrder, offsetsOf, stridesOf } from './indices';
import type { Slab } from './slabs';
import type { Source } from './source';

export interface Region extends Slab {
  /** From the slowest to the fastest. Read in this order, or backwards for F, they go round as a ring's do. */
  modes: readonly number[];
  order: MemoryOrder;
  /** A copy of the values from this offset on, on the source's scale, with NaN for gaps. */
  read(first: number, count: number): Float64Array | Promise<Float64Array>;
}

async function sparseReader({ shape, listed, gaps }: Source): Promise<Region['read']> {
  const strides = stridesOf(shape, 'C');
  const offsets = offsetsOf(listed!.entries.indices, strides);
  const missing = gaps ? offsetsOf(await gaps.list(), strides).sort() : new Float64Array(0);
  return (first, count) => {
    const values = new Float64Array(count);
    for (let j = lowerBound(offsets, first, 0, offsets.length); offsets[j] < first + count; j++)
      values[offsets[j] - first] = listed!.entries.values[j];
    for (let j = lowerBound(missing, first, 0, missing.length); missing[j] < first + count; j++)
      values[missing[j] - first] = NaN;
    return values;
  };
}

/** All of a dense or a sparse tensor in memory. */
export async function wholeRegion(source: Source): Promise<Region> {
  const { shape, storage } = source;
  const [modes, order] = [range(0, shape.length), storage?.order ?? 'C'];
  return {
    starts: shape.map(() => 0),
    counts: [...shape],
    order,
    modes: order === 'C' ? modes : modes.reverse(),
    read: storage
      ? async (first, length) => gather({ ...(await storage.rows(first, 1, 1)), length, zeroGaps: false }).data
      : await sparseReader(source),
  };
}
