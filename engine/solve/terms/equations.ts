// The least squares problem of one mode, whole or on sampled rows.
import { largestMagnitude, type Matrix, pickRows, scaled } from '../../linalg/matrix';
import { type Chain, designModes, designRows, subchainGram } from '../../model/chain';
import type { WeightedRows } from '../../sampling/sampler';
import type { IndexColumns } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import type { GapRows, GroupedGaps } from './gaps';

/** min ‖A·Zᵀ − Xᵀ‖, for a design matrix A and the mode's unfolding X: the paper's equations (6) and (11). */
export interface Equations {
  /** AᵀA. */
  readonly gram: Matrix;
  /** Whether T may be any matrix: there are no gaps, and no product that needs an orthonormal basis. */
  readonly takesInverse?: boolean;
  /** X·A·T with gaps read as zero, and, if there are gaps, the listed rows of A·T. */
  inBasis(transform: Matrix): Promise<{ projections: Matrix; listed?: GapRows }>;
}

export function designGram({ kernels }: Context, chain: Chain, mode: number): Matrix {
  return subchainGram(kernels, chain, designModes(chain.length, mode));
}

/** A design matrix A that is never formed. */
export interface DesignRows {
  mode: number;
  /** AᵀA. */
  gram: Matrix;
  at(indices: IndexColumns): Matrix;
}

/** `mttkrp` is X·A. */
export function equationsOn(
  { kernels }: Context,
  { mode, gram, at }: DesignRows,
  mttkrp: Matrix,
  gaps?: GroupedGaps,
): Equations {
  return {
    gram,
    takesInverse: !gaps,
    inBasis: async (transform) => ({
      projections: kernels.multiply(mttkrp, transform),
      listed: gaps?.listedRows(mode, (indices) => kernels.multiply(at(indices), transform)),
    }),
  };
}

export function wholeEquations(
  context: Context,
  chain: Chain,
  mode: number,
  mttkrp: Matrix,
  gaps?: GroupedGaps,
): Equations {
  const at = (indices: IndexColumns) => designRows(context.kernels, chain, mode, indices);
  return equationsOn(context, { mode, gram: designGram(context, chain, mode), at }, mttkrp, gaps);
}

export function sampledEquations(
  context: Context,
  source: Source,
  chain: Chain,
  mode: number,
  rows: WeightedRows,
): Equations {
  return equationsOnRows(context, source, designRows(context.kernels, chain, mode, rows.indices), mode, rows);
}

/**
 * The fibers meet the design in the solver's basis, which is orthonormal, so that float32 rounding in the large
 * product is not amplified by the design's condition number. `design` holds the rows, and is used up.
 */
export function equationsOnRows(
  { kernels }: Context,
  source: Source,
  design: Matrix,
  mode: number,
  { indices, weights }: WeightedRows,
): Equations {
  const { gaps } = source;

  kernels.scaleRows(design, weights);
  // Weights grow with the tensor's size, beyond float32 for a function tensor.
  const largest = largestMagnitude(weights);
  const unit = largest > 2 ** 30 ? largest : 1;
  return {
    gram: kernels.crossProduct(design, design),
    async inBasis(transform) {
      const basis = kernels.multiply(design, transform);
      const coefficients = gaps ? scaled(basis, 1) : basis;
      kernels.scaleRows(coefficients, unit === 1 ? weights : weights.map((weight) => weight / unit));
      const product = await source.fiberProduct(mode, indices, coefficients);
      const projections = unit === 1 ? product : scaled(product, unit);
      if (!gaps) return { projections };
      const { starts, members } = await gaps.alongFibers(mode, indices);
      const basisRows = (first: number, count: number) => pickRows(basis, members.subarray(first, first + count));
      return { projections, listed: { listsObserved: gaps.listsObserved, starts, basisRows } };
    },
  };
}
