import { fiberRange, type Fibers, type NumericArray } from '../backend/backend';
import { PolyadError } from '../support/errors';
import { counted, formatIndex } from '../support/text';
import { columnsAtOffsets, indexAtOffset, type MemoryOrder, offsetsOf, stridesOf } from './indices';
import { type Context, type Source, sumFiberProducts } from './source';
import { drawOffsets, survey, type Survey } from './survey';

export interface DenseArray {
  readonly data: NumericArray;
  readonly shape: readonly number[];
  readonly order: MemoryOrder;
}

export function notFiniteError(value: unknown, index: readonly number[]): PolyadError {
  return new PolyadError(`the entry at ${formatIndex(index)} is ${value}; a tensor's entries must be finite numbers`);
}

function refuseNonFinite({ data, shape, order }: DenseArray, { largest, missing }: Survey): void {
  const indexOf = (offset: number) => indexAtOffset(offset, shape, stridesOf(shape, order));
  if (largest === Infinity) {
    const offset = data.findIndex((value) => Math.abs(value) === Infinity);
    throw notFiniteError(data[offset], indexOf(offset));
  }
  if (missing > 0) {
    const first = formatIndex(indexOf(data.findIndex(Number.isNaN)));
    throw new PolyadError(
      `the tensor has ${counted(missing, 'NaN entry', 'NaN entries')}, the first at ${first}; these methods need every entry`,
    );
  }
}

export async function openDense(context: Context, array: DenseArray): Promise<Source> {
  const { data: values, shape, order } = array;
  const found = await survey(context, values);
  refuseNonFinite(array, found);
  const { scale, energy } = found;
  const strides = stridesOf(shape, order);
  // A scale that float32 cannot hold has to be applied in float64.
  const single =
    context.kernels.prefersSingle(values, values.length) &&
    (values.BYTES_PER_ELEMENT === 8 || Math.abs(Math.log2(scale)) < 120);
  return {
    shape,
    scale,
    energy,
    storage: {
      order,
      single,
      rows: async (first, count, length) => ({
        values,
        offset: first * length,
        starts: length,
        count,
        length,
        stride: 1,
        scale,
        single,
      }),
    },
    entries: async (indices) => offsetsOf(indices, strides).map((offset) => values[offset] * scale),
    fiberProduct(mode, indices, coefficients) {
      const starts = offsetsOf(indices, strides, mode);
      const length = shape[mode];
      const fibers: Fibers = {
        values,
        offset: 0,
        starts,
        count: starts.length,
        length,
        stride: strides[mode],
        scale,
        single,
      };
      return sumFiberProducts(context, length, coefficients, (first, count) => fiberRange(fibers, first, count));
    },
    drawByEnergy:
      energy > 0
        ? (count, random) => columnsAtOffsets(drawOffsets(values, found, count, random), shape, strides)
        : undefined,
  };
}
