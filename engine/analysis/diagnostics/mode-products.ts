// A list of entries multiplied along every mode by a thin basis, in one pass and in the memory of the small result.
import { type Matrix, product } from '../../linalg/matrix';
import type { IndexColumns } from '../../tensor/indices';
import type { Context } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';

const STEPS_PER_CLOCK_READING = 64;

/** Sums the fibers that share the beginning of their index before that beginning's bases multiply them. */
class NestedSums {
  /** sums[level] is projected along that mode and all later ones. */
  private readonly sums: Float64Array[];
  private readonly index: number[];

  constructor(
    private readonly bases: Matrix[],
    fiberWidth: number,
  ) {
    const widths = [...bases.map((basis) => basis.cols), fiberWidth];
    this.sums = widths.map((_, level) => new Float64Array(product(widths.slice(level))));
    this.index = bases.map(() => 0);
  }

  /** The sum to add this fiber's projection to. Any order of fibers is right, and C order is fastest. */
  fiberAt(indices: IndexColumns, j: number): Float64Array {
    const { index } = this;
    let level = 0;
    while (level < index.length && index[level] === indices[level][j]) level++;
    this.foldDownTo(level);
    for (; level < index.length; level++) index[level] = indices[level][j];
    return this.sums[index.length];
  }

  total(): Float64Array {
    this.foldDownTo(0);
    return this.sums[0];
  }

  private foldDownTo(top: number): void {
    for (let level = this.index.length - 1; level >= top; level--) {
      const { cols, data } = this.bases[level];
      const outer = this.sums[level];
      const inner = this.sums[level + 1];
      for (let k = 0, at = 0; k < cols; k++) {
        const factor = data[this.index[level] * cols + k];
        for (let j = 0; j < inner.length; j++) outer[at++] += factor * inner[j];
      }
      inner.fill(0);
    }
  }
}

/** The entries' columns are in the order of the bases. */
export async function projectListed(
  { pacer }: Context,
  { indices, values }: Coordinates,
  bases: Matrix[],
): Promise<Float64Array> {
  const last = bases.length - 1;
  const { cols, data } = bases[last];
  const sums = new NestedSums(bases.slice(0, last), cols);
  function add(first: number, end: number): void {
    for (let j = first; j < end; j++) {
      const fiber = sums.fiberAt(indices, j);
      for (let k = 0, from = indices[last][j] * cols; k < cols; k++) fiber[k] += values[j] * data[from + k];
    }
  }
  for (let j = 0; j < values.length; j += STEPS_PER_CLOCK_READING) {
    add(j, Math.min(values.length, j + STEPS_PER_CLOCK_READING));
    if (pacer.due) await pacer.pause();
  }
  return sums.total();
}
