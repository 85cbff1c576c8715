import type { Kernels } from '../../backend/backend';
import { dot, type Matrix, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asSlices, type Slices } from '../../linalg/slices';
import { tuckerAlgebra } from '../../model/families/tucker';
import { coreTimes, ranksOf, type Tucker } from '../../model/tucker';
import { relativeError } from '../../model/unfolded';
import type { Source } from '../../tensor/source';
import { cannotCatchUp, hasConverged } from '../stopping';
import { EXPANSION_FLOOR } from '../exact';
import { exactErrorOf } from '../judges';
import { orthonormalise } from '../subspace/orthonormal';
import type { Fill, Task } from '../task';

/** All that a method for Tucker is given. Its models are on the source's scale, and have orthonormal factors. */
export interface TuckerProblem extends Task {
  readonly ranks: readonly number[];
  /** The first model, for the run's source or for some of its entries. */
  start(source?: Source): Promise<TuckerStart>;
  /** The caller's model, for a method that has no other use for a start. */
  readonly given?: Tucker;
  /** A model in the data's units, for a run that is cancelled. */
  finish?(rated: Rated): { rank: number | number[]; arrays: Float64Array[] };
}

/** It has a core if it already approximates the data. */
export type TuckerStart = Pick<Tucker, 'factors'> & { core?: Float64Array };

export interface Rated {
  model: Tucker;
  error: number;
  /** What the sweeps lower, where that is not the error. */
  objective?: number;
}

export interface TuckerOutcome {
  model: Tucker;
  converged: boolean;
  /** The exact error, if the method has it without a further pass. */
  error?: number;
  fill?: Fill;
}

/** For a core that is the data's projection: what lies outside is orthogonal to it, if that difference has the digits. */
export async function rateProjection(task: Task, model: Tucker): Promise<Rated> {
  const { energy, storage } = task.source;
  const residual = energy! - dot(model.core, model.core);
  const hasDigits = residual > EXPANSION_FLOOR[storage?.single ? 'single' : 'double'] * energy!;
  return {
    model,
    error: hasDigits ? relativeError(residual, energy!) : await exactErrorOf(task, tuckerAlgebra(model)),
  };
}

/** Sweeps until the stopping rule holds, and keeps the best model. */
export async function sweepUntilSettled(
  { settings, record, pacer, keep, finish, leader }: Task & Pick<TuckerProblem, 'finish'>,
  first: Tucker,
  sweep: (model: Tucker) => Promise<Rated>,
  { isEstimate, patience, rival }: { isEstimate: boolean; patience: number; rival?: Rated },
): Promise<TuckerOutcome> {
  let [model, best, converged] = [first, rival, false];
  const lowestErrors: number[] = [];
  for (let iteration = 1; iteration <= settings.iterations && !converged; iteration++) {
    const latest = await sweep(model);
    if (finish) keep?.({ error: latest.error }, () => finish(latest));
    record({ iteration, relativeError: latest.error, errorIsEstimate: isEstimate });
    const measure = ({ error, objective = error }: Rated) => objective;
    if (!best || measure(latest) <= measure(best)) best = latest;
    model = latest.model;
    lowestErrors.push(Math.min(measure(latest), lowestErrors.at(-1) ?? Infinity));
    converged = hasConverged(lowestErrors, settings.tolerance, patience);
    if (!converged && cannotCatchUp(lowestErrors, leader)) break;
    await pacer.pause();
  }
  return { model: best!.model, converged, error: isEstimate ? undefined : best!.error };
}

/** The same model, with this factor made orthonormal and the core taking up the change. */
export function withFactor(kernels: Kernels, model: Tucker, mode: number, factor: Matrix, random: Random): Tucker {
  const basis = orthonormalise(kernels, { rows: factor.rows, cols: factor.cols, data: factor.data.slice() }, random);
  const core = coreTimes(kernels, model.core, ranksOf(model), mode, kernels.crossProduct(factor, basis));
  return { core, factors: model.factors.with(mode, basis) };
}

/** The modes whose factors leave something out. The others span everything as they are. */
export function truncatedModes({ factors }: Pick<Tucker, 'factors'>): number[] {
  return range(0, factors.length).filter((mode) => factors[mode].cols < factors[mode].rows);
}

/** A factor as the samplers and solves of CP take it. */
export function asFactor(matrix: Matrix): Slices {
  return asSlices(matrix, { left: matrix.cols, right: matrix.cols, diagonal: true });
}
