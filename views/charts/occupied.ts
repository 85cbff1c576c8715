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

/** For each mode, the indices of up to `most` of the slice's entries; none if it is empty. */
export function occupiedIndices(tensor: SparseTensor, slice: readonly (number | null)[], most: number): number[][] {
  const { indices, values } = tensor;
  const fixed = [...slice.keys()].filter((mode) => slice[mode] !== null);
  const inside: number[] = [];
  for (let entry = 0; entry < values.length; entry++) {
    if (fixed.every((mode) => indices[mode][entry] === slice[mode])) inside.push(entry);
  }
  const kept = spreadIndices(inside.length, most).map((at) => inside[at]);
  return indices.map((column) => [...new Set(kept.map((entry) => column[entry]))].sort((a, b) => a - b));
}
