// An array on disk, opened for a run.
import type { Fibers, NumericArray } from '../../backend/backend';
import { largestMagnitude, normalisingScale, product } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { requireMemory } from '../../support/memory';
import { notFiniteError, scalesInSingle } from '../../tensor/dense-source';
import { allocate } from '../../tensor/dtype';
import {
  columnsAtOffsets,
  emptyIndices,
  indexAtOffset,
  type IndexColumns,
  offsetsOf,
  stridesOf,
  uniformIndices,
} from '../../tensor/indices';
import { type Context, type Gaps, inChunks, type Source, sumFiberProducts } from '../../tensor/source';
import { GapsFound, listByChunk, Meter, type Stream, type Totals, totalsOf } from '../../tensor/stream';
import { scaleFor } from '../../tensor/survey';
import type { ChunkedArray } from './array';
import { entriesByChunk, type FiberReader } from './picking';
import { isRounded } from './recipe';
import { RowReader } from './rows';

/** In multiplications for each entry. They also bound what is held at once to a few million entries. */
const COST = { streamed: 256, scattered: 2 ** 14, chunked: 2 ** 9 };
const SCALE_PROBES = 1024;

type ReadFibers = (starts: Float64Array, length: number, stride: number) => Promise<Fibers>;

function gapsOf(
  context: Context,
  stream: Stream,
  { missing, firstGap }: Totals,
  readFibers: ReadFibers,
  cost: number,
): Gaps {
  const { shape } = stream.tiling;
  const observed = product(shape) - missing;
  const listsObserved = observed < missing;
  const strides = stridesOf(shape, stream.order);

  async function list(): Promise<IndexColumns> {
    const count = Math.min(observed, missing);
    requireMemory(4 * count * shape.length, "listing this tensor's gaps");
    const indices = emptyIndices(shape.length, count);
    let found = 0;
    for await (const batch of listByChunk(context, stream, listsObserved)) {
      batch.forEach((column, mode) => indices[mode].set(column, found));
      found += batch[0].length;
    }
    return indices;
  }

  async function alongFibers(mode: number, tuples: IndexColumns): ReturnType<Gaps['alongFibers']> {
    const [offsets, length] = [offsetsOf(tuples, strides, mode), shape[mode]];
    const lists: number[][] = Array.from({ length }, () => []);
    await inChunks(context, offsets.length, cost * length, async (first, count) => {
      const { values } = await readFibers(offsets.subarray(first, first + count), length, strides[mode]);
      for (let at = 0; at < values.length; at++)
        if (Number.isNaN(values[at]) !== listsObserved) lists[at % length].push(first + Math.floor(at / length));
    });
    const starts = new Int32Array(length + 1);
    lists.forEach((members, i) => (starts[i + 1] = starts[i] + members.length));
    return { starts, members: Int32Array.from(lists.flat()) };
  }

  return { missing, observed, listsObserved, first: () => firstGap!, list, alongFibers };
}

async function sourceOf(
  context: Context,
  array: ChunkedArray,
  stream: Stream,
  rows: RowReader,
  scattered: FiberReader | undefined,
  totals: Totals | undefined,
): Promise<Source> {
  const { shape } = array;
  const strides = stridesOf(shape, stream.order);
  const zeroGaps = Boolean(totals?.missing);

  /** The values as fibers. Where no pass has checked them, this does; `offsetOf` places one in the tensor. */
  function checked(values: NumericArray, length: number, offsetOf: (at: number) => number): Fibers {
    const count = values.length / length;
    const fibers = { values, offset: 0, starts: length, count, length, stride: 1, scale: 1, single: false, zeroGaps };
    const { largest = 0, missing = 0 } = totals ? {} : context.kernels.scan(fibers);
    if (largest < Infinity && missing === 0) return fibers;
    const at = values.findIndex((value) => !Number.isFinite(value));
    const index = indexAtOffset(offsetOf(at), shape, strides);
    throw Number.isNaN(values[at]) ? new GapsFound(index) : notFiniteError(values[at], index);
  }
  const readFibers: ReadFibers = async (starts, length, stride) => {
    const offsetOf = (at: number) => starts[Math.floor(at / length)] + (at % length) * stride;
    const every = () =>
      columnsAtOffsets(
        new Float64Array(starts.length * length).map((_, at) => offsetOf(at)),
        shape,
        strides,
      );
    return checked(
      scattered?.(starts, length, stride) ?? (await entriesByChunk(array, every(), context.pacer)),
      length,
      offsetOf,
    );
  };
  const cost = scattered ? COST.scattered : COST.chunked;
  async function readEntries(indices: IndexColumns): Promise<Float64Array> {
    const offsets = offsetsOf(indices, strides);
    await inChunks(context, offsets.length, cost, async (first, count) =>
      offsets.set((await readFibers(offsets.slice(first, first + count), 1, 1)).values, first),
    );
    return offsets;
  }

  const probes = () => readEntries(uniformIndices(shape, SCALE_PROBES, new Random(0, 'scale')));
  const scale = totals ? scaleFor(totals.largest) : normalisingScale(largestMagnitude(await probes()));
  // Gaps leave solves too ill-conditioned for float32.
  const single = totals !== undefined && !zeroGaps && stream.single && scalesInSingle(array.entryBytes, scale);
  return {
    kind: 'disk',
    shape,
    scale,
    energy: totals && (totals.norm * scale) ** 2,
    stream,
    gaps: zeroGaps ? gapsOf(context, stream, totals!, readFibers, cost) : undefined,
    storage: {
      order: stream.order,
      single,
      readCost: COST.streamed,
      async rows(first, count, length) {
        const values = await rows.read(first * length, count * length, context.pacer);
        return { ...checked(values, length, (at) => first * length + at), scale, single };
      },
    },
    entries: async (indices) => (await readEntries(indices)).map((value) => value * scale),
    fiberProduct(mode, indices, coefficients) {
      const starts = offsetsOf(indices, strides, mode);
      const read = async (first: number, count: number) => ({
        ...(await readFibers(starts.subarray(first, first + count), shape[mode], strides[mode])),
        scale,
      });
      return sumFiberProducts(
        context,
        shape[mode],
        coefficients,
        read,
        scattered && strides[mode] === 1 ? COST.streamed : cost,
      );
    },
  };
}

export function streamOf(context: Context, array: ChunkedArray, scattered?: FiberReader): Stream {
  const { shape, entryBytes, ledger, budget, recipe } = array;
  const tiling = array.tiling(budget.chunkEntries(product(shape), entryBytes));
  const rows = new RowReader(array);
  const stream: Stream = {
    tiling,
    order: recipe.order,
    modes: array.modesFor(tiling),
    single: context.kernels.prefersSingle(allocate(recipe.dtype, 0, 'nothing'), product(shape)),
    entryBytes,
    readsInOrder: rows.readsInOrder,
    isRounded: isRounded(recipe),
    ledger,
    meter: new Meter(),
    chunks: (ids) => array.readChunks(context, tiling, ids),
    async open(whole) {
      const needsTotals = whole || !scattered || Boolean(ledger.totals?.missing);
      if (needsTotals) ledger.totals ??= await totalsOf(context, stream);
      return sourceOf(context, array, stream, rows, scattered, needsTotals ? ledger.totals : undefined);
    },
  };
  return stream;
}
