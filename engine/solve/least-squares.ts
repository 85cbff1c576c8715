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
import { type Chain, designModes, designRows, subchainGram } from '../model/chain';
import type { WeightedRows } from '../sampling/sampler';
import type { Context, Source } from '../tensor/source';
import { type GroupedGaps, refitAroundGaps } from './gaps';

/** The core with rows projections · Wᵀ. Design rows are transposed slices, so W's rows are reordered on the way. */
function coreFrom(kernels: Kernels, projections: Matrix, whitener: Matrix, shape: SliceShape): Slices {
  return asSlices(
    kernels.multiply(projections, transpose(pickRows(whitener, transposingOrder(opposite(shape))))),
    shape,
  );
}

/** The exact solution of minimum norm, given the mode's unfolding times its design matrix. */
export async function solveNormalEquations(
  context: Context,
  chain: Chain,
  mode: number,
  rightSide: Matrix,
  ridge: number,
  gaps?: GroupedGaps,
): Promise<Slices> {
  const { kernels } = context;
  const whitener = whitening(addToDiagonal(subchainGram(kernels, chain, designModes(chain.length, mode)), ridge));
  const projections = kernels.multiply(rightSide, whitener);
  if (gaps)
    await refitAroundGaps(context, projections, whitener, ridge, gaps.listedRows(context, chain, mode, whitener));
  return coreFrom(kernels, projections, whitener, chain[mode]);
}

/**
 * Least squares on weighted rows, by minimum norm. The fibers meet an orthonormal basis of the design, not the design
 * itself, so that float32 rounding in the large product is not amplified by its condition number.
 */
export async function solveOnRows(
  context: Context,
  source: Source,
  chain: Chain,
  mode: number,
  rows: WeightedRows,
  ridge: number,
): Promise<Slices> {
  const { kernels } = context;
  const design = designRows(kernels, chain, mode, rows.indices);
  scaleRowsInPlace(design, rows.weights);
  const whitener = whitening(addToDiagonal(kernels.crossProduct(design, design), ridge));
  const basis = kernels.multiply(design, whitener);
  // Weights grow with the tensor's size, beyond float32 for a function tensor.
  const heaviest = largestMagnitude(rows.weights) || 1;
  const coefficients = source.gaps ? scaled(basis, 1) : basis;
  scaleRowsInPlace(
    coefficients,
    rows.weights.map((weight) => weight / heaviest),
  );
  const projections = await source.fiberProduct(mode, rows.indices, coefficients);
  if (source.gaps) {
    const { starts, members } = await source.gaps.alongFibers(mode, rows.indices);
    const basisRows = (first: number, count: number) => pickRows(basis, members.subarray(first, first + count));
    await refitAroundGaps(context, projections, whitener, ridge, {
      listsObserved: source.gaps.listsObserved,
      starts,
      basisRows,
    });
  }
  return coreFrom(kernels, projections, scaled(whitener, heaviest), chain[mode]);
}
