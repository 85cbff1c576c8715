// Where a sparse tensor's entries are. An even grid through it would nearly always be empty.
import type { Model, SparseTensor, Tensor } from '../../engine';
import { spreadIndices } from './thinning';

const SAMPLED_ENTRIES = 4096;

export function hasListedEntries(source: Tensor | Model): source is SparseTensor {
  return source.kind === 'sparse' && (source as SparseTensor).values.length > 0;
}

/** The slice along these modes that holds the most of a sample of the entries. */
export function fullestSlice({ indices, values }: SparseTensor, drawn: readonly number[]): (number | null)[] {
  const counts = new Map<string, number>();
  let fullest = { slice: [] as (number | null)[], count: 0 };
  for (const entry of spreadIndices(values.length, SAMPLED_ENTRIES)) {
    const slice = indices.map((column, mode) => (drawn.includes(mode) ? null : column[entry]));
    const count = (counts.get(slice.join()) ?? 0) + 1;
    counts.set(slice.join(), count);
    if (count > fullest.count) fullest = { slice, count };
  }
  return fullest.slice;
}

/**
 * For each drawn mode, the indices that hold the slice's entries. If there are more than `most`, the largest entries
 * come first, and `isAll` is false.
 */
export function occupiedIndices(
  { indices, values }: SparseTensor,
  slice: readonly (number | null)[],
  most: number,
): { occupied: number[][]; isAll: boolean } {
  const fixed = [...slice.keys()].filter((mode) => slice[mode] !== null);
  const inside: number[] = [];
  for (let entry = 0; entry < values.length; entry++) {
    if (fixed.every((mode) => indices[mode][entry] === slice[mode])) inside.push(entry);
  }
  inside.sort((a, b) => (Math.abs(values[b]) || 0) - (Math.abs(values[a]) || 0));
  const sets = indices.map(() => new Set<number>());
  let isAll = true;
  for (const entry of inside) {
    const fits = sets.every((set, mode) => set.size < most || set.has(indices[mode][entry]));
    if (fits) sets.forEach((set, mode) => set.add(indices[mode][entry]));
    else isAll = false;
  }
  return { occupied: sets.map((set) => [...set].sort((a, b) => a - b)), isAll };
}
