// Which entries are hidden while a shrinkage is chosen. A hash of the index decides, so that every storage, run and
// worker hides the same ones, and nothing is copied.
import { product } from '../../../linalg/matrix';
import { scramble } from '../../../linalg/random';
import { advanceIndex, type IndexColumns } from '../../../tensor/indices';
import type { Slab } from '../../../tensor/slabs';
import type { Part } from './term';

const keyOf = (mode: number, index: number) => scramble(scramble(mode + 1) + index);

const countOf = ({ share, isHidden }: Part, key: number) => Number(scramble(key) >>> 0 < share * 2 ** 32 === isHidden);

/** 1 for each tuple that belongs to the part, and 0 for the others. */
export function partAt(part: Part, indices: IndexColumns): Float64Array {
  const keys = new Int32Array(indices[0].length);
  indices.forEach((column, mode) => {
    for (let j = 0; j < keys.length; j++) keys[j] += keyOf(mode, column[j]);
  });
  return new Float64Array(keys.length).map((_, j) => countOf(part, keys[j]));
}

/** The same for a box, with `modes` running from the slowest to the fastest. */
export function partIn(part: Part, { starts, counts }: Slab, modes: readonly number[]): Float64Array {
  const keys = modes.map((mode) => new Int32Array(counts[mode]).map((_, i) => keyOf(mode, starts[mode] + i)));
  const run = keys.pop()!;
  const [out, sizes, index] = [new Float64Array(product(counts)), keys.map(({ length }) => length), keys.map(() => 0)];
  for (let at = 0; at < out.length; advanceIndex(index, sizes)) {
    let key = 0;
    for (let place = 0; place < keys.length; place++) key = (key + keys[place][index[place]]) | 0;
    for (let i = 0; i < run.length; i++) out[at++] = countOf(part, (key + run[i]) | 0);
  }
  return out;
}
