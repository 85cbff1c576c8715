// From a table's rows to a tensor's entries: those with the same keys are summed or averaged.
import { product } from '../../linalg/matrix';
import type { Pacer } from '../../support/pacer';
import { DenseTensor } from '../../tensor/dense';
import { type IndexColumns, offsetsOf, stridesOf } from '../../tensor/indices';
import type { Modes } from '../../tensor/modes';
import { type Coordinates, sortAndSum } from '../../tensor/sparse/coordinates';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import { allocateArray } from '../arrays/encoding';
import { presorted } from '../arrays/presort';
import type { TableOptions } from '../options';

/** A table comes out dense up to this size, or if a quarter of its combinations are listed. */
const SMALL_SIZE = 2 ** 20;

/** Each row has one index for each key, and `width` values. With a mode for them, that is the last. */
export interface KeyedRows {
  indices: IndexColumns;
  values: Float64Array;
  width: number;
}

export interface Entries {
  tensor: Tensor;
  /** How many combinations of keys have a row, and how many of their entries have no value. */
  listed: number;
  missing: number;
}

const isDense = (size: number, listed: number) => size <= Math.max(SMALL_SIZE, 4 * listed);

function scatter({ indices, values, width }: KeyedRows, modes: Modes, { repeats, absent }: TableOptions): Entries {
  const data = allocateArray('float64', modes.shape) as Float64Array;
  const seen = new Uint8Array(data.length / width);
  const counts = repeats === 'mean' ? new Uint32Array(data.length) : undefined;
  const offsets = offsetsOf(indices, stridesOf(modes.shape.slice(0, indices.length), 'C'));
  let [listed, missing] = [0, 0];
  for (let row = 0; row < offsets.length; row++) {
    const key = offsets[row];
    for (let column = 0, at = key * width; column < width; column++, at++) {
      const value = values[row * width + column];
      if (!seen[key]) data[at] = value;
      else if (!Number.isNaN(value)) data[at] = value + (data[at] || 0);
      if (counts && !Number.isNaN(value)) counts[at]++;
    }
    listed += 1 - seen[key];
    seen[key] = 1;
  }
  for (let key = 0; key < seen.length; key++) {
    for (let at = key * width; at < (key + 1) * width; at++) {
      if (!seen[key]) data[at] = absent === 'missing' ? NaN : 0;
      else if (Number.isNaN(data[at])) missing++;
      else if (counts) data[at] /= counts[at];
    }
  }
  return { tensor: new DenseTensor(data, modes, 'float64'), listed, missing };
}

function coordinatesOf({ indices, values, width }: KeyedRows, { shape }: Modes): Coordinates {
  if (indices.length === shape.length) return { indices, values };
  const each = (index: (entry: number) => number) => new Int32Array(values.length).map((_, entry) => index(entry));
  return {
    indices: [
      ...indices.map((column) => each((entry) => column[Math.floor(entry / width)])),
      each((entry) => entry % width),
    ],
    values,
  };
}

async function list(rows: KeyedRows, modes: Modes, { repeats, absent }: TableOptions, pacer: Pacer): Promise<Entries> {
  const sorted = await presorted(coordinatesOf(rows, modes), modes.shape, pacer);
  let sums = sortAndSum(sorted, modes.shape);
  if (repeats === 'mean' && sums.values.length < sorted.values.length) {
    const counts = sortAndSum(
      { ...sorted, values: sorted.values.map((value) => Number(!Number.isNaN(value))) },
      modes.shape,
    );
    sums = { ...sums, values: sums.values.map((sum, j) => sum / counts.values[j]) };
  }
  await pacer.pause();
  const missing = sums.values.reduce((count, value) => count + Number(Number.isNaN(value)), 0);
  return { tensor: new SparseTensor(sums, modes, absent), listed: sums.values.length / rows.width, missing };
}

export async function entriesOf(rows: KeyedRows, modes: Modes, options: TableOptions, pacer: Pacer): Promise<Entries> {
  const size = product(modes.shape);
  const dense = isDense(size, rows.values.length) ? scatter(rows, modes, options) : undefined;
  return dense && isDense(size, dense.listed * rows.width) ? dense : list(rows, modes, options, pacer);
}
