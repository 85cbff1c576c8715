// How much one slice alone decides.
import type { Kernels } from '../../backend/backend';
import { largestMagnitude, type Matrix, normalisingScale, scaled } from '../../linalg/matrix';
import { multiplyByTranspose } from '../../linalg/multiply';
import { whitening } from '../../linalg/whitening';

/** The diagonal of the projection onto a factor's columns. A change of basis on a ring's bonds leaves it as it is. */
export function leverageOf(kernels: Kernels, rows: Matrix): Float64Array {
  const core = scaled(rows, normalisingScale(largestMagnitude(rows.data)));
  const whitener = whitening(kernels.crossProduct(core, core));
  if (whitener.cols === 0) return new Float64Array(core.rows);
  return kernels.quadraticForms(core, multiplyByTranspose(whitener, whitener)).map((h) => Math.max(0, Math.min(1, h)));
}
