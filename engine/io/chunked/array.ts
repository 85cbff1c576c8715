// An array on disk, as this thread sees it: the chunks that passes read, the stored chunks that those are made of, and runs of entries.
import type { NumericArray } from '../../backend/backend';
import { defaultThreads } from '../../backend/select';
import { product, range } from '../../linalg/matrix';
import type { Pacer } from '../../support/pacer';
import { allocate, storageBytes } from '../../tensor/dtype';
import { stridesOf } from '../../tensor/indices';
import { type Slab, tileOf, Tiling } from '../../tensor/slabs';
import type { Context } from '../../tensor/source';
import { DataChanged, Ledger, type Chunk, stridesIn } from '../../tensor/stream';
import type { Budget } from './budget';
import { ReaderPool, type Ticket } from './pool';
import type { ReadLog, Recipe } from './recipe';

/** Where any entry can be read on its own, this many are, to be kept for the next. */
const CELL_ENTRIES = 2 ** 12;
/** Beyond this length, a longer run is no faster to copy or multiply. */
const LONG_RUN = 64;

export class ChunkedArray {
  readonly shape: readonly number[];
  readonly chunks?: readonly number[];
  readonly entryBytes: number;
  readonly ledger: Ledger;
  /** The smallest boxes that are read. */
  readonly cells: Tiling;
  bytesRead = 0;
  onRead?: (log: ReadLog) => void;
  private readonly pool: ReaderPool;
  private readonly spareRooms: NumericArray[] = [];
  private readonly versions = new Map<string, string>();
  /** The latest come last. */
  private readonly kept = new Map<number, NumericArray>();

  constructor(
    readonly name: string,
    readonly recipe: Recipe,
    readonly budget: Budget,
  ) {
    const { stored, order, dtype } = recipe;
    const own = (list: readonly number[]) => (order === 'F' ? list.toReversed() : list);
    this.shape = own(stored.shape);
    this.chunks = stored.chunks && own(stored.chunks).map((size, mode) => Math.min(size, this.shape[mode]));
    this.entryBytes = storageBytes(dtype);
    this.ledger = new Ledger(name);
    this.cells = new Tiling(this.shape, this.chunks ?? tileOf(this.shape, CELL_ENTRIES, undefined, order), order);
    this.pool = new ReaderPool(
      name,
      recipe,
      (log) => this.note(log),
      () => (this.spareRooms.length = 0),
    );
    budget.requireRoomFor(this.chunkBytes);
  }

  private get chunkBytes(): number {
    return this.chunks ? this.entryBytes * product(this.chunks) : 0;
  }

  note(log: ReadLog): void {
    this.bytesRead += log.bytesRead;
    for (const warning of log.warnings) this.ledger.warn(warning);
    for (const [key, version] of Object.entries(log.versions)) {
      if ((this.versions.get(key) ?? version) !== version)
        throw new DataChanged(
          `cannot read ${this.name}: its file ${key} has changed since it was opened; load it again`,
        );
      this.versions.set(key, version);
    }
    this.onRead?.(log);
  }

  /** Boxes of whole chunks. */
  tiling(mostEntries: number): Tiling {
    const { shape, chunks, recipe } = this;
    return new Tiling(shape, tileOf(shape, mostEntries, chunks, recipe.order), recipe.order);
  }

  /** The storage's modes, turned round until the fastest is long in both a stored chunk and one that is read. */
  modesFor({ tile }: Tiling): number[] {
    const { chunks, shape, recipe } = this;
    const modes = recipe.order === 'C' ? range(0, shape.length) : range(0, shape.length).reverse();
    const scores = modes.map((mode) =>
      chunks ? Math.min(LONG_RUN, tile[mode]) * Math.min(LONG_RUN, chunks[mode]) : 0,
    );
    const fastest = scores.lastIndexOf(Math.max(...scores));
    return [...modes.slice(fastest + 1), ...modes.slice(0, fastest + 1)];
  }

  private room(length: number): NumericArray {
    return allocate(this.recipe.dtype, length, 'reading from disk');
  }

  /** Memory that moves between threads counts as new each time, which keeps the garbage collector busy. */
  private sharedRoom(length: number): NumericArray {
    const spare = this.spareRooms.pop();
    if (spare?.length === length) return spare;
    const Typed = this.room(0).constructor as new (buffer: SharedArrayBuffer) => NumericArray;
    return new Typed(new SharedArrayBuffer(length * this.entryBytes));
  }

  async *readChunks(
    { kernels, pacer }: Context,
    tiling: Tiling,
    ids: readonly number[],
    modes = this.modesFor(tiling),
  ): AsyncGenerator<Chunk> {
    const { pool, budget } = this;
    const [allowed, length] = [kernels.threads ?? defaultThreads(), product(tiling.tile)];
    const threads = budget.threads(allowed, length * this.entryBytes, this.chunkBytes);
    // With one thread allowed, reading and working take turns.
    const ahead = allowed === 1 ? 1 : Math.ceil(1.5 * threads) + 1;
    const tickets: Ticket[] = [];
    const order = (at: number, room?: NumericArray) => {
      if (at >= ids.length) return void (room && this.spareRooms.push(room));
      const box = tiling.at(ids[at]);
      tickets.push(
        pool.order({ box, strides: stridesIn({ modes }, box), room: room ?? this.sharedRoom(length) }, threads),
      );
    };
    try {
      for (let at = 0; at < ahead; at++) order(at);
      for (const [at, id] of ids.entries()) {
        const [room, box] = [await pool.wait(tickets[0], pacer), tiling.at(id)];
        tickets.shift();
        yield { ...box, id, values: room.subarray(0, product(box.counts)) };
        order(at + ahead, room);
      }
    } finally {
      for (const ticket of tickets) pool.withdraw(ticket);
    }
  }

  private orderBox(box: Slab, room = this.room(product(box.counts))): Ticket {
    return this.pool.order({ box, strides: stridesOf(box.counts, this.recipe.order), room }, 1);
  }

  /** In the storage's order. `room` is used up. */
  async box(box: Slab, pacer: Pacer, room?: NumericArray): Promise<NumericArray> {
    const ticket = this.orderBox(box, room);
    return this.pool.wait(ticket, pacer).finally(() => this.pool.withdraw(ticket));
  }

  boxNow(box: Slab): NumericArray {
    return this.pool.waitBlocking(this.orderBox(box));
  }

  private keep(id: number, values: NumericArray): NumericArray {
    const { kept } = this;
    kept.delete(id);
    kept.set(id, values);
    const most = Math.max(1, this.budget.cacheBytes / (this.entryBytes * product(this.cells.tile)));
    if (kept.size > most) kept.delete(kept.keys().next().value!);
    return values;
  }

  async cell(id: number, pacer: Pacer): Promise<NumericArray> {
    return this.keep(id, this.kept.get(id) ?? (await this.box(this.cells.at(id), pacer)));
  }

  cellNow(id: number): NumericArray {
    return this.keep(id, this.kept.get(id) ?? this.boxNow(this.cells.at(id)));
  }
}
