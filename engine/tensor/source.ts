import { type Fibers, type FiberTree, type Kernels, type NumericArray, rowsAsFibers } from '../backend/backend';
import { type Matrix, rowRange, transpose, zeros } from '../linalg/matrix';
import type { Random } from '../linalg/random';
import type { Pacer } from '../support/pacer';
import type { IndexColumns, MemoryOrder } from './indices';
import type { Coordinates } from './sparse/coordinates';
import type { Stream } from './stream';
import type { Summit } from './summits';

/** What heavy work needs at hand. */
export interface Context {
  readonly kernels: Kernels;
  readonly pacer: Pacer;
  /** The budget within which a function is opened. */
  readonly mostCalls?: number;
}

/** What every source has. Each value that it gives is multiplied by `scale`. */
interface Opened {
  readonly shape: readonly number[];
  /** The power of two that keeps squares of the entries from overflowing or vanishing. */
  readonly scale: number;
  /** The squared norm, if every entry has been seen. */
  readonly energy?: number;
  /** Present if entries are missing. `entries` then gives NaN for them, and products take them as 0. */
  readonly gaps?: Gaps;
  /** Present if a function gives the entries: how often it has been called, and whether it has given anything but 0. */
  readonly calls?: { readonly count: number; readonly sawNonzero: boolean };
  entries(indices: IndexColumns): Promise<Float64Array>;
  /** Σⱼ (the fiber along `mode` through tuple j) ⊗ coefficients[j]. The tuples' own index in that mode is ignored. */
  fiberProduct(mode: number, indices: IndexColumns, coefficients: Matrix): Promise<Matrix>;
  /** Draws entries in proportion to their squares. Present if they are in memory, and not all zero. */
  drawByEnergy?(count: number, random: Random): IndexColumns;
}

/** The members that only some kinds of storage have. */
interface Stored {
  /** The entries in bulk, in memory order. */
  readonly storage: Storage;
  /** Going through a file by its chunks is cheaper than by `storage`. */
  readonly stream: Stream;
  /** The entries that are not missing, and their tree for each root mode. */
  readonly listed: { entries: Coordinates; trees(): Promise<FiberTree[]> };
  /** A function's peaks, which uniform samples miss, if it has any. */
  readonly summits: readonly Summit[] | undefined;
  /** The fibers of `fiberProduct`, where they lie, and the squared norm of each. */
  fibers(mode: number, indices: IndexColumns): Fibers;
  fiberEnergies(mode: number, indices: IndexColumns): Promise<Float64Array>;
  /** Some entries that stand out, each from its own part of the tensor. */
  peaks(): IndexColumns;
}

type OfKind<Kind, Members extends keyof Stored> = Opened & { readonly kind: Kind } & Pick<Stored, Members> & {
    [Other in Exclude<keyof Stored, Members>]?: undefined;
  };

export type SparseSource = OfKind<'sparse', 'listed' | 'fiberEnergies'>;
export type DiskSource = OfKind<'disk', 'storage' | 'stream'>;

/** A tensor, checked and ready for a run. A `computed` one gives only single entries and fibers. */
export type Source =
  | OfKind<'dense', 'storage' | 'fibers' | 'fiberEnergies' | 'peaks'>
  | SparseSource
  | DiskSource
  | OfKind<'computed', 'summits'>;

export interface DenseArray {
  readonly data: NumericArray;
  readonly shape: readonly number[];
  readonly order: MemoryOrder;
}

export interface Storage {
  readonly order: MemoryOrder;
  readonly single: boolean;
  /** What fetching an entry costs, in multiplications: 0 in memory. */
  readonly readCost: number;
  /** Rows [first, first + count) of the entries, seen as a matrix with rows of `length`. */
  rows(first: number, count: number, length: number): Promise<Fibers>;
}

/** Entries that are at hand. */
export function storageIn(
  entries: Pick<Fibers, 'values' | 'scale' | 'single' | 'zeroGaps'>,
  order: MemoryOrder,
): Storage {
  return {
    order,
    single: entries.single,
    readCost: 0,
    rows: async (first, count, length) => ({
      ...entries,
      offset: first * length,
      starts: length,
      count,
      length,
      stride: 1,
    }),
  };
}

/** Which entries are missing, told by listing either them or the observed ones. */
export interface Gaps {
  readonly missing: number;
  readonly observed: number;
  readonly listsObserved: boolean;
  /** The index of one missing entry, for messages. */
  first(): number[];
  list(): Promise<IndexColumns>;
  /** For index i of `mode`, members[starts[i] … starts[i + 1]) are the tuples whose fiber has a listed entry there. */
  alongFibers(mode: number, tuples: IndexColumns): Promise<{ starts: Int32Array; members: Int32Array }>;
}

/** Reading an entry costs about as much as this many multiplications. */
const READ_COST = 16;
const COPIED_ENTRY_COST = 2 ** 12;

/** Calls visit(first, count) over `total` items of `cost` multiplications each, pausing between the calls. */
export async function inChunks(
  { kernels, pacer }: Context,
  total: number,
  cost: number,
  visit: (first: number, count: number) => void | Promise<void>,
): Promise<void> {
  const chunks = Math.min(total, Math.ceil((total * cost) / kernels.workPerCall));
  const size = Math.ceil(total / Math.max(1, chunks));
  for (let first = 0; first < total; first += size) {
    await visit(first, Math.min(size, total - first));
    await pacer.pause();
  }
}

/** The cost of multiplying one fiber by a matrix of `cols` columns. */
export function fiberCost(length: number, cols: number): number {
  return length * (cols + READ_COST);
}

/** fibersᵀ · coefficients, where `read` supplies the fibers a range at a time. */
export async function sumFiberProducts(
  context: Context,
  length: number,
  coefficients: Matrix,
  read: (first: number, count: number) => Fibers | Promise<Fibers>,
  readCost = 0,
): Promise<Matrix> {
  const sum = zeros(length, coefficients.cols);
  await inChunks(context, coefficients.rows, fiberCost(length, coefficients.cols + readCost), async (first, count) => {
    context.kernels.fiberProduct(await read(first, count), rowRange(coefficients, first, count), sum);
  });
  return sum;
}

/** The fibers along `mode` through these tuples: where they lie if that can be, and otherwise a copy. */
export async function readFibers(
  context: Context,
  source: Source,
  mode: number,
  indices: IndexColumns,
): Promise<Fibers> {
  if (source.fibers) return source.fibers(mode, indices);
  const length = source.shape[mode];
  const out = zeros(indices[0].length, length);
  await inChunks(context, out.rows, length * COPIED_ENTRY_COST, async (first, count) => {
    // Across before along, since neighbouring fibers lie close together.
    const tuples = indices.map((column, m) =>
      new Int32Array(count * length).map((_, at) =>
        m === mode ? Math.floor(at / count) : column[first + (at % count)],
      ),
    );
    const values = await source.entries(tuples);
    out.data.set(transpose({ rows: length, cols: count, data: values }).data, first * length);
  });
  return rowsAsFibers(out);
}
