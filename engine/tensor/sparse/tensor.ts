import { product } from '../../linalg/matrix';
import { DenseTensor, selectEntries, statisticsOf } from '../dense';
import { allocate } from '../dtype';
import { stridesOf } from '../indices';
import { type Modes, resolveSelection, type Selection } from '../modes';
import type { Context, Source } from '../source';
import { type Statistics, Tensor } from '../tensor';
import { type Coordinates, filterEntries, findEntry, sortAndSum } from './coordinates';
import { openSparse } from './source';

/** What an entry that is not listed stands for. */
export type Absent = 'zero' | 'missing';

/** A tensor that lists its entries. Time and memory follow their number, whatever the shape. */
export class SparseTensor extends Tensor {
  readonly kind = 'sparse';
  /** One array for each mode. Entries are in C order, each index once. */
  readonly indices: readonly Int32Array[];
  /** NaN marks a missing entry. */
  readonly values: Float64Array;
  /** @internal How many of the given entries repeated an index, and were summed into it. */
  readonly repeats: number;

  /** @internal Takes over the arrays, whose indices must lie within the shape. */
  constructor(
    entries: Coordinates,
    modes: Modes,
    readonly absent: Absent = 'zero',
  ) {
    super(modes, 'float64');
    const summed = sortAndSum(entries, this.shape);
    const kept = filterEntries(summed, absent === 'zero' ? (value) => value !== 0 : (value) => !Number.isNaN(value));
    this.indices = kept.indices;
    this.values = kept.values;
    this.repeats = entries.values.length - summed.values.length;
  }

  private get entries(): Coordinates {
    return { indices: this.indices as Int32Array[], values: this.values };
  }

  // One pass over the listed entries, or a search for each selected one: whichever is less work.
  select(selection: Selection): DenseTensor {
    const { picks, modes } = resolveSelection(this, selection);
    const repeatsAnIndex = picks.some((indices) => new Set(indices).size < indices.length);
    if (repeatsAnIndex || 32 * product(modes.shape) < this.values.length) return selectEntries(this, selection);
    const data = allocate('float64', product(modes.shape), 'this selection').fill(this.absent === 'zero' ? 0 : NaN);
    const strides = stridesOf(
      picks.map((indices) => indices.length),
      'C',
    );
    const offsets = picks.map(
      (indices, mode) => new Map(indices.map((index, place) => [index, place * strides[mode]])),
    );
    this.values.forEach((value, j) => {
      let offset = 0;
      for (let mode = 0; mode < offsets.length && offset >= 0; mode++)
        offset += offsets[mode].get(this.indices[mode][j]) ?? -Infinity;
      if (offset >= 0) data[offset] = value;
    });
    return new DenseTensor(data, modes, 'float64').selectedFrom(this, selection);
  }

  /** @internal */
  read(index: readonly number[]): number {
    const at = findEntry(this.entries, index);
    return at >= 0 ? this.values[at] : this.absent === 'zero' ? 0 : NaN;
  }

  /** @internal */
  async statistics(context: Context): Promise<Statistics> {
    const listed = await statisticsOf(context, this.values);
    return this.absent === 'zero' ? listed : { ...listed, missing: this.size - this.values.length };
  }

  /** @internal */
  open(context: Context): Promise<Source> {
    return openSparse(context, this.entries, this.shape, this.absent === 'missing');
  }
}
