// Dense entries in memory order, and their products with a basis along each mode.
import { fiberRange, type Fibers, type Kernels } from '../backend/backend';
import { type Floats, modeProduct } from '../backend/mode-product';
import { gather, gatherInto } from '../backend/plain/fibers';
import { type Matrix, product, range, rowRange, sum } from '../linalg/matrix';
import { requireArray } from '../support/memory';
import type { MemoryOrder } from './indices';
import { type Context, fiberCost, inChunks, type Source, type Storage } from './source';

/** Its shape runs from the slowest mode to the fastest, whatever the tensor's own order. */
export interface Block {
  readonly shape: readonly number[];
  readonly storage: Storage;
}

/** One for each mode of a block; a mode without one stays as it is. */
export type Bases = readonly (Matrix | undefined)[];

/** Entries that are multiplied at a time, and that the partial result of a slower mode may gather. */
const PIECE = 2 ** 23;
/** Shorter runs would waste what the processor fetches ahead. */
const SHORTEST_RUN = 512;

/** A list by mode in the storage's order, or back. */
export function inOrderOf<Item>({ order }: Storage, list: readonly Item[]): Item[] {
  return order === 'F' ? list.toReversed() : [...list];
}

export function blockOf({ shape, storage }: Source): Block {
  return { shape: inOrderOf(storage!, shape), storage: storage! };
}

function fibersIn(values: Floats, count: number, length: number): Fibers {
  const single = values.BYTES_PER_ELEMENT === 4;
  return { values, offset: 0, starts: length, count, length, stride: 1, scale: 1, single, zeroGaps: false };
}

export function blockIn(values: Floats, shape: readonly number[], order: MemoryOrder = 'C'): Block {
  const rows = async (first: number, count: number, length: number) =>
    fiberRange(fibersIn(values, 0, length), first, count);
  return { shape, storage: { order, single: values.BYTES_PER_ELEMENT === 4, readCost: 0, rows } };
}

/** The same entries, for products in float64. */
export function inDouble(storage: Storage): Storage {
  return {
    ...storage,
    single: false,
    rows: async (...place) => ({ ...(await storage.rows(...place)), single: false }),
  };
}

/** A float64 copy of a small block. */
export async function valuesOf({ shape, storage }: Block): Promise<Float64Array> {
  return gather(await storage.rows(0, 1, product(shape))).data;
}

export async function energyOf(context: Context, { shape, storage }: Block): Promise<number> {
  let energy = 0;
  const length = shape.reduceRight((run, size) => (run < SHORTEST_RUN ? run * size : run), 1);
  await inChunks(context, product(shape) / length, fiberCost(length, storage.readCost), async (first, count) => {
    energy += sum(context.kernels.scan(await storage.rows(first, count, length)).energies);
  });
  return energy;
}

function shapeAfter(shape: readonly number[], bases: Bases): number[] {
  return shape.map((size, mode) => bases[mode]?.cols ?? size);
}

/** Not on huge pages, as data is: for an array that lives this briefly, finding them takes longer than they save. */
export function workingArray(single: boolean, length: number): Floats {
  requireArray(length, single ? 4 : 8, 'compressing this tensor', 'lower the rank, or use the method leverage');
  return single ? new Float32Array(length) : new Float64Array(length);
}

/** Arrays that are used again and again: fresh pages would cost as much as the products. */
class Buffers {
  private readonly held = new Map<string, Floats>();

  constructor(private readonly single: boolean) {}

  take(name: string, length: number): Floats {
    if ((this.held.get(name)?.length ?? 0) < length) this.held.set(name, workingArray(this.single, length));
    return this.held.get(name)!.subarray(0, length);
  }
}

/**
 * Applies the bases to entries that are at hand. The slowest mode goes first, since its runs are the longest; but rows
 * that lie apart can only be grouped by the mode next to them.
 */
function multiplyPiece(
  kernels: Kernels,
  piece: Fibers,
  shape: number[],
  bases: Bases,
  out: Floats,
  buffers: Buffers,
): void {
  const modes = range(0, shape.length).filter((mode) => bases[mode]);
  if (modes.length === 0) return gatherInto(piece, out);
  const liesApart = piece.starts !== piece.length;
  if (liesApart) modes.unshift(modes.pop()!);
  let from = piece;
  modes.forEach((mode, step) => {
    const length = product(shape.slice(mode + 1));
    const fibers = step === 0 && liesApart ? from : { ...from, starts: length, length, count: product(shape) / length };
    shape = shape.with(mode, bases[mode]!.cols);
    const to = step + 1 === modes.length ? out : buffers.take(`step ${step % 2}`, product(shape));
    modeProduct(kernels, fibers, bases[mode]!, to, false);
    from = fibersIn(to, 1, to.length);
  });
}

