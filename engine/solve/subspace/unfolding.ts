// A matrix that is given by its columns, and its products with its own transpose.
import { fiberRange, type Fibers, type Kernels, rowsAsFibers } from '../../backend/backend';
import { gatherInto } from '../../backend/plain/fibers';
import { addInto, identity, type Matrix, product, rowRange, zeros } from '../../linalg/matrix';
import type { Block } from '../../tensor/block';
import { type Context, fiberCost, inChunks } from '../../tensor/source';

/** For a matrix A with `size` rows. */
export interface Covariance {
  readonly size: number;
  /** A·Aᵀ·V. */
  times(basis: Matrix): Promise<Matrix>;
  /** A·Aᵀ, where forming it is worth while for few rows. */
  whole?(): Promise<Matrix>;
  /** Whether any product so far was rounded to float32. */
  wasSingle?(): boolean;
}

/** Goes through the columns a few at a time, each part with its weights if it has any. `cost` is that of one column. */
export type Columns = (cost: number, visit: (part: Fibers, weights?: Float64Array) => void) => Promise<void>;

/** The rows of the matrix that has these evenly spaced columns. */
export function transposed(columns: Fibers): Fibers {
  const { starts, stride, count, length } = columns;
  return { ...columns, starts: stride, stride: starts as number, count: length, length: count };
}

/** The kernels are fastest along whatever is contiguous. */
const liesAcross = ({ starts, stride }: Fibers) => starts === 1 && stride > 1;

/** Writes Aᵀ·V, for the matrix A with these columns. */
function writeDots(kernels: Kernels, columns: Fibers, basis: Matrix, out: Matrix): void {
  if (liesAcross(columns)) kernels.fiberProduct(transposed(columns), basis, out);
  else kernels.fiberDots(columns, basis, out);
}

/** Adds A·W to `sum`. */
function addMixtures(kernels: Kernels, columns: Fibers, coefficients: Matrix, sum: Matrix): void {
  if (!liesAcross(columns)) return kernels.fiberProduct(columns, coefficients, sum);
  const part = zeros(sum.rows, sum.cols);
  kernels.fiberDots(transposed(columns), coefficients, part);
  addInto(sum.data, part.data);
}

/** Aᵀ·V. */
export async function projectColumns(context: Context, columns: Fibers, basis: Matrix): Promise<Matrix> {
  const out = zeros(columns.count, basis.cols);
  await inChunks(
    context,
    columns.count,
    fiberCost(columns.length, basis.cols) * (columns.single ? 1 : 2),
    (first, count) => writeDots(context.kernels, fiberRange(columns, first, count), basis, rowRange(out, first, count)),
  );
  return out;
}

export function columnsIn(context: Context, columns: Fibers, weights?: Float64Array): Columns {
  return (cost, visit) =>
    inChunks(context, columns.count, cost, (first, count) =>
      visit(fiberRange(columns, first, count), weights?.subarray(first, first + count)),
    );
}

/** From this many adjacent columns on, a slab is worth a call of its own. */
const WIDE_SLAB = 256;

/** The fibers along one mode of a block. A slab of that mode and all faster ones is read at once. */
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

/** The kernels gather scattered entries so much faster than JavaScript that, up to this length, a product with the identity wins. */
export const LONGEST_MULTIPLIED_OUT = 256;

/** Writes one row for each column. */
export function copyColumns(kernels: Kernels, columns: Fibers, copy: Matrix): void {
  if (columns.stride === 1 || columns.length > LONGEST_MULTIPLIED_OUT) return gatherInto(columns, copy.data);
  copy.data.fill(0);
  writeDots(kernels, columns, identity(columns.length), copy);
}

/** With `single` false, the products are float64 whatever the columns allow. */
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
        addMixtures(kernels, part, dots, sum);
      });
      return sum;
    },
    async whole() {
      const sum = zeros(size, size);
      let buffer = zeros(0, size);
      await columns(8 * fiberCost(size, Math.min(size, LONGEST_MULTIPLIED_OUT)), (given, weights) => {
        const part = allowed(given);
        if (buffer.rows < part.count) buffer = zeros(part.count, size);
        const copy = rowRange(buffer, 0, part.count);
        copyColumns(kernels, part, copy);
        if (weights) kernels.scaleRows(copy, weights);
        kernels.fiberProduct({ ...rowsAsFibers(copy), single: part.single }, copy, sum);
      });
      return sum;
    },
  };
}
