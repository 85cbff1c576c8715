import { readModelFile } from '../io/stored/model-file';
import type { ModelKind } from '../model/structure';
import type { FitOptions } from '../solve/options';
import { unfinishedModel } from '../solve/tracker';
import { PolyadError } from '../support/errors';
import type { Tensor } from '../tensor/tensor';
import { fitAnywhere } from './fit-anywhere';
import { CPModel, type Model, modelFrom, RingModel, TuckerModel } from './models';

/** Fits a CP (PARAFAC) model: a sum of `rank` outer products. */
export async function cp(tensor: Tensor, options: FitOptions): Promise<CPModel> {
  return new CPModel(await fitAnywhere('cp', tensor, options));
}

/** Fits a tensor ring. Entry n of `rank` is the bond after mode n. */
export async function tr(tensor: Tensor, options: FitOptions): Promise<RingModel> {
  return new RingModel(await fitAnywhere('tr', tensor, options));
}

/** Fits a tensor train. Bonds that the shape cannot use are lowered, and the report gives those that were used. */
export async function tt(tensor: Tensor, options: FitOptions): Promise<RingModel> {
  return new RingModel(await fitAnywhere('tt', tensor, options));
}

/**
 * Fits a Tucker model: a small core, and orthonormal factors of Iₙ × Rₙ. `rank` is one number or one for each mode, and is
 * lowered to what the shape can use; `targetError` chooses it instead.
 *
 * @example const { core, factors } = await tucker(X, { rank: [8, 8, 3] });
 */
export async function tucker(tensor: Tensor, options: FitOptions): Promise<TuckerModel> {
  return new TuckerModel(await fitAnywhere('tucker', tensor, options));
}

/**
 * The best model of the latest fit, if that was cancelled or interrupted after at least one sweep. Its error is an
 * estimate. Pass it as `init` to go on.
 *
 * @example const model = await cp(X, { rank: 5, init: bestSoFar() });
 */
export function bestSoFar(): Model {
  const make = unfinishedModel();
  if (!make) throw new PolyadError('the latest fit was not interrupted, or had no model yet');
  return modelFrom(make());
}

/** Opens a file that `model.save` wrote. */
export async function loadModel(path: string): Promise<Model> {
  return modelFrom(await readModelFile(path));
}

/** @internal For callers that hold the kind of model as data. */
export async function decompose(kind: ModelKind, tensor: Tensor, options: FitOptions): Promise<Model> {
  return modelFrom(await fitAnywhere(kind, tensor, options));
}
