// Going through the entries that a tensor holds.
import { product, range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { DenseTensor } from '../dense';
import type { MemoryOrder } from '../indices';
import { slabsOf } from '../slabs';
import { SparseTensor } from '../sparse/tensor';
import type { Tensor } from '../tensor';
import type { Work } from './steps';

const STRIDE = 2 ** 16;
const SLAB_ENTRIES = 2 ** 22;

export const isZeroFilled = (tensor: Tensor): tensor is SparseTensor =>
  tensor instanceof SparseTensor && tensor.absent === 'zero';

export class NeedsDense extends PolyadError {}

export function needsDense(action: string, tensor: Tensor): PolyadError {
  const noun = { sparse: 'a sparse tensor', disk: 'a tensor on disk' }[tensor.kind] ?? 'a function tensor';
  const cause = tensor.kind === 'sparse' ? `would fill in the zeros of ${noun}` : `needs all of ${noun} in memory`;
  return new NeedsDense(`${action} ${cause}; make it dense first, with toDense() or --dense`);
}

/** Calls `visit` with each place of a box in memory order, and its index. */
export function* eachPlace(
  starts: readonly number[],
  counts: readonly number[],
  order: MemoryOrder,
  visit: (at: number, index: readonly number[]) => void,
): Work<void> {
  const modes = order === 'C' ? range(0, counts.length).reverse() : range(0, counts.length);
  const [index, size] = [[...starts], product(counts)];
  const visitFrom = (first: number) => {
    for (let at = first, end = Math.min(size, first + STRIDE); at < end; at++) {
      visit(at, index);
      for (let k = 0; k < modes.length && ++index[modes[k]] === starts[modes[k]] + counts[modes[k]]; k++)
        index[modes[k]] = starts[modes[k]];
    }
  };
  for (let first = 0; first < size; first += STRIDE) yield visitFrom(first);
}

/** Of a sparse tensor, only those that are listed. `at` is the place in its own array, for a tensor in memory. */
export function* eachEntry(
  action: string,
  tensor: Tensor,
  visit: (value: number, index: readonly number[], at: number) => void,
): Work<void> {
  const { shape } = tensor;
  const origin = shape.map(() => 0);
  if (tensor instanceof DenseTensor) {
    const { data, order } = tensor as DenseTensor;
    yield* eachPlace(origin, shape, order, (at, index) => visit(data[at], index, at));
  } else if (tensor instanceof SparseTensor) {
    const { indices, values } = tensor;
    yield* eachPlace([0], [values.length], 'C', (at) => {
      for (let mode = 0; mode < origin.length; mode++) origin[mode] = indices[mode][at];
      visit(values[at], origin, at);
    });
  } else if (tensor.onDisk) {
    for (const { starts, counts } of slabsOf(shape, SLAB_ENTRIES, tensor.onDisk.storedChunks)) {
      const { data } = tensor.select(starts.map((start, mode) => range(start, start + counts[mode])));
      yield* eachPlace(starts, counts, 'C', (at, index) => visit(data[at], index, at));
    }
  } else throw needsDense(action, tensor);
}
