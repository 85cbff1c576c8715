import { readModelFile } from '../io/stored/model-file';
import type { ModelKind } from '../model/structure';
import { unfinishedModel } from '../solve/driver/tracker';
import type { FitOptions } from '../solve/options';
import { PolyadError } from '../support/errors';
import type { Tensor } from '../tensor/tensor';
import { fitAnywhere } from './fit-anywhere';
import { CPModel, type Model, modelFrom, RingModel, TuckerModel } from './models';

/**
 * Fits a CP (PARAFAC) model to a tensor of two or more modes: a sum of `rank` outer products. The model has R
 * `weights`, and an Iₙ × R factor for each mode.
 *
 * `rank` is required, and is one number. Missing entries are left out of the fit. The result can be a local minimum,
 * which `restarts` guards against.
 *
 * @example
 * ```ts
 * const fitted = await cp(X, { rank: 4, nonnegative: true, seed: 1 });
 * fitted.factors[1].shape; // → [24, 4]
 * ```
 */
export async function cp(tensor: Tensor, options: FitOptions): Promise<CPModel> {
  return new CPModel(await fitAnywhere('cp', tensor, options));
}

/**
 * Fits a tensor ring to a tensor of two or more modes. It has an Rₙ₋₁ × Iₙ × Rₙ core for each mode. `rank` is one
 * number for every bond, or a list whose entry n is the bond after mode n; `targetError` chooses it instead.
 *
 * Rings have many local minima, so compare `restarts`. The constraints and the Poisson loss are for `cp` only.
 *
 * @example
 * ```ts
 * const ring = await tr(X, { rank: [2, 3, 2], iterations: 20, seed: 1 });
 * ring.cores[1].shape; // → [2, 24, 3]
 * ```
 */
export async function tr(tensor: Tensor, options: FitOptions): Promise<RingModel> {
  return new RingModel(await fitAnywhere('tr', tensor, options));
}

/**
 * Fits a tensor train: a ring whose first core starts, and whose last core ends, with a bond of 1. `rank` is one number
 * for every bond, or a list of N − 1 for N modes; `targetError` chooses it instead.
 *
 * Bonds that the shape cannot use are lowered, and the model's `rank` gives those that were used. The constraints and
 * the Poisson loss are for `cp` only.
 *
 * @example
 * ```ts
 * const train = await tt(X, { rank: 8, iterations: 20, seed: 1 });
 * train.rank; // → [7, 8]
 * ```
 */
export async function tt(tensor: Tensor, options: FitOptions): Promise<RingModel> {
  return new RingModel(await fitAnywhere('tt', tensor, options));
}

/**
 * Fits a Tucker model: an R₀ × R₁ × … core, and an orthonormal Iₙ × Rₙ factor for each mode. `rank` is one number or
 * one for each mode, and is lowered to what the shape can use; `targetError` chooses it instead.
 *
 * A constrained factor has unit columns instead. It takes no `smooth`, `sparsity`, `loss`, `sketchSize` or `maxCalls`.
 *
 * @example
 * ```ts
 * const { core, factors } = await tucker(X, { rank: [3, 5, 6], seed: 1 });
 * [core.shape, factors[1].shape]; // → [[3, 5, 6], [24, 5]]
 * ```
 */
export async function tucker(tensor: Tensor, options: FitOptions): Promise<TuckerModel> {
  return new TuckerModel(await fitAnywhere('tucker', tensor, options));
}

/**
 * The best model of this process's latest fit, if that was cancelled or interrupted after at least one sweep; otherwise
 * it throws. Its error is an estimate. Pass it as `init` to go on. The next fit forgets it.
 *
 * @example
 * ```ts
 * const stop = new AbortController();
 * const onProgress = ({ iteration }: Progress) => iteration >= 3 && stop.abort();
 * const partial = await cp(X, { rank: 5, signal: stop.signal, onProgress }).catch(() => bestSoFar());
 * const resumed = await cp(X, { rank: 5, init: partial });
 * ```
 */
export function bestSoFar(): Model {
  const make = unfinishedModel();
  if (!make) throw new PolyadError('the latest fit was not interrupted, or had no model yet');
  return modelFrom(make());
}

/**
 * Opens a file that a model's `save` wrote, with its labels, report and history. Test `kind` to reach the factors or
 * the cores. Any other .npz is refused.
 *
 * @example
 * ```ts
 * await model.save('model.npz');
 * const opened = await loadModel('model.npz');
 * opened.kind === 'cp' && opened.weights.length; // → 3
 * ```
 */
export async function loadModel(path: string): Promise<Model> {
  return modelFrom(await readModelFile(path));
}

/** @internal For callers that hold the kind of model as data. */
export async function decompose(kind: ModelKind, tensor: Tensor, options: FitOptions): Promise<Model> {
  return modelFrom(await fitAnywhere(kind, tensor, options));
}
