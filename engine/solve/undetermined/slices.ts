// Slices whose observed entries do not determine their missing ones, even with the other modes known.
import {
  addInto,
  addToDiagonal,
  diagonalOf,
  difference,
  dot,
  type Matrix,
  rowRange,
  sum,
  zeros,
} from '../../linalg/matrix';
import { multiply } from '../../linalg/multiply';
import { whitening } from '../../linalg/whitening';
import { type Context, inChunks } from '../../tensor/source';
import { countingSort, moveIndices } from '../../tensor/sparse/coordinates';
import type { ModePart } from './linearised';
import { type Listing, tuplesWhere } from './pattern';

/** Variances, on the source's scale. */
export interface Noise {
  /** The variance of the noise in an observed entry. */
  variance: number;
  /** A fill with more variance than this is undetermined. */
  limit: number;
}

/** A parameter that nothing determines is taken to have this variance, in units of its usual size. */
export const PRIOR_VARIANCE = 100 ** 2;
const MOST_GRAM_NUMBERS = 2 ** 23;
const ROW_OVERHEAD = 4096;
/** Subtracting the missing rows from a Gram matrix leaves rounding error below this share of its trace. */
const ROUNDING = 1e-12;

/** Calls `visit` for each index, with the Gram matrix and the number of its listed rows of the design. */
export async function eachListedGram(
  context: Context,
  { batches }: Pick<Listing, 'batches'>,
  { mode, rows: { rows: length, cols }, designAt }: ModePart,
  visit: (index: number, gram: Matrix, count: number) => void,
): Promise<void> {
  const window = Math.ceil(MOST_GRAM_NUMBERS / cols ** 2);
  for (let begin = 0; begin < length; begin += window) {
    const size = Math.min(window, length - begin);
    const [grams, counts] = [zeros(size * cols, cols), new Float64Array(size)];
    for await (const batch of batches()) {
      const isInside = (at: number) => batch[mode][at] >= begin && batch[mode][at] < begin + size;
      const inside = size === length ? batch : tuplesWhere(batch, isInside);
      const { starts, places } = countingSort(inside[mode], length);
      const sorted = inside.map((column) => moveIndices(column, places));
      await inChunks(context, places.length, ROW_OVERHEAD + 4 * cols ** 2, (first, count) => {
        const design = designAt(sorted.map((column) => column.subarray(first, first + count)));
        for (let at = first; at < first + count;) {
          const index = sorted[mode][at];
          const rows = rowRange(design, at - first, Math.min(starts[index + 1], first + count) - at);
          addInto(rowRange(grams, (index - begin) * cols, cols).data, context.kernels.crossProduct(rows, rows).data);
          counts[index - begin] += rows.rows;
          at += rows.rows;
        }
      });
    }
    await inChunks(context, size, ROW_OVERHEAD + 64 * cols ** 3, (first, count) => {
      for (let at = first; at < first + count; at++) visit(begin + at, rowRange(grams, at * cols, cols), counts[at]);
    });
  }
}

/**
 * For each index, the mean variance of the fills in its slice, which has `size` entries: σ² tr(O⁻¹M) over their number,
 * for the Gram matrices O and M of its observed and its missing rows. It is infinite if nothing is observed.
 */
export async function sliceVariances(
  context: Context,
  listing: Listing,
  part: ModePart,
  size: number,
  { variance }: Noise,
): Promise<Float64Array> {
  const whole = part.gram();
  const ridge = Math.max(variance / PRIOR_VARIANCE, ROUNDING * sum(diagonalOf(whole)));
  const variances = new Float64Array(part.rows.rows);
  await eachListedGram(context, listing, part, (index, listed, count) => {
    const gaps = listing.listsObserved ? size - count : count;
    if (gaps === 0) return;
    const rest = difference(whole, listed);
    const [observed, missing] = listing.listsObserved ? [listed, rest] : [rest, listed];
    const root = whitening(addToDiagonal(observed, ridge));
    const isEmpty = count === (listing.listsObserved ? 0 : size);
    variances[index] = isEmpty ? Infinity : (variance * dot(root.data, multiply(missing, root).data)) / gaps;
  });
  return variances;
}
