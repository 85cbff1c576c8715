import { conjugateGradients } from '../../linalg/conjugate-gradients';
import { addInto, combine, dot } from '../../linalg/matrix';
import type { IndexColumns } from '../../tensor/indices';
import { type Context, inChunks } from '../../tensor/source';

/** The next sweep changes the problem anyway, so a residual that has fallen this far is enough. */
const LIMITS = { mostSteps: 12, tolerance: 1e-3 };

/** The normal equations of the core. Without `times`, their matrix is the Kronecker product of the factors' Gram matrices. */
export interface CoreEquations {
  rightSide: Float64Array;
  times?(core: Float64Array): Promise<Float64Array>;
}

/** Conjugate gradients from the core as it is. With orthonormal factors the matrix is close to a multiple of the identity. */
export async function improveCore(
  core: Float64Array,
  rightSide: Float64Array,
  times: (core: Float64Array) => Promise<Float64Array>,
  precondition?: (residual: Float64Array) => Float64Array,
): Promise<Float64Array> {
  const residual = combine(rightSide, -1, await times(core));
  const floor = 1e-30 * dot(rightSide, rightSide);
  return combine(core, 1, await conjugateGradients(times, residual, { ...LIMITS, floor, precondition }));
}

/** The sum of `gather` over pieces of a list of tuples. */
export async function sumOverTuples(
  context: Context,
  size: number,
  indices: IndexColumns,
  gather: (part: IndexColumns, first: number, count: number) => Float64Array | Promise<Float64Array>,
): Promise<Float64Array> {
  const total = new Float64Array(size);
  await inChunks(context, indices[0].length, 4 * size + 1024, async (first, count) =>
    addInto(
      total,
      await gather(
        indices.map((column) => column.subarray(first, first + count)),
        first,
        count,
      ),
    ),
  );
  return total;
}
