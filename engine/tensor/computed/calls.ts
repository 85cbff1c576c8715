// One run's calls of a user's function: counted, checked, batched, and never made twice.
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { counted, quote } from '../../support/text';
import { notFiniteError } from '../dense-source';
import { EntryCache } from './cache';

export interface EntrySupplier {
  shape: readonly number[];
  compute(argument: number[] | number[][]): unknown;
  /** Present if `compute` takes a list of indices. */
  batchSize?: number;
}

/** Moves `index` to the entry of this position. Positions come in order. */
export type Locate = (index: number[], at: number) => void;

/** Reading the clock costs as much as a simple entry does. */
const CALLS_PER_CLOCK_READING = 16;

export const isPromise = (value: unknown): value is Promise<unknown> =>
  typeof (value as Promise<unknown> | null)?.then === 'function';

export function checkedEntry(value: unknown, index: readonly number[]): number {
  if (Number.isFinite(value) || typeof value === 'boolean') return Number(value);
  throw notFiniteError(quote(value), index);
}

export function checkedBatch(values: unknown, indices: readonly number[][]): number[] {
  if ((values as ArrayLike<unknown> | null)?.length !== indices.length || typeof values === 'string')
    throw new PolyadError(
      `the function was given ${counted(indices.length, 'index', 'indices')}, and must return as many numbers; got ${quote(values)}`,
    );
  return indices.map((index, j) => checkedEntry((values as ArrayLike<unknown>)[j], index));
}

/** Entries that wait for a batch or a promise. */
interface Waiting {
  indices: number[][];
  ids: number[];
  /** For each place of the output: which of those indices it is. */
  places: [at: number, which: number][];
  promise?: Promise<unknown>;
}

export class Calls {
  count = 0;
  sawNonzero = false;
  private readonly cache?: EntryCache;

  constructor(
    private readonly supplier: EntrySupplier,
    private readonly pacer: Pacer,
    remembers: boolean,
  ) {
    this.cache = remembers ? new EntryCache(supplier.shape) : undefined;
  }

  private keep(id: number, value: number): number {
    if (id >= 0) this.cache!.values[id] = value;
    if (value !== 0) this.sawNonzero = true;
    return value;
  }

  /** A simulation may take long to answer, and is not waited for once the run is cancelled. */
  private async answer(result: unknown): Promise<unknown> {
    if (!isPromise(result)) return result;
    const { signal } = this.pacer;
    let abandon!: () => void;
    return new Promise((resolve, reject) => {
      signal.addEventListener('abort', (abandon = () => reject(signal.reason)));
      result.then(resolve, reject);
      if (signal.aborted) abandon();
    }).finally(() => signal.removeEventListener('abort', abandon));
  }

  private async settle({ indices, ids, places, promise }: Waiting, out: Float64Array): Promise<void> {
    if (indices.length === 0) return;
    // The function gets copies, which it may keep or change.
    const result = await this.answer(promise ?? this.supplier.compute(indices.map((index) => index.slice())));
    const values = checkedBatch(promise ? [result] : result, indices);
    ids.forEach((id, which) => this.keep(id, values[which]));
    for (const [at, which] of places) out[at] = values[which];
  }

  async fill(out: Float64Array, locate: Locate): Promise<Float64Array> {
    const { supplier, pacer, cache } = this;
    const { compute, batchSize } = supplier;
    const index = supplier.shape.map(() => 0);
    let waiting: Waiting = { indices: [], ids: [], places: [] };
    const isReady = () => waiting.indices.length >= (batchSize ?? 1);
    const fillUntilDue = (at: number): number => {
      do {
        locate(index, at);
        const known = cache?.size ?? 0;
        const id = cache ? cache.idOf(index) : -1;
        if (id >= 0 && id < known) {
          // Those that wait have consecutive ids.
          if (Number.isNaN((out[at] = cache!.values[id]))) waiting.places.push([at, id - waiting.ids[0]]);
          continue;
        }
        this.count++;
        const result = batchSize ? undefined : compute(index.slice());
        if (!batchSize && (typeof result === 'number' || !isPromise(result))) {
          out[at] = this.keep(id, checkedEntry(result, index));
          continue;
        }
        waiting.promise = result as Promise<unknown> | undefined;
        waiting.ids.push(id);
        waiting.places.push([at, waiting.indices.push(index.slice()) - 1]);
        if (isReady()) return at + 1;
      } while (++at < out.length && !(at % CALLS_PER_CLOCK_READING === 0 && pacer.due));
      return at;
    };
    for (let at = 0; at < out.length;) {
      await pacer.pause();
      at = fillUntilDue(at);
      if (!isReady() && at < out.length) continue;
      await this.settle(waiting, out);
      waiting = { indices: [], ids: [], places: [] };
    }
    return out;
  }
}