/** One pass in memory order. A slab that is too large is taken apart along its slowest mode, whose sum then builds up. */
async function multiplySlabs(
  context: Context,
  { shape, storage }: Block,
  bases: Bases,
  out: Floats,
  buffers: Buffers,
): Promise<void> {
  const { kernels, pacer } = context;
  const last = shape.length - 1;
  const reduced = shapeAfter(shape, bases);
  const part = (values: Floats, first: number, count: number, size: number) =>
    values.subarray(first * size, (first + count) * size);

  async function fill(level: number, first: number, count: number, to: Floats): Promise<void> {
    const [size, smaller] = [shape, reduced].map((sizes) => product(sizes.slice(level)));
    if (size <= PIECE || level === last) {
      const rows = size / shape[last];
      // Several small slabs should stay in the cache between their steps.
      const most = Math.max(1, Math.floor(PIECE / 4 / size));
      for (let done = 0; done < count; done += most) {
        const slabs = Math.min(most, count - done);
        const piece = await storage.rows((first + done) * rows, slabs * rows, shape[last]);
        multiplyPiece(
          kernels,
          piece,
          [slabs, ...shape.slice(level)],
          [undefined, ...bases.slice(level)],
          part(to, done, slabs, smaller),
          buffers,
        );
        await pacer.pause();
      }
      return;
    }
    const basis = bases[level];
    if (!basis) return fill(level + 1, first * shape[level], count * shape[level], to);
    const length = smaller / basis.cols;
    const most = Math.max(1, Math.floor(PIECE / length));
    for (let slab = 0; slab < count; slab++) {
      for (let row = 0; row < basis.rows; row += most) {
        const rows = Math.min(most, basis.rows - row);
        const gathered = buffers.take(`level ${level}`, rows * length);
        await fill(level + 1, (first + slab) * basis.rows + row, rows, gathered);
        modeProduct(
          kernels,
          fibersIn(gathered, rows, length),
          rowRange(basis, row, rows),
          part(to, slab, 1, smaller),
          row > 0,
        );
      }
    }
  }
  await fill(0, 0, 1, out);
}

/** Where the fastest modes stay as they are, a band of them at a time: each number of the result is then written once. */
async function multiplyBands(
  context: Context,
  { shape, storage }: Block,
  bases: Bases,
  out: Floats,
  buffers: Buffers,
): Promise<void> {
  const leading = shape.slice(0, bases.findLastIndex(Boolean) + 1);
  const length = product(shape.slice(leading.length));
  const widest = SHORTEST_RUN * Math.max(1, Math.floor(PIECE / product(leading) / SHORTEST_RUN));
  const rows = out.length / length;
  context.kernels.touchPages?.(out);
  for (let from = 0; from < length; from += widest) {
    const width = Math.min(widest, length - from);
    const band: Storage = {
      ...storage,
      async rows(first, count) {
        const whole = await storage.rows(first, count, length);
        return { ...whole, offset: whole.offset + from, length: width };
      },
    };
    const result = buffers.take('band', rows * width);
    await multiplySlabs(
      context,
      { shape: [...leading, width], storage: band },
      bases.slice(0, leading.length),
      result,
      buffers,
    );
    for (let row = 0; row < rows; row++) out.set(result.subarray(row * width, (row + 1) * width), row * length + from);
  }
}

/** The block times the transpose of each basis, in one pass, and in little memory beyond the result. Gaps count as zero. */
export async function projectBlock(context: Context, block: Block, bases: Bases): Promise<Block> {
  if (!bases.some(Boolean)) return block;
  const { shape, storage } = block;
  const reduced = shapeAfter(shape, bases);
  const buffers = new Buffers(storage.single);
  const out = buffers.take('result', product(reduced));
  const untouched = product(shape.slice(bases.findLastIndex(Boolean) + 1));
  const takesBands = storage.readCost === 0 && untouched >= 2 * SHORTEST_RUN && product(shape) > PIECE;
  await (takesBands ? multiplyBands : multiplySlabs)(context, block, bases, out, buffers);
  return blockIn(out, reduced, storage.order);
}

/** The same at once, for float64 entries in C order. */
export function multiplyModes(
  kernels: Kernels,
  values: Float64Array,
  shape: readonly number[],
  bases: Bases,
): Float64Array {
  // What shrinks goes first, and what grows most goes last.
  const growth = (mode: number) => bases[mode]!.cols / bases[mode]!.rows;
  const modes = range(0, shape.length).filter((mode) => bases[mode]);
  for (const mode of modes.sort((a, b) => growth(a) - growth(b))) {
    const length = product(shape.slice(mode + 1));
    shape = shape.with(mode, bases[mode]!.cols);
    const out = new Float64Array(product(shape));
    modeProduct(kernels, fibersIn(values, values.length / length, length), bases[mode]!, out, false);
    values = out;
  }
  return values;
}
