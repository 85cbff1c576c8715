import { PolyadError } from '../support/errors';
import { expecting } from '../support/options';
import { formatCount, formatIndex, formatShape } from '../support/text';
import { DenseTensor } from './dense';
import { allocate, floatTypeFor } from './dtype';
import { columnsAtOffsets, concatenateIndices, indexAtOffset, type IndexColumns, stridesOf } from './indices';
import { findEntry } from './sparse/coordinates';
import { SparseTensor } from './sparse/tensor';
import { Tensor } from './tensor';

export const MASK_CHECK = expecting('a tensor that is true at the missing entries', (mask) => mask instanceof Tensor);

const STEP = 2 ** 18;

export function notAMaskError(value: number, index: number[]): PolyadError {
  return new PolyadError(
    `a mask holds only true and false, or 1 and 0; this one has ${value} at ${formatIndex(index)}`,
  );
}

export function requireSameShape(tensor: Tensor, mask: Tensor): void {
  if (formatShape(mask.shape) !== formatShape(tensor.shape))
    throw new PolyadError(`the mask has shape ${formatShape(mask.shape)}, and the data ${formatShape(tensor.shape)}`);
}

/** The indices at which the mask is true, some at a time. */
function* markedIndices(mask: Tensor): Generator<IndexColumns> {
  const { shape } = mask;
  if (mask instanceof SparseTensor) {
    const odd = mask.values.findIndex((value) => value !== 1);
    const oddIndex = mask.indices.map((column) => column[odd]);
    if (odd >= 0) throw notAMaskError(mask.values[odd], oddIndex);
    return yield [...mask.indices];
  }
  const { data, order } = mask instanceof DenseTensor ? (mask as DenseTensor) : mask.select(shape.map(() => null));
  const strides = stridesOf(shape, order);
  const offsets = new Float64Array(Math.min(STEP, data.length));
  for (let first = 0; first < data.length; first += STEP) {
    let count = 0;
    for (let at = first, end = Math.min(data.length, first + STEP); at < end; at++) {
      if (data[at] === 1) offsets[count++] = at;
      else if (data[at] !== 0) throw notAMaskError(data[at], indexAtOffset(at, shape, strides));
    }
    yield columnsAtOffsets(offsets.subarray(0, count), shape, strides);
  }
}

function* maskDense(tensor: DenseTensor, mask: Tensor): Generator<void, [Tensor, number]> {
  const dtype = floatTypeFor(tensor.dtype);
  const data = allocate(dtype, tensor.size, 'the masked tensor');
  for (let first = 0; first < data.length; first += STEP)
    yield data.set(tensor.data.subarray(first, first + STEP), first);
  const strides = stridesOf(tensor.shape, tensor.order);
  let count = 0;
  for (const indices of markedIndices(mask)) {
    for (let j = 0; j < indices[0].length; j++, count++)
      data[indices.reduce((offset, column, mode) => offset + column[j] * strides[mode], 0)] = NaN;
    yield;
  }
  return [new DenseTensor(data, tensor, dtype, tensor.order), count];
}

function* maskSparse(tensor: SparseTensor, mask: Tensor): Generator<void, [Tensor, number]> {
  const listed = { indices: [...tensor.indices], values: tensor.values };
  const kept = tensor.values.slice();
  const parts = [listed.indices];
  for (const indices of markedIndices(mask)) {
    parts.push(indices);
    for (let j = 0; j < indices[0].length; j++) {
      const index = indices.map((column) => column[j]);
      const at = findEntry(listed, index);
      if (at >= 0) kept[at] = NaN;
    }
    yield;
  }
  const indices = concatenateIndices(parts);
  const values = new Float64Array(indices[0].length).fill(NaN);
  values.set(kept);
  return [new SparseTensor({ indices, values }, tensor, tensor.absent), values.length - kept.length];
}

/** A copy with NaN wherever the mask is true. It yields between steps, for a caller that must stay responsive. */
export function* masking(tensor: DenseTensor | SparseTensor, mask: Tensor): Generator<void, Tensor> {
  requireSameShape(tensor, mask);
  const [masked, count] = yield* tensor.kind === 'dense' ? maskDense(tensor, mask) : maskSparse(tensor, mask);
  masked.warnings.push(...tensor.warnings);
  if (2 * count > tensor.size) {
    masked.warnings.push(
      `the mask marks ${formatCount(count)} of ${formatCount(tensor.size)} entries as missing; if it is true at the observed ones, invert it`,
    );
  }
  return masked;
}
