import type { Kernels } from '../../backend/backend';
import { dot, type Matrix, product, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { unitColumns } from '../../model/gauge';
import { coreTimes, ranksOf, type Tucker } from '../../model/tucker';
import { relativeError } from '../../model/unfolded';
import type { Source } from '../../tensor/source';
import { nonnegativeModesOf } from '../constraints/penalties';
import type { Scored } from '../results';
import { orthonormalise } from '../subspace/orthonormal';
import type { Task } from '../task';
import { exactError, hasDigits } from '../terms/exact';

/** All that a method for Tucker is given. Its models are on the source's scale, and have orthonormal factors, but for the oblique modes. */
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

/** The constrained and the fixed modes. Mixing their columns would undo what was asked, so those only get unit length. */
export const obliqueModes = ({ constraints, settings }: Task): number[] =>
  range(0, constraints.length).filter((mode) => constraints[mode].length > 0 || !settings.freeModes.includes(mode));

/** A factor that has, or may have, either sign makes no parts for the core to add up. */
export const hasNonnegativeCore = ({ constraints, settings }: Task, { factors }: TuckerStart): boolean =>
  factors.every(({ data }, mode) =>
    settings.freeModes.includes(mode)
      ? nonnegativeModesOf(constraints).includes(mode)
      : data.every((value) => value >= 0),
  );

/** The core times one number for each index of a mode. */
export function withSlicesTimes(model: Tucker, mode: number, scales: Float64Array): Float64Array {
  const run = product(ranksOf(model).slice(mode + 1));
  return model.core.map((value, at) => value * scales[Math.floor(at / run) % scales.length]);
}

/** As `withFactor`, but an oblique mode only gets unit columns. */
export function withNormalFactor(task: Task, model: Tucker, mode: number, factor: Matrix, random: Random): Tucker {
  if (!obliqueModes(task).includes(mode)) return withFactor(task.kernels, model, mode, factor, random);
  const { unit, norms } = unitColumns(task.kernels, asFactor(factor));
  return { core: withSlicesTimes(model, mode, norms.data), factors: model.factors.with(mode, unit) };
}

/** The modes whose factors leave something out. The others span everything as they are. */
export function truncatedModes({ factors }: Pick<Tucker, 'factors'>): number[] {
  return range(0, factors.length).filter((mode) => factors[mode].cols < factors[mode].rows);
}
