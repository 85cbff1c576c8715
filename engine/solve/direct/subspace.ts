// Leading left singular vectors of a matrix that is given by its columns.
import { fiberRange, type Fibers } from '../../backend/backend';
import { symmetricEigen } from '../../linalg/eigen';
import { identity, type Matrix, rowRange, sum, transpose, zeros } from '../../linalg/matrix';
import { orthonormalRows } from '../../linalg/orthonormal';
import type { Random } from '../../linalg/random';
import { type Context, fiberCost, inChunks } from '../../tensor/source';

/** Orthonormal columns, and the squared norm of the matrix that each captures, descending. */
export interface Subspace {
  basis: Matrix;
  energies: number[];
}

/** Up to this many rows, the whole eigenproblem is quicker than iterating. */
const SOLVED_WHOLE_UP_TO = 200;
const OVERSAMPLING = 10;
const MOST_ITERATIONS = 200;
const SETTLED = 1e-12;

/** Cᵀ·V, for the matrix C with these columns. */
export async function projectColumns(context: Context, columns: Fibers, basis: Matrix): Promise<Matrix> {
  const out = zeros(columns.count, basis.cols);
  await inChunks(context, columns.count, 2 * fiberCost(columns.length, basis.cols), (first, count) =>
    context.kernels.fiberDots(fiberRange(columns, first, count), basis, rowRange(out, first, count)),
  );
  return out;
}

/** C·Cᵀ·V, a few columns at a time. */
async function timesGram(context: Context, columns: Fibers, basis: Matrix): Promise<Matrix> {
  const out = zeros(columns.length, basis.cols);
  await inChunks(context, columns.count, 4 * fiberCost(columns.length, basis.cols), async (first, count) => {
    const part = fiberRange(columns, first, count);
    context.kernels.fiberProduct(part, await projectColumns(context, part, basis), out);
  });
  return out;
}

export function orthonormalBasis(matrix: Matrix, random: Random): Matrix {
  return transpose(orthonormalRows(transpose(matrix), random));
}

/**
 * At least `count` directions, as far as there are that many. Subspace iteration runs until their energy has
 * settled, or, if `randomised`, takes a range finder's one power step (Halko, Martinsson and Tropp 2011).
 */
export async function leadingSubspace(
  context: Context,
  columns: Fibers,
  count: number,
  randomised: boolean,
  random: Random,
): Promise<Subspace> {
  const { kernels } = context;
  const size = columns.length;
  const width = randomised ? count + OVERSAMPLING : size <= SOLVED_WHOLE_UP_TO ? size : 2 * count + OVERSAMPLING;
  const isWhole = width >= size;
  let image = isWhole ? identity(size) : await timesGram(context, columns, random.normalMatrix(size, width));
  for (let iteration = 1, before = 0; ; iteration++) {
    const basis = isWhole ? image : orthonormalBasis(image, random);
    image = await timesGram(context, columns, basis);
    const { values, vectors } = symmetricEigen(kernels.crossProduct(basis, image));
    const captured = sum(values.slice(0, count));
    if (isWhole || randomised || captured - before <= SETTLED * captured || iteration === MOST_ITERATIONS) {
      return { basis: kernels.multiply(basis, vectors), energies: values.map((value) => Math.max(0, value)) };
    }
    before = captured;
  }
}
