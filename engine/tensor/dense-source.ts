import { fiberRange, type Fibers } from '../backend/backend';
import { PolyadError } from '../support/errors';
import { formatIndex } from '../support/text';
import { denseGaps } from './dense-gaps';
import { columnsAtOffsets, indexAtOffset, type IndexColumns, offsetsOf, stridesOf } from './indices';
import { type Context, type DenseArray, type Source, storageIn, sumFiberProducts } from './source';
import { drawOffsets, peakOffsets, survey } from './survey';

export function notFiniteError(value: unknown, index: readonly number[]): PolyadError {
  return new PolyadError(`the entry at ${formatIndex(index)} is ${value}; a tensor's entries must be finite numbers`);
}

/** A scale that float32 cannot hold has to be applied in float64. */
export function scalesInSingle(entryBytes: number, scale: number): boolean {
  return entryBytes === 8 || Math.abs(Math.log2(scale)) < 120;
}

export async function openDense(context: Context, array: DenseArray): Promise<Source> {
  const { data: values, shape, order } = array;
  const found = await survey(context, values);
  const { scale, energy } = found;
  const strides = stridesOf(shape, order);
  if (found.largest === Infinity) {
    const offset = values.findIndex((value) => Math.abs(value) === Infinity);
    throw notFiniteError(values[offset], indexAtOffset(offset, shape, strides));
  }
  const zeroGaps = found.missing > 0;
  // Gaps leave solves too ill-conditioned for float32.
  const single =
    !zeroGaps &&
    context.kernels.prefersSingle(values, values.length) &&
    scalesInSingle(values.BYTES_PER_ELEMENT, scale);
  const common = { values, scale, single, zeroGaps };
  let peaks: IndexColumns | undefined;
  const fibersThrough = (mode: number, indices: IndexColumns): Fibers => {
    const starts = offsetsOf(indices, strides, mode);
    return { ...common, offset: 0, starts, count: starts.length, length: shape[mode], stride: strides[mode] };
  };
  return {
    kind: 'dense',
    shape,
    scale,
    energy,
    gaps: zeroGaps ? denseGaps(context, array, found.missing) : undefined,
    storage: storageIn(common, order),
    entries: async (indices) => offsetsOf(indices, strides).map((offset) => values[offset] * scale),
    fiberProduct(mode, indices, coefficients) {
      const fibers = fibersThrough(mode, indices);
      return sumFiberProducts(context, fibers.length, coefficients, (first, count) => fiberRange(fibers, first, count));
    },
    fibers: fibersThrough,
    peaks: () => (peaks ??= columnsAtOffsets(peakOffsets(values, found), shape, strides)),
    fiberEnergies: async (mode, indices) => context.kernels.scan(fibersThrough(mode, indices)).energies,
    drawByEnergy:
      energy > 0
        ? (count, random) => columnsAtOffsets(drawOffsets(values, found, count, random), shape, strides)
        : undefined,
  };
}
