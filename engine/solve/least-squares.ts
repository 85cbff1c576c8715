import {
  addToDiagonal,
  diagonalOf,
  identity,
  largestMagnitude,
  pickRows,
  rowRange,
  scaled,
  transpose,
  zeros,
} from '../linalg/matrix';
import { multiply, multiplyByTranspose } from '../linalg/multiply';
import { improveNonnegative } from '../linalg/nonnegative';
import { asSlices, opposite, type Slices, transposingOrder } from '../linalg/slices';
import { whitening } from '../linalg/whitening';
import { type Context, inChunks } from '../tensor/source';
import type { Equations } from './equations';
import { gramWithGaps, hasRowsAt } from './gaps';

/** For all unknowns, or for each. */
export type Ridge = number | Float64Array;

const ridgeMatrix = (ridge: Ridge, size: number) => addToDiagonal(zeros(size, size), ridge);

/** Taking the missing rows away from the identity leaves rounding of about this size. */
const SUBTRACTION_FLOOR = 1e-11;
/** What a non-negative row costs for each entry of the Gram matrix, in multiplications of the fastest backend. */
const NONNEGATIVE_COST = 1024;

/** One product by the inverse saves a pass over a long factor, and costs few digits if the design is well conditioned. */
const INVERSE = { fromSize: 2 ** 18, mostStretch: 1e5 };

/** The solution of minimum norm. An index with gaps has normal equations of its own. */
async function solveFreely(context: Context, equations: Equations, core: Slices, ridge: Ridge): Promise<Slices> {
  const { kernels } = context;
  const whitener = whitening(addToDiagonal(equations.gram, ridge));
  // Design rows are transposed slices, so the whitener's rows are reordered on the way.
  const back = transpose(pickRows(whitener, transposingOrder(opposite(core))));
  const stretch = largestMagnitude(whitener.data) ** 2 * largestMagnitude(equations.gram.data);
  if (equations.takesInverse && core.data.length >= INVERSE.fromSize && stretch <= INVERSE.mostStretch)
    return asSlices((await equations.inBasis(multiply(whitener, back))).projections, core);
  const { projections, listed } = await equations.inBasis(whitener);
  if (listed) {
    const base = listed.listsObserved
      ? kernels.crossProduct(whitener, multiply(ridgeMatrix(ridge, whitener.rows), whitener))
      : identity(whitener.cols);
    for (let i = 0; i < core.rows; i++) {
      if (!hasRowsAt(listed, i)) continue;
      const row = rowRange(projections, i, 1);
      const root = whitening(
        await gramWithGaps(context, base, listed, i),
        listed.listsObserved ? 0 : SUBTRACTION_FLOOR,
      );
      row.data.set(multiplyByTranspose(multiply(row, root), root).data);
    }
  }
  return asSlices(kernels.multiply(projections, back), core);
}

/** For CP, starting from the factor as it is. */
async function solveNonnegative(context: Context, equations: Equations, factor: Slices, ridge: Ridge): Promise<Slices> {
  const { rows, cols } = factor;
  const gram = addToDiagonal(equations.gram, ridge);
  const { projections, listed } = await equations.inBasis(identity(cols));
  const base = listed?.listsObserved ? ridgeMatrix(ridge, cols) : gram;
  const floor = SUBTRACTION_FLOOR * Math.max(...diagonalOf(gram));
  const solution = scaled(factor, 1);
  await inChunks(context, rows, NONNEGATIVE_COST * cols * cols, async (first, count) => {
    for (let i = first; i < first + count; i++) {
      const own = listed ? await gramWithGaps(context, base, listed, i) : gram;
      improveNonnegative(own, rowRange(projections, i, 1).data, rowRange(solution, i, 1).data, floor);
    }
  });
  return solution;
}

/** The core that replaces `core`. */
export function solveEquations(
  context: Context,
  equations: Equations,
  core: Slices,
  options: { ridge: Ridge; nonnegative?: boolean },
): Promise<Slices> {
  return (options.nonnegative ? solveNonnegative : solveFreely)(context, equations, core, options.ridge);
}
