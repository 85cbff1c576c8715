// Without gaps, the columns of each mode's Gauss-Newton step lie in the span of that mode's factor and gradient. So
// conjugate gradients can run in a subspace of dimension 2R, however long the mode is.
import { type Matrix, sideBySide } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices } from '../../linalg/slices';
import { orthonormalise } from '../subspace/orthonormal';
import { type CpObjective, type Point, joinFactors, splitLike } from './objective';

/** A mode with at most this many rows per component is too short to gain from the projection. */
const ROWS_PER_COMPONENT = 4;

export interface Narrowed {
  point: Pick<Point, 'chain' | 'gradient' | 'grams'>;
  /** Maps a step in the subspace back to the full factors. */
  widen(step: Float64Array): Float64Array;
}

export function narrowed(objective: CpObjective, { chain, gradient, grams }: Point): Narrowed {
  const { kernels, source } = objective.problem;
  const gradients = splitLike(gradient, chain);
  const bases = chain.map((factor, mode) =>
    source.gaps || factor.rows <= ROWS_PER_COMPONENT * factor.cols
      ? undefined
      : orthonormalise(kernels, sideBySide(factor, gradients[mode]), new Random(mode, 'narrowing')),
  );
  const narrow = (matrix: Matrix, mode: number) => (bases[mode] ? kernels.crossProduct(bases[mode], matrix) : matrix);
  const short = chain.map((factor, mode) => (bases[mode] ? asSlices(narrow(factor, mode), factor) : factor));
  const widen = (part: Matrix, mode: number) => (bases[mode] ? kernels.multiply(bases[mode], part) : part);
  return {
    point: { chain: short, gradient: joinFactors(gradients.map(narrow)), grams },
    widen: (step) => joinFactors(splitLike(step, short).map(widen)),
  };
}
