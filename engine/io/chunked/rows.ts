// The entries of an array on disk in memory order, for methods that know nothing of chunks.
import type { NumericArray } from '../../backend/backend';
import { product } from '../../linalg/matrix';
import type { Pacer } from '../../support/pacer';
import { allocate } from '../../tensor/dtype';
import { indexAtOffset, stridesOf } from '../../tensor/indices';
import { tileOf, Tiling } from '../../tensor/slabs';
import { offsetOf } from '../arrays/copy';
import type { ChunkedArray } from './array';

const USUAL_WINDOW = 2 ** 22;

export class RowReader {
  /** Whether a window is a whole layer of chunks. If it is not, every window in a layer unpacks them again. */
  readonly readsInOrder: boolean;
  private readonly windows: Tiling;
  private latest?: { id: number; values: NumericArray };
  private held?: NumericArray;

  constructor(private readonly array: ChunkedArray) {
    const { shape, chunks, budget, entryBytes, recipe } = array;
    const stored = (list: readonly number[]) => (recipe.order === 'C' ? [...list] : list.toReversed());
    const grain = stored(chunks ?? shape.map(() => 1));
    const thick = grain.findIndex((size) => size > 1);
    const layer = stored(stored(shape).map((size, at) => (thick < 0 || at <= thick ? grain[at] : size)));
    const room = Math.max(1, Math.floor(budget.cacheBytes / entryBytes));
    this.readsInOrder = product(layer) <= room;
    const tile = this.readsInOrder
      ? tileOf(shape, Math.min(room, USUAL_WINDOW), layer, recipe.order)
      : tileOf(shape, room, undefined, recipe.order);
    this.windows = new Tiling(shape, tile, recipe.order);
  }

  /** Entries [first, first + count). The next call reuses the array. */
  async read(first: number, count: number, pacer: Pacer): Promise<NumericArray> {
    const { array, windows } = this;
    const { dtype, order } = array.recipe;
    const strides = stridesOf(array.shape, order);
    if (!this.held || this.held.length < count) this.held = allocate(dtype, count, 'reading from disk');
    const out = this.held.subarray(0, count);
    for (let done = 0; done < count;) {
      const id = windows.idOf(indexAtOffset(first + done, array.shape, strides));
      const box = windows.at(id);
      if (this.latest?.id !== id) {
        const room = this.latest?.values ?? allocate(dtype, product(windows.tile), 'reading from disk');
        this.latest = undefined;
        this.latest = { id, values: await array.box(box, pacer, room) };
      }
      const from = first + done - offsetOf(box.starts, strides);
      const taken = Math.min(count - done, product(box.counts) - from);
      out.set(this.latest.values.subarray(from, from + taken), done);
      done += taken;
    }
    return out;
  }
}
