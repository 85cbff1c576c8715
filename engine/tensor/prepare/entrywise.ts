// A new tensor of the same kind, in which each entry is changed on its own.
import { product, range } from '../../linalg/matrix';
import { DenseTensor } from '../dense';
import { allocate, floatTypeFor } from '../dtype';
import type { FunctionTensor } from '../function';
import { concatenateIndices, emptyIndices } from '../indices';
import { findEntry } from '../sparse/coordinates';
import { SparseTensor } from '../sparse/tensor';
import type { Tensor } from '../tensor';
import { type Change, forward } from './changes';
import { conditionOf } from './condition';
import type { EntryChange, Work } from './steps';
import { eachEntry, eachPlace, isZeroFilled, needsDense } from './visit';

/** Up to this size, doubling the memory costs less than rounding to float32 would. */
const DOUBLE_UP_TO_SIZE = 2 ** 24;
/** A sparse tensor lists its gaps. It takes this many new ones, or a few for each entry that it has. */
const NEW_GAPS = { always: 2 ** 22, perEntry: 4 };

export const changedTypeOf = ({ size, dtype }: Tensor): 'float32' | 'float64' =>
  size > DOUBLE_UP_TO_SIZE ? floatTypeFor(dtype) : 'float64';

export interface Entrywise {
  /** As messages call it. */
  action: string;
  apply: EntryChange;
  /** The same as plain data, unless it is the caller's function. */
  change?: Change;
  isMask: boolean;
  /** The modes on which it depends what becomes of a zero, or undefined if zeros do not stay zeros or gaps. */
  zeroModes?: readonly number[];
}

export function entrywise(action: string, change: Change): Entrywise {
  const zeroModes =
    change.kind === 'mask'
      ? conditionOf(change.condition, change.modes).modes
      : change.kind === 'subtract'
        ? undefined
        : [];
  return { action, change, apply: forward(change), isMask: change.kind === 'mask', zeroModes };
}

/** The unlisted entries that a mask takes, as more gaps to list. */
function* maskedZeros(tensor: SparseTensor, { action, apply, zeroModes: modes }: Entrywise): Work<Int32Array[]> {
  const { shape } = tensor;
  const most = Math.max(NEW_GAPS.always, NEW_GAPS.perEntry * tensor.values.length);
  const grid = shape.map((size, mode) => (modes!.includes(mode) ? size : 1));
  const rest = shape.map((size, mode) => size / grid[mode]);
  if (product(grid) > 16 * most) throw needsDense(action, tensor);
  const corners: number[][] = [];
  yield* eachPlace(
    grid.map(() => 0),
    grid,
    'C',
    (_, index) => {
      if (Number.isNaN(apply(0, index)) && corners.push([...index]) * product(rest) > most)
        throw needsDense(action, tensor);
    },
  );
  const listed = { indices: [...tensor.indices], values: tensor.values };
  const gaps = emptyIndices(shape.length, corners.length * product(rest));
  let count = 0;
  for (const corner of corners) {
    yield* eachPlace(corner, rest, 'C', (_, index) => {
      if (findEntry(listed, index) >= 0) return;
      gaps.forEach((column, mode) => (column[count] = index[mode]));
      count++;
    });
  }
  return gaps.map((column) => column.subarray(0, count));
}

function* changedList(tensor: SparseTensor, how: Entrywise): Work<Tensor> {
  const { action, apply, zeroModes } = how;
  if (isZeroFilled(tensor) && !zeroModes) throw needsDense(action, tensor);
  const changed = new Float64Array(tensor.values.length);
  yield* eachEntry(
    action,
    tensor,
    (value, index, at) => (changed[at] = Number.isNaN(value) ? NaN : apply(value, index)),
  );
  const entries = { indices: [...tensor.indices], values: changed };
  if (tensor.absent === 'missing') return new SparseTensor(entries, tensor, 'missing');
  if (zeroModes!.length === 0) {
    const zero = apply(0, range(0, tensor.shape.length).fill(0));
    if (zero !== 0 && !Number.isNaN(zero)) throw needsDense(action, tensor);
    return new SparseTensor(entries, tensor, zero === 0 ? 'zero' : 'missing');
  }
  const indices = concatenateIndices([entries.indices, yield* maskedZeros(tensor, how)]);
  const values = new Float64Array(indices[0].length).fill(NaN);
  values.set(changed);
  return new SparseTensor({ indices, values }, tensor);
}

/** Gaps stay gaps. */
export function* changed(tensor: Tensor, how: Entrywise): Work<Tensor> {
  const { action, apply, change, isMask } = how;
  if (tensor instanceof SparseTensor) return yield* changedList(tensor, how);
  if (tensor instanceof DenseTensor) {
    const dtype = isMask ? floatTypeFor(tensor.dtype) : changedTypeOf(tensor);
    const data = allocate(dtype, tensor.size, 'the prepared tensor');
    yield* eachEntry(
      action,
      tensor,
      (value, index, at) => (data[at] = Number.isNaN(value) ? NaN : apply(value, index)),
    );
    return new DenseTensor(data, tensor, dtype, tensor.order);
  }
  if (tensor.onDisk && change) return tensor.onDisk.changed(change);
  // A function's entries cannot be missing.
  if (tensor.onDisk || isMask) throw needsDense(action, tensor);
  return (tensor as FunctionTensor).through(tensor, undefined, apply);
}
