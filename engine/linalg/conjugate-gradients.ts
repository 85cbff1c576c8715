import { combine, dot } from './matrix';

interface Limits {
  mostSteps: number;
  /** It stops once the residual has fallen to this share of the first, or its square to `floor`. */
  tolerance: number;
  floor?: number;
  /** An approximate inverse. Like `times`, it may return the same array each time. */
  precondition?(residual: Float64Array): Float64Array;
}

/** Solves A·x = b from x = 0, for a symmetric positive semidefinite A. It uses `residual`, which is b, up. */
export async function conjugateGradients(
  times: (vector: Float64Array) => Promise<Float64Array>,
  residual: Float64Array,
  { mostSteps, tolerance, floor = 0, precondition = (vector) => vector }: Limits,
): Promise<Float64Array> {
  const [solution, direction] = [new Float64Array(residual.length), precondition(residual).slice()];
  let size = dot(residual, direction);
  for (let step = 0, goal = Math.max(floor, tolerance ** 2 * size); step < mostSteps && size > goal; step++) {
    const image = await times(direction);
    const length = size / dot(direction, image);
    if (!(length > 0 && length < Infinity)) break;
    combine(solution, length, direction, solution);
    combine(residual, -length, image, residual);
    const [next, before] = [precondition(residual), size];
    size = dot(residual, next);
    combine(next, size / before, direction, direction);
  }
  return solution;
}
