// Products with an unfolding A, which is never formed: its columns are fibers that are read in place.
import { fiberRange, type Fibers, type Kernels, rowsAsFibers } from '../../backend/backend';
import { gatherInto } from '../../backend/plain/fibers';
import { addInto, type Matrix, product, rowRange, zeros } from '../../linalg/matrix';
import type { Block } from '../../tensor/block';
import { type Context, fiberCost, inChunks } from '../../tensor/source';

/** The Gram matrix A·Aᵀ as an operator, for a matrix A with `size` rows. */
export interface Covariance {
  readonly size: number;
  /** A·Aᵀ·V. */
  times(basis: Matrix): Promise<Matrix>;
  /** Forms A·Aᵀ, which pays if A has few rows. */
  whole?(): Promise<Matrix>;
  /** Whether any product so far was rounded to float32. */
  wasSingle?(): boolean;
}

/** Visits the columns in batches, with their weights if they have any. `cost` is the work for one column. */
export type Columns = (cost: number, visit: (part: Fibers, weights?: Float64Array) => void) => Promise<void>;

/** The transpose of a matrix whose columns are evenly spaced in memory. */
export function transposed(columns: Fibers): Fibers {
  const { starts, stride, count, length } = columns;
  return { ...columns, starts: stride, stride: starts as number, count: length, length: count };
}

/** Whether the rows are contiguous and the columns are not. The kernels are then faster on the transpose. */
const liesAcross = ({ starts, stride }: Fibers) => starts === 1 && stride > 1;

/** Writes Aᵀ·V, for the matrix A with these columns. */
function writeDots(kernels: Kernels, columns: Fibers, basis: Matrix, out: Matrix): void {
  if (liesAcross(columns)) kernels.fiberProduct(transposed(columns), basis, out);
  else kernels.fiberDots(columns, basis, out);
}

/** Adds A·W to `sum`. */
function addProduct(kernels: Kernels, columns: Fibers, coefficients: Matrix, sum: Matrix): void {
  if (!liesAcross(columns)) return kernels.fiberProduct(columns, coefficients, sum);
  const part = zeros(sum.rows, sum.cols);
  kernels.fiberDots(transposed(columns), coefficients, part);
  addInto(sum.data, part.data);
}

/** Aᵀ·V. */
export async function projectColumns(context: Context, columns: Fibers, basis: Matrix): Promise<Matrix> {
  const [{ kernels }, out] = [context, zeros(columns.count, basis.cols)];
  // The work is cut between the fibers that are contiguous, so that each call reads whole ones.
  const fibers = liesAcross(columns) ? transposed(columns) : columns;
  await inChunks(
    context,
    fibers.count,
    fiberCost(fibers.length, basis.cols) * (fibers.single ? 1 : 2),
    (first, count) => {
      const some = fiberRange(fibers, first, count);
      if (fibers === columns) kernels.fiberDots(some, basis, rowRange(out, first, count));
      else kernels.fiberProduct(some, rowRange(basis, first, count), out);
    },
  );
  return out;
}

export function columnsIn(context: Context, columns: Fibers, weights?: Float64Array): Columns {
  return (cost, visit) =>
    inChunks(context, columns.count, cost, (first, count) =>
      visit(fiberRange(columns, first, count), weights?.subarray(first, first + count)),
    );
}

/** A slab with at least this many adjacent columns is large enough for a kernel call of its own. */
const WIDE_SLAB = 256;

/** The columns of a block's unfolding. A slab, which spans this mode and all that vary faster, is read at once. */
export function columnsOfMode(context: Context, { shape, storage }: Block, mode: number): Columns {
  const [outer, length, inner] = [product(shape.slice(0, mode)), shape[mode], product(shape.slice(mode + 1))];
  return async (cost, visit) => {
    for (let slab = 0; inner >= WIDE_SLAB && slab < outer; slab++)
      await columnsIn(context, transposed(await storage.rows(slab * length, length, inner)))(cost, visit);
    if (inner >= WIDE_SLAB) return;
    await inChunks(context, outer, inner * (cost + length * storage.readCost), async (first, count) => {
      const slabs = await storage.rows(first, count, length * inner);
      const startOf = (_: number, j: number) => Math.floor(j / inner) * length * inner + (j % inner);
      const starts = inner === 1 ? length : new Float64Array(count * inner).map(startOf);
      visit({ ...slabs, starts, count: count * inner, length, stride: inner });
    });
  };
}

/** If `single` is false, the products use float64 even where the data allows float32. */
export function covarianceOf({ kernels }: Context, columns: Columns, size: number, single = true): Covariance {
  let wasSingle = false;
  function allowed(part: Fibers): Fibers {
    wasSingle ||= single && part.single;
    return single ? part : { ...part, single };
  }
  return {
    size,
    wasSingle: () => wasSingle,
    async times(basis) {
      const sum = zeros(size, basis.cols);
      await columns(2 * fiberCost(size, basis.cols), (given, weights) => {
        const part = allowed(given);
        const dots = zeros(part.count, basis.cols);
        writeDots(kernels, part, basis, dots);
        const squares = weights?.map((weight) => weight * weight);
        if (squares) kernels.scaleRows(dots, squares);
        addProduct(kernels, part, dots, sum);
      });
      return sum;
    },
    async whole() {
      const sum = zeros(size, size);
      let buffer = zeros(0, size);
      await columns(fiberCost(size, size) * (kernels.fiberGram ? 1 : 8), (given, weights) => {
        const part = allowed(given);
        if (kernels.fiberGram) return kernels.fiberGram(part, sum, weights);
        if (buffer.rows < part.count) buffer = zeros(part.count, size);
        const copy = rowRange(buffer, 0, part.count);
        gatherInto(part, copy.data);
        if (weights) kernels.scaleRows(copy, weights);
        kernels.fiberProduct({ ...rowsAsFibers(copy), single: part.single }, copy, sum);
      });
      return sum;
    },
  };
}
