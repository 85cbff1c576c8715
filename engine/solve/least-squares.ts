import type { Kernels } from '../backend/backend';
import {
  addToDiagonal,
  largestMagnitude,
  type Matrix,
  pickRows,
  scaled,
  scaleRowsInPlace,
  transpose,
} from '../linalg/matrix';
import { asSlices, opposite, type Slices, type SliceShape, transposingOrder } from '../linalg/slices';
import { whitening } from '../linalg/whitening';
import { type Chain, designRows } from '../model/chain';
import type { WeightedRows } from '../sampling/sampler';
import type { Source } from '../tensor/source';

/** The core with rows projections · Wᵀ. Design rows are transposed slices, so W's rows are reordered on the way. */
function coreFrom(kernels: Kernels, projections: Matrix, whitener: Matrix, shape: SliceShape): Slices {
  return asSlices(
    kernels.multiply(projections, transpose(pickRows(whitener, transposingOrder(opposite(shape))))),
    shape,
  );
}

/** Solves the normal equations by minimum norm, given AᵀA and XA. */
export function solveNormalEquations(
  kernels: Kernels,
  gram: Matrix,
  rightSide: Matrix,
  ridge: number,
  shape: SliceShape,
): Slices {
  const whitener = whitening(addToDiagonal(gram, ridge));
  return coreFrom(kernels, kernels.multiply(rightSide, whitener), whitener, shape);
}

/**
 * Least squares on weighted rows, by minimum norm. The fibers meet an orthonormal basis of the design, not the design
 * itself, so that float32 rounding in the large product is not amplified by its condition number.
 */
export async function solveOnRows(
  kernels: Kernels,
  source: Source,
  chain: Chain,
  mode: number,
  rows: WeightedRows,
  ridge: number,
): Promise<Slices> {
  const design = designRows(kernels, chain, mode, rows.indices);
  scaleRowsInPlace(design, rows.weights);
  const whitener = whitening(addToDiagonal(kernels.crossProduct(design, design), ridge));
  const basis = kernels.multiply(design, whitener);
  // Weights grow with the tensor's size, beyond float32 for a function tensor.
  const heaviest = largestMagnitude(rows.weights) || 1;
  scaleRowsInPlace(
    basis,
    rows.weights.map((weight) => weight / heaviest),
  );
  return coreFrom(
    kernels,
    await source.fiberProduct(mode, rows.indices, basis),
    scaled(whitener, heaviest),
    chain[mode],
  );
}
