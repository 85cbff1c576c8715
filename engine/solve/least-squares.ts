import {
  addToDiagonal,
  combine,
  diagonalOf,
  identity,
  largestMagnitude,
  type Matrix,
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
import type { Chain } from '../model/chain';
import { type Context, inChunks } from '../tensor/source';
import { improveColumns } from './constraints/columns';
import type { Constraint } from './constraints/constraint';
import { hasPenalty, ridgesFromOthers } from './constraints/penalties';
import type { Task } from './task';
import type { Equations } from './terms/equations';
import { gramWithGaps, hasRowsAt } from './terms/gaps';

/** For all unknowns, for each, or the whole matrix that is added to the Gram matrix. */
export type Ridge = number | Float64Array | Matrix;

export const withRidge = (gram: Matrix, ridge: Ridge): Matrix =>
  typeof ridge === 'object' && 'data' in ridge
    ? { ...gram, data: combine(gram.data, 1, ridge.data) }
    : addToDiagonal(gram, ridge);

const ridgeMatrix = (ridge: Ridge, size: number) => withRidge(zeros(size, size), ridge);

/** Taking the missing rows away from the identity leaves rounding of about this size. */
const SUBTRACTION_FLOOR = 1e-11;
/** What a non-negative row costs for each entry of the Gram matrix, in multiplications of the fastest backend. */
const NONNEGATIVE_COST = 1024;

/** One product by the inverse saves a pass over a long factor, and costs few digits if the design is well conditioned. */
const INVERSE = { fromSize: 2 ** 18, mostStretch: 1e5 };

/** The solution of minimum norm. An index with gaps has normal equations of its own. */
async function solveFreely(context: Context, equations: Equations, core: Slices, ridge: Ridge): Promise<Slices> {
  const { kernels } = context;
  const whitener = kernels.whitening(withRidge(equations.gram, ridge));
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
async function solveConstrained(
  context: Context,
  equations: Equations,
  factor: Slices,
  ridge: Ridge,
  constraints: readonly Constraint[],
): Promise<Slices> {
  const { rows, cols } = factor;
  const gram = withRidge(equations.gram, ridge);
  const { projections, listed } = await equations.inBasis(identity(cols));
  const base = listed?.listsObserved ? ridgeMatrix(ridge, cols) : gram;
  const floor = SUBTRACTION_FLOOR * Math.max(...diagonalOf(equations.gram));
  const solution = scaled(factor, 1);
  const isByRows = constraints.every(({ isRowWise }) => isRowWise);
  const grams: Matrix[] = [];
  await inChunks(context, rows, NONNEGATIVE_COST * cols * cols, async (first, count) => {
    for (let i = first; i < first + count; i++) {
      const own = listed ? await gramWithGaps(context, base, listed, i) : gram;
      if (isByRows) improveNonnegative(own, rowRange(projections, i, 1).data, rowRange(solution, i, 1).data, floor);
      else grams.push(own);
    }
  });
  if (!isByRows) await improveColumns(context.pacer, constraints, grams, projections, solution, floor);
  return solution;
}

/** The core that replaces `core`. */
export function solveEquations(
  context: Context,
  equations: Equations,
  core: Slices,
  { ridge, constraints = [] }: { ridge: Ridge; constraints?: readonly Constraint[] },
): Promise<Slices> {
  if (constraints.length > 0) return solveConstrained(context, equations, core, ridge, constraints);
  return solveFreely(context, equations, core, ridge);
}

/** With what the other modes' penalties add, for a chain that has its scale in this mode. */
export function ridgeOfMode(
  { constraints }: Pick<Task, 'constraints'>,
  chain: Chain,
  mode: number,
  ridge: Ridge,
): Ridge {
  if (!hasPenalty(constraints)) return ridge;
  return addToDiagonal(ridgeMatrix(ridge, chain[mode].cols), ridgesFromOthers(constraints, chain, mode));
}

/** `solveEquations` under the run's constraints, for a chain that has its scale in this mode. */
export function solveMode(
  task: Task,
  equations: Equations,
  chain: Chain,
  mode: number,
  ridge: Ridge = task.settings.ridge,
): Promise<Slices> {
  const own = { ridge: ridgeOfMode(task, chain, mode, ridge), constraints: task.constraints[mode] };
  return solveEquations(task, equations, chain[mode], own);
}
