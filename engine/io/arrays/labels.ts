import { DenseTensor } from '../../tensor/dense';
import { describeModes, type Label, type ModeOptions, modesOf } from '../../tensor/modes';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import { DiskTensor } from '../chunked/tensor';
import { shortestFloat32 } from './coding';

/** The same entries, not copied, under other names and labels. A dense tensor may gain or lose modes of size 1. */
export function relabelled(tensor: Tensor, changes: ModeOptions, shape = tensor.shape): Tensor {
  const modes = describeModes(shape, { ...(shape === tensor.shape && modesOf(tensor)), ...changes });
  if (tensor instanceof DenseTensor) return new DenseTensor(tensor.data, modes, tensor.dtype, tensor.order);
  if (tensor instanceof DiskTensor) return new DiskTensor(tensor.array, modes);
  const { indices, values, absent } = tensor as SparseTensor;
  return new SparseTensor({ indices: [...indices], values }, modes, absent);
}

/** A vector's entries as labels, unless one is missing. */
export function labelsIn(vector: Tensor): number[] | undefined {
  const { data } =
    vector instanceof DenseTensor ? (vector as DenseTensor) : vector.select(vector.shape.map(() => null));
  const labels = Array.from(data, data instanceof Float32Array ? shortestFloat32 : (value) => value);
  return labels.every(Number.isFinite) ? labels : undefined;
}

/** Numbers that rise, or fall, at every step. */
export function isMonotonic(values: readonly Label[]): boolean {
  const rising = values[1] > values[0];
  return values.every((value, i) => i === 0 || (rising ? value > values[i - 1] : value < values[i - 1]));
}

/** The length of a shape that has at most one mode longer than 1. */
export function vectorLength(shape: readonly number[]): number | undefined {
  const long = shape.filter((size) => size !== 1);
  return long.length <= 1 ? (long[0] ?? 1) : undefined;
}
