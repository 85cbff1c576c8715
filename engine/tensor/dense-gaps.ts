import { columnsAtOffsets, indexAtOffset, type IndexColumns, offsetsOf, stridesOf } from './indices';
import { type Context, type DenseArray, type Gaps, inChunks } from './source';

/** Testing an entry in JavaScript, in multiplications of the fastest backend. */
export const TEST_COST = 256;
/** A longer list is made again whenever it is needed. */
const MOST_KEPT = 2 ** 20;

/** The NaN entries of a dense array. It lists them, or the others where those are fewer. */
export function denseGaps(context: Context, { data, shape, order }: DenseArray, missing: number): Gaps {
  const observed = data.length - missing;
  const listsObserved = observed < missing;
  const strides = stridesOf(shape, order);
  const isListed = (offset: number) => Number.isNaN(data[offset]) !== listsObserved;

  async function list(): Promise<IndexColumns> {
    const offsets = new Float64Array(Math.min(observed, missing));
    let found = 0;
    await inChunks(context, data.length, TEST_COST, (first, count) => {
      for (let offset = first; offset < first + count; offset++) if (isListed(offset)) offsets[found++] = offset;
    });
    return columnsAtOffsets(offsets, shape, strides);
  }

  async function alongFibers(mode: number, tuples: IndexColumns): ReturnType<Gaps['alongFibers']> {
    const fiberStarts = offsetsOf(tuples, strides, mode);
    const starts = new Int32Array(shape[mode] + 1);
    const members: number[] = [];
    await inChunks(context, shape[mode], TEST_COST * fiberStarts.length, (first, count) => {
      for (let i = first; i < first + count; i++) {
        for (let j = 0; j < fiberStarts.length; j++) if (isListed(fiberStarts[j] + i * strides[mode])) members.push(j);
        starts[i + 1] = members.length;
      }
    });
    return { starts, members: Int32Array.from(members) };
  }

  const first = () => indexAtOffset(data.findIndex(Number.isNaN), shape, strides);
  let kept: Promise<IndexColumns> | undefined;
  const listOnce = () => (Math.min(observed, missing) > MOST_KEPT ? list() : (kept ??= list()));
  return { first, missing, observed, listsObserved, list: listOnce, alongFibers };
}
