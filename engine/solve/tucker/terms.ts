// What Tucker's ALS asks of the data. None of it needs orthonormal factors.
import { combine, dot, type Matrix, pickRows, scaled, transpose } from '../../linalg/matrix';
import {
  designGram,
  factorGrams,
  ranksOf,
  type Tucker,
  TuckerDesign,
  tuckerEntries,
  unfoldMode,
} from '../../model/tucker';
import { relativeError } from '../../model/unfolded';
import { type Bases, multiplyModes } from '../../tensor/block';
import type { IndexColumns } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { observedShare } from '../../tensor/withhold';
import type { Step } from '../driver/iterate';
import { streamedProjection } from '../passes';
import type { Task } from '../task';
import { type Equations, equationsOn } from '../terms/equations';
import { exactError, groupedGapsOf, hasDigits } from '../terms/exact';
import type { GroupedGaps } from '../terms/gaps';
import { type CoreEquations, sumOverTuples } from './core-solve';
import { projectAll, projectOthers, valuesInCOrder } from './projections';

export interface TuckerTerm {
  equations(model: Tucker, mode: number): Promise<Equations>;
  coreEquations(model: Tucker): Promise<CoreEquations>;
  /** For the factors of the latest core equations. A penalty is relative to `energy`, by default the source's. */
  value(model: Tucker, best?: Step<Tucker>): Promise<Omit<Step<Tucker>, 'model'> & { energy?: number }>;
}

/** The least squares problem of one mode, on every observed entry. */
export async function everyTuckerEquation(
  context: Context,
  source: Source,
  model: Tucker,
  mode: number,
  gaps?: GroupedGaps,
): Promise<Equations> {
  const { kernels } = context;
  const projected = await projectOthers(context, source, model.factors, mode);
  const mttkrp = await projected.times(transpose(unfoldMode(model.core, ranksOf(model), mode)));
  const design = new TuckerDesign(kernels, model.factors, mode);
  const at = (indices: IndexColumns) => design.rows(model.core, indices);
  return equationsOn(context, { mode, gram: designGram(kernels, model, mode), at }, mttkrp, gaps);
}

/** Every observed entry. Gaps are listed: the observed ones, or the missing ones, which are then taken from the whole. */
export async function observedTerm(task: Task): Promise<TuckerTerm> {
  const { kernels, source } = task;
  const [listed, gaps] = [await source.gaps?.list(), await groupedGapsOf(task)];
  let rightSide: Float64Array;
  let onAll: (core: Float64Array) => Float64Array;
  return {
    equations: (model, mode) => everyTuckerEquation(task, source, model, mode, gaps),
    async coreEquations({ factors }) {
      const [grams, design] = [factorGrams(kernels, factors), new TuckerDesign(kernels, factors, 0)];
      rightSide = await projectAll(task, source, factors);
      onAll = (core) => multiplyModes(kernels, core, ranksOf({ factors }), grams);
      async function times(core: Float64Array): Promise<Float64Array> {
        const onListed = await sumOverTuples(task, core.length, listed!, (part) => {
          const rows = pickRows(factors[0], part[0]);
          kernels.scaleRows(rows, tuckerEntries(kernels, { core, factors }, part));
          return design.gather(rows, part);
        });
        return source.gaps!.listsObserved ? onListed : combine(onAll(core), -1, onListed);
      }
      return { rightSide, times: listed && times };
    },
    async value(model) {
      const residual =
        source.energy! - dot(model.core, combine(rightSide, 1, combine(rightSide, -1, onAll(model.core))));
      const isSound = !gaps && hasDigits(source, residual);
      return { error: isSound ? relativeError(residual, source.energy!) : await exactError(task, model) };
    },
  };
}

/** From a complete tensor's products with bases, in C order. Its squared distance from a model counts `weight()` times. */
function projectedTerm(
  context: Context,
  project: (model: Tucker, bases: Bases) => Promise<Float64Array>,
  weight = () => 1,
): Omit<TuckerTerm, 'value'> {
  const { kernels } = context;
  return {
    async equations(model, mode) {
      const ranks = ranksOf(model);
      const values = await project(model, (model.factors as Bases).with(mode, undefined));
      const projected = unfoldMode(values, ranks.with(mode, model.factors[mode].rows), mode);
      const mttkrp = kernels.multiply(projected, transpose(unfoldMode(model.core, ranks, mode)));
      return {
        gram: scaled(designGram(kernels, model, mode), weight()),
        inBasis: async (transform) => ({ projections: scaled(kernels.multiply(mttkrp, transform), weight()) }),
      };
    },
    async coreEquations(model) {
      const [rightSide, grams] = [await project(model, model.factors), factorGrams(kernels, model.factors)];
      const weighed = (values: Float64Array) => values.map((value) => value * weight());
      return {
        rightSide: weighed(rightSide),
        times:
          weight() === 1 ? undefined : async (core) => weighed(multiplyModes(kernels, core, ranksOf(model), grams)),
      };
    },
  };
}

/**
 * On disk, gaps are too many to list, so the model fills them in each pass. The residual is stretched to make up for
 * them, and less once that overshoots. Whatever the stretch, the minimum is that of the observed entries.
 */
export function filledTerm(task: Task): TuckerTerm {
  let stretch = 1 / observedShare(task.source);
  let previous: Step<Tucker> | undefined;
  const project = async (model: Tucker, bases: Bases) =>
    valuesInCOrder(await streamedProjection(task, task.source, bases, { model, stretch }));
  return {
    ...projectedTerm(task, project, () => 1 / stretch),
    async value(model, best) {
      const hasOvershot = stretch > 1 && best !== undefined && best === previous;
      if (hasOvershot) stretch = Math.max(1, stretch / 2);
      previous = best;
      return { error: await exactError(task, model), status: stretch > 1 && hasOvershot ? 'restart' : undefined };
    },
  };
}

/** A projection of complete data stands in for it, so sweeps read nothing. Their errors leave out what lies outside it. */
export function standInTerm(task: Task, standIn: Tucker): TuckerTerm {
  const { kernels, source } = task;
  const inBases = (factor: Matrix, basis?: Matrix) => (basis ? kernels.crossProduct(factor, basis) : transpose(factor));
  const project = async (_: Tucker, bases: Bases) =>
    multiplyModes(
      kernels,
      standIn.core,
      ranksOf(standIn),
      standIn.factors.map((factor, mode) => inBases(factor, bases[mode])),
    );
  return {
    ...projectedTerm(task, project),
    async value(model) {
      const { core, factors } = model;
      const energy = dot(core, multiplyModes(kernels, core, ranksOf(model), factorGrams(kernels, factors)));
      const residual = source.energy! - 2 * dot(core, await project(model, factors)) + energy;
      return { error: relativeError(Math.max(0, residual), source.energy!) };
    },
  };
}
