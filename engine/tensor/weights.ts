// The numbers that multiply each entry's loss, in the data's own modes and indices.
import type { NumericArray } from '../backend/backend';
import { product, range } from '../linalg/matrix';
import { DenseTensor } from './dense';
import { advanceIndex, type IndexColumns, offsetsOf } from './indices';
import { describeModes } from './modes';
import { viewed } from './prepare/arrange';
import { stridesAmong } from './prepare/changes';
import type { Work } from './prepare/steps';
import { type Slab, Tiling, tileOf } from './slabs';
import type { Tensor } from './tensor';

/** Numbers in memory. The stride is 0 for each mode along which they repeat. */
export interface WeightTable {
  readonly values: Float64Array;
  readonly strides: readonly number[];
}

/** An entry's weight is the product of all that is here. It is plain data, unless it has a `tensor`. */
export interface Weights {
  readonly scale: number;
  /** For each mode, one weight for each of its slices, or null. */
  readonly slices: readonly (Float64Array | null)[];
  readonly table?: WeightTable;
  /** Of the data's shape, and sparse or too large for memory. */
  readonly tensor?: Tensor;
}

/** Whether the weights are a product of one list for each mode, so that a sum over all entries factorises. */
export const isSeparable = ({ table, tensor }: Weights): boolean => !table && !tensor;

/** Multiplies a box by a table that starts at `offset`. Sizes and steps run from the slowest mode to the fastest. */
function multiplyBox(out: Float64Array, values: NumericArray, offset: number, sizes: number[], steps: number[]): void {
  const [outer, run, step] = [sizes.slice(0, -1), sizes.at(-1)!, steps.at(-1)!];
  const index = outer.map(() => 0);
  for (let at = 0; at < out.length; advanceIndex(index, outer)) {
    let from = offset;
    for (let mode = 0; mode < outer.length; mode++) from += index[mode] * steps[mode];
    // A gap's weight may be NaN.
    for (const end = at + run; at < end; from += step) out[at++] *= values[from] || 0;
  }
}

function tablesOf({ slices, table }: Weights): WeightTable[] {
  // In a worker's copy, a null is a hole, which `map` would skip.
  const along = (mode: number) => Array.from(slices, (_, other) => Number(other === mode));
  return [
    ...slices.flatMap((values, mode) => (values ? { values, strides: along(mode) } : [])),
    ...(table ? [table] : []),
  ];
}

/** The weights of a box, laid out with `modes` running from the slowest to the fastest. `buffer` is used if given. */
export function weightsIn(
  weights: Weights,
  { starts, counts }: Slab,
  modes: readonly number[],
  buffer?: Float64Array,
): Float64Array {
  const out = (buffer?.subarray(0, product(counts)) ?? new Float64Array(product(counts))).fill(weights.scale);
  const inOrder = (list: readonly number[]) => modes.map((mode) => list[mode]);
  for (const { values, strides } of tablesOf(weights)) {
    const offset = starts.reduce((total, start, mode) => total + start * strides[mode], 0);
    multiplyBox(out, values, offset, inOrder(counts), inOrder(strides));
  }
  const { tensor } = weights;
  const part =
    tensor?.onDisk?.box({ starts, counts }) ??
    tensor?.select(starts.map((start, mode) => range(start, start + counts[mode])));
  if (part) multiplyBox(out, part.data, 0, inOrder(counts), inOrder(part.strides));
  return out;
}

const TILE_ENTRIES = 2 ** 16;

/** The weights of all entries in this memory order, a run at a time. A run lasts until the next is asked for. */
export function* weightRuns(
  weights: Weights,
  { shape, order }: Pick<DenseTensor, 'shape' | 'order'>,
): Generator<{ first: number; run: Float64Array }> {
  const tiling = new Tiling(shape, tileOf(shape, TILE_ENTRIES, undefined, order), order);
  const modes = order === 'C' ? range(0, shape.length) : range(0, shape.length).reverse();
  const buffer = new Float64Array(product(tiling.tile));
  for (let id = 0, first = 0; id < tiling.count; id++) {
    const run = weightsIn(weights, tiling.at(id), modes, buffer);
    yield { first, run };
    first += run.length;
  }
}

/** The weight of each tuple. */
export function weightsAt(weights: Weights, indices: IndexColumns): Float64Array {
  const out = new Float64Array(indices[0].length).fill(weights.scale);
  for (const { values, strides } of tablesOf(weights)) {
    const offsets = offsetsOf(indices, strides);
    for (let j = 0; j < out.length; j++) out[j] *= values[offsets[j]] || 0;
  }
  const { tensor } = weights;
  if (tensor) for (let j = 0; j < out.length; j++) out[j] *= tensor.read(indices.map((column) => column[j])) || 0;
  return out;
}

/** The weights of some slices of a tensor of this shape. They keep their scale. */
export function* weightsOfSlices(
  weights: Weights,
  shape: readonly number[],
  mode: number,
  kept: readonly number[],
): Work<Weights> {
  const { scale, slices, table, tensor } = weights;
  const slicesOf = (whole: Tensor) => {
    const picks = whole.shape.map((size) => range(0, size)).with(mode, [...kept]);
    return viewed(
      whole,
      { picks, order: range(0, picks.length) },
      describeModes(whole.shape.with(mode, kept.length), {}),
    );
  };
  const own = slices[mode];
  const part = { scale, slices: slices.with(mode, own && Float64Array.from(kept, (index) => own[index])), table };
  if (tensor) return { ...part, tensor: yield* slicesOf(tensor) };
  if (!table?.strides[mode]) return part;
  const modes = range(0, shape.length).filter((other) => table.strides[other] > 0);
  const sizes = shape.map((size, other) => (modes.includes(other) ? size : 1));
  const picked = (yield* slicesOf(
    new DenseTensor(table.values, describeModes(sizes, {}), 'float64'),
  )) as DenseTensor<Float64Array>;
  return { ...part, table: { values: picked.data, strides: stridesAmong(picked.shape, modes) } };
}
