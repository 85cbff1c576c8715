// Some slices of a tensor and of its CP model, and the options that fit them as the whole was fitted.
import { type Matrix, pickRows, range, transpose } from '../../linalg/matrix';
import { type CPParameters, factorMatrix, type Float64Tensor } from '../../model/parameters';
import type { Report } from '../../model/report';
import { CP_OPTIONS } from '../../solve/constraints';
import type { FitOptions } from '../../solve/options';
import { DenseTensor } from '../../tensor/dense';
import { describeModes } from '../../tensor/modes';
import { viewed } from '../../tensor/prepare/arrange';
import { paced } from '../../tensor/prepare/steps';
import type { Context } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';
import { type Weights, weightsOfSlices } from '../../tensor/weights';

/** In the same kind of storage, and without labels. */
export function slicesOf({ pacer }: Context, tensor: Tensor, mode: number, kept: number[]): Promise<Tensor> {
  const { shape } = tensor;
  const view = { picks: shape.map((size) => range(0, size)).with(mode, kept), order: range(0, shape.length) };
  return paced(viewed(tensor, view, describeModes(shape.with(mode, kept.length), {})), pacer);
}

/** The option that gives a fit of those slices their weights, if the tensor has any. */
export async function weighingOfSlices(
  { pacer }: Context,
  { tensor, weights }: { tensor: Tensor; weights?: Weights },
  mode: number,
  kept: readonly number[],
): Promise<{ weighing?: { weights: Weights } }> {
  return weights
    ? { weighing: { weights: await paced(weightsOfSlices(weights, tensor.shape, mode, kept), pacer) } }
    : {};
}

export const asFactor = ({ rows, cols, data }: Matrix): Float64Tensor =>
  new DenseTensor(data, describeModes([rows, cols], {}), 'float64');

/** The model of those slices, without labels. Its columns are no longer of unit length. */
export function modelOfSlices({ weights, factors }: CPParameters, mode: number, kept: number[]): CPParameters {
  const matrices = factors.map(factorMatrix).map((factor, at) => (at === mode ? pickRows(factor, kept) : factor));
  return { weights, factors: matrices.map(asFactor) };
}

export function withoutComponent({ weights, factors }: CPParameters, component: number): CPParameters {
  const kept = range(0, weights.length).filter((r) => r !== component);
  return {
    weights: weights.filter((_, r) => r !== component),
    factors: factors.map((factor) => asFactor(transpose(pickRows(transpose(factorMatrix(factor)), kept)))),
  };
}

/** The settings that say what a run estimated, whatever its method and start. */
export function objectiveSettings(report: Report): FitOptions {
  const { rank, ridge, shrinkage, seed } = report;
  return {
    rank,
    // Even a ridge of 0 would keep a fit from choosing its shrinkage.
    ridge: shrinkage === undefined ? ridge : ridge || undefined,
    seed,
    ...Object.fromEntries(Object.entries(report).filter(([name]) => CP_OPTIONS.includes(name))),
  };
}
