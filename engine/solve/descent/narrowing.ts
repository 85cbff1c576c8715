// Without gaps, every vector of a Gauss-Newton step's conjugate gradients has, in each mode, its columns in the span
// of that mode's factor and gradient. So the step can be found in a basis of 2R rows, however long the mode is.
import { type Matrix, sideBySide } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices } from '../../linalg/slices';
import { orthonormalise } from '../subspace/orthonormal';
import type { Landscape, Point } from './landscape';

/** A mode of up to this many rows for each component is not worth a basis. */
const ROWS_PER_COMPONENT = 4;

export interface Narrowed {
  point: Pick<Point, 'chain' | 'gradient' | 'grams'>;
  /** A step from that point, in the factors' own rows. */
  widen(step: Float64Array): Float64Array;
}

export function narrowed(landscape: Landscape, { chain, gradient, grams }: Point): Narrowed {
  const { kernels, source } = landscape.problem;
  const gradients = landscape.split(gradient);
  const bases = chain.map((factor, mode) =>
    source.gaps || factor.rows <= ROWS_PER_COMPONENT * factor.cols
      ? undefined
      : orthonormalise(kernels, sideBySide(factor, gradients[mode]), new Random(mode, 'narrowing')),
  );
  const narrow = (matrix: Matrix, mode: number) => (bases[mode] ? kernels.crossProduct(bases[mode], matrix) : matrix);
  const short = chain.map((factor, mode) => (bases[mode] ? asSlices(narrow(factor, mode), factor) : factor));
  const widen = (part: Matrix, mode: number) => (bases[mode] ? kernels.multiply(bases[mode], part) : part);
  return {
    point: { chain: short, gradient: landscape.join(gradients.map(narrow)), grams },
    widen: (step) => landscape.join(landscape.split(step, short).map(widen)),
  };
}
