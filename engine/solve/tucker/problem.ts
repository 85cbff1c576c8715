import type { Kernels } from '../../backend/backend';
import { dot, type Matrix, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { coreTimes, ranksOf, type Tucker } from '../../model/tucker';
import { relativeError } from '../../model/unfolded';
import type { Source } from '../../tensor/source';
import type { Scored } from '../results';
import { orthonormalise } from '../subspace/orthonormal';
import type { Task } from '../task';
import { exactError, hasDigits } from '../terms/exact';

/** All that a method for Tucker is given. Its models are on the source's scale, and have orthonormal factors. */
export interface TuckerProblem extends Task {
  readonly ranks: readonly number[];
  /** The first model, for the run's source or for some of its entries. */
  start(source?: Source): Promise<TuckerStart>;
  /** The caller's model, for a method that has no other use for a start. */
  readonly given?: Tucker;
}

/** It has a core if it already approximates the data. */
export type TuckerStart = Pick<Tucker, 'factors'> & { core?: Float64Array };

/** For a core that is the data's projection: what lies outside is orthogonal to it, if that difference has the digits. */
export async function scoreProjection(task: Task, model: Tucker): Promise<Scored<Tucker>> {
  const { source } = task;
  const residual = source.energy! - dot(model.core, model.core);
  return {
    model,
    error: hasDigits(source, residual) ? relativeError(residual, source.energy!) : await exactError(task, model),
  };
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
