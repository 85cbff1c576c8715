// A tensor multiplied along every mode by a thin basis, in one pass and in the memory of the small result.
import { addInto, type Matrix, product, zeros } from '../../linalg/matrix';
import { advanceIndex } from '../../tensor/indices';
import { type Context, fiberCost, inChunks, type Storage } from '../../tensor/source';
import type { Coordinates } from '../../tensor/sparse/coordinates';

/** Shorter fibers are merged with the next mode, since the kernels gain nothing on them. */
const SHORTEST_FIBER = 32;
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
  fiberAt(indexOf: (level: number) => number): Float64Array {
    const { index } = this;
    let level = 0;
    while (level < index.length && index[level] === indexOf(level)) level++;
    this.foldDownTo(level);
    for (; level < index.length; level++) index[level] = indexOf(level);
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

function kronecker(a: Matrix, b: Matrix): Matrix {
  const rows = a.rows * b.rows;
  const cols = a.cols * b.cols;
  const entry = (i: number, j: number) =>
    a.data[Math.floor(i / b.rows) * a.cols + Math.floor(j / b.cols)] * b.data[(i % b.rows) * b.cols + (j % b.cols)];
  return { rows, cols, data: new Float64Array(rows * cols).map((_, at) => entry(Math.floor(at / cols), at % cols)) };
}

/** `bases` run from the slowest mode in memory to the fastest, and so does the result. Gaps count as zero. */
export async function projectStored(context: Context, storage: Storage, bases: Matrix[]): Promise<Float64Array> {
  const outer = [...bases];
  let inner = outer.pop()!;
  while (inner.rows < SHORTEST_FIBER && outer.length > 1) inner = kronecker(outer.pop()!, inner);
  const { rows: length, cols } = inner;
  const shape = outer.map((basis) => basis.rows);
  const index = shape.map(() => 0);
  const sums = new NestedSums(outer, cols);
  await inChunks(context, product(shape), fiberCost(length, cols + storage.readCost), async (first, count) => {
    const dots = zeros(count, cols);
    context.kernels.fiberDots({ ...(await storage.rows(first, count, length)), single: false }, inner, dots);
    for (let j = 0; j < count; j++) {
      addInto(
        sums.fiberAt((level) => index[level]),
        dots.data.subarray(j * cols),
      );
      advanceIndex(index, shape);
      if (j % STEPS_PER_CLOCK_READING === 0 && context.pacer.due) await context.pacer.pause();
    }
  });
  return sums.total();
}

/** The same for listed entries, whose columns are in the order of the bases. */
export async function projectListed(
  { pacer }: Context,
  { indices, values }: Coordinates,
  bases: Matrix[],
): Promise<Float64Array> {
  const last = bases.length - 1;
  const { cols, data } = bases[last];
  const sums = new NestedSums(bases.slice(0, last), cols);
  for (let j = 0; j < values.length; j++) {
    const fiber = sums.fiberAt((level) => indices[level][j]);
    for (let k = 0, from = indices[last][j] * cols; k < cols; k++) fiber[k] += values[j] * data[from + k];
    if (j % STEPS_PER_CLOCK_READING === 0 && pacer.due) await pacer.pause();
  }
  return sums.total();
}
