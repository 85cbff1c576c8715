// A .npy file that stays on disk. Sampled methods read its fibers, and exact ones stream it.
import type { Fibers, NumericArray } from '../../../backend/backend';
import { readyKernels } from '../../../backend/select';
import { largestMagnitude, normalisingScale, product } from '../../../linalg/matrix';
import { Random } from '../../../linalg/random';
import { PolyadError } from '../../../support/errors';
import { memoryLimit } from '../../../support/memory';
import { formatIndex } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import { notFiniteError } from '../../../tensor/dense-source';
import { allocate, storageBytes } from '../../../tensor/dtype';
import {
  allIndices,
  indexAtOffset,
  type IndexColumns,
  offsetsOf,
  stridesOf,
  uniformIndices,
} from '../../../tensor/indices';
import { describeModes, resolveSelection, type Selection } from '../../../tensor/modes';
import { type Context, inChunks, type Source, sumFiberProducts } from '../../../tensor/source';
import { survey } from '../../../tensor/survey';
import { type Statistics, Tensor } from '../../../tensor/tensor';
import { readArray, type StoredArray } from '../../arrays/encoding';
import type { Input } from '../../bytes/source';
import type { ReadTask } from '../../task';
import { readNpyHeader } from './header';
import { ScatteredReader } from './scattered-reader';

/** In multiplications for each entry. They also bound what is held at once to a few million entries. */
const STREAMED_COST = 256;
const SCATTERED_COST = 2 ** 14;
const SCALE_PROBES = 1024;

class DiskTensor extends Tensor {
  readonly kind = 'disk';
  private readonly reader: ScatteredReader;
  private readonly strides: number[];

  /** @internal */
  constructor(
    path: string,
    private readonly header: StoredArray,
  ) {
    super(describeModes(header.shape, {}), header.dtype);
    this.reader = new ScatteredReader(path, header);
    this.strides = stridesOf(header.shape, header.order);
  }

  select(selection: Selection): DenseTensor {
    const { picks, modes } = resolveSelection(this, selection);
    const data = allocate(this.dtype, product(modes.shape), 'this selection');
    const indices = allIndices(picks.map((list) => list.length)).map((column, mode) =>
      column.map((place) => picks[mode][place]),
    );
    data.set(this.reader.fibers(offsetsOf(indices, this.strides), 1, 1));
    return new DenseTensor(data, modes, this.dtype);
  }

  /** @internal */
  read(index: readonly number[]): number {
    const offset = index.reduce((total, i, mode) => total + i * this.strides[mode], 0);
    return this.reader.stream()(offset, 1)[0];
  }

  /** @internal */
  async statistics(context: Context, scan: boolean): Promise<Statistics> {
    if (!scan) return { norm: null, nonzeros: null, missing: null };
    const totals = { norm: 0, nonzeros: 0, missing: 0 };
    const readRun = this.reader.stream();
    await inChunks(context, this.size, STREAMED_COST, async (first, count) => {
      const { energy, scale, nonzeros, missing } = await survey(context, readRun(first, count));
      totals.norm = Math.hypot(totals.norm, Math.sqrt(energy) / scale);
      totals.nonzeros += nonzeros;
      totals.missing += missing;
    });
    return totals;
  }

  /** The values as fibers, once all are known to be finite. `offsetOf` places a value in the file. */
  private checked(
    { kernels }: Context,
    values: NumericArray,
    length: number,
    offsetOf: (at: number) => number,
  ): Fibers {
    const fibers = {
      values,
      offset: 0,
      starts: length,
      count: values.length / length,
      length,
      stride: 1,
      scale: 1,
      single: false,
      zeroGaps: false,
    };
    const { largest, missing } = kernels.scan(fibers);
    if (largest < Infinity && missing === 0) return fibers;
    const at = values.findIndex((value) => !Number.isFinite(value));
    const index = indexAtOffset(offsetOf(at), this.shape, this.strides);
    if (!Number.isNaN(values[at])) throw notFiniteError(values[at], index);
    throw new PolyadError(
      `the entry at ${formatIndex(index)} is NaN; missing entries can be fitted only in memory, not on disk`,
    );
  }

  /** @internal */
  async open(context: Context, whole: boolean): Promise<Source> {
    const { shape, strides, reader } = this;
    const readFibers = (starts: Float64Array, length: number, stride: number) =>
      this.checked(
        context,
        reader.fibers(starts, length, stride),
        length,
        (at) => starts[Math.floor(at / length)] + (at % length) * stride,
      );
    const readEntries = async (indices: IndexColumns) => {
      const offsets = offsetsOf(indices, strides);
      await inChunks(context, offsets.length, SCATTERED_COST, (first, count) =>
        offsets.set(readFibers(offsets.slice(first, first + count), 1, 1).values, first),
      );
      return offsets;
    };
    const readRun = reader.stream();
    const norm = whole ? (await this.statistics({ ...context, kernels: readyKernels() }, true)).norm! : undefined;
    const scale = normalisingScale(
      norm ?? largestMagnitude(await readEntries(uniformIndices(shape, SCALE_PROBES, new Random(0, 'scale')))),
    );
    return {
      shape,
      scale,
      energy: norm === undefined ? undefined : (norm * scale) ** 2,
      storage: {
        order: this.header.order,
        single: false,
        readCost: STREAMED_COST,
        rows: async (first, count, length) => ({
          ...this.checked(context, readRun(first * length, count * length), length, (at) => first * length + at),
          scale,
        }),
      },
      entries: async (indices) => (await readEntries(indices)).map((value) => value * scale),
      fiberProduct(mode, indices, coefficients) {
        const starts = offsetsOf(indices, strides, mode);
        const read = (first: number, count: number) => ({
          ...readFibers(starts.subarray(first, first + count), shape[mode], strides[mode]),
          scale,
        });
        return sumFiberProducts(
          context,
          shape[mode],
          coefficients,
          read,
          strides[mode] === 1 ? STREAMED_COST : SCATTERED_COST,
        );
      },
    };
  }
}

/** Loads the file, or leaves it on disk: by default, if it is large. */
export async function openNpy(input: Input, { pacer, options }: ReadTask): Promise<Tensor> {
  const header = await readNpyHeader(input);
  const isLarge = product(header.shape) * storageBytes(header.dtype) >= Math.min(2 ** 31, memoryLimit() / 4);
  return input.path && (options.onDisk ?? isLarge)
    ? new DiskTensor(input.path, header)
    : readArray(input, header, pacer);
}
