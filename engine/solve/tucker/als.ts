// Alternating least squares on the observed entries: each factor row by row, and then the core.
import { combine, pickRows, product, transpose } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { tuckerAlgebra } from '../../model/families/tucker';
import { ranksOf, sliceGram, type Tucker, TuckerDesign, tuckerEntries, unfoldMode } from '../../model/tucker';
import type { IndexColumns } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { type Equations, equationsOn } from '../equations';
import { EXACT_PATIENCE } from '../exact';
import { GroupedGaps } from '../gaps';
import { exactErrorOf } from '../judges';
import { solveEquations } from '../least-squares';
import { improveCore, sumOverTuples } from './core-solve';
import {
  asFactor,
  type Rated,
  rateProjection,
  sweepUntilSettled,
  truncatedModes,
  type TuckerOutcome,
  type TuckerProblem,
  withFactor,
} from './problem';
import { projectAll, projectOthers } from './projections';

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
  const rightSide = await projected.times(transpose(unfoldMode(model.core, ranksOf(model), mode)));
  const design = new TuckerDesign(kernels, model.factors, mode);
  const at = (indices: IndexColumns) => design.rows(model.core, indices);
  return equationsOn(context, { mode, gram: sliceGram(kernels, model, mode), at }, rightSide, gaps);
}

/** `listed` holds the observed entries, or the missing ones, which are then taken from the identity. */
async function withBestCore(problem: TuckerProblem, { core, factors }: Tucker, listed?: IndexColumns): Promise<Tucker> {
  const { kernels, source } = problem;
  const rightSide = await projectAll(problem, source, factors);
  if (!listed) return { core: rightSide, factors };
  const design = new TuckerDesign(kernels, factors, 0);
  async function times(vector: Float64Array): Promise<Float64Array> {
    const onListed = await sumOverTuples(problem, vector.length, listed!, (part) => {
      const rows = pickRows(factors[0], part[0]);
      kernels.scaleRows(rows, tuckerEntries(kernels, { core: vector, factors }, part));
      return design.gather(rows, part);
    });
    return source.gaps!.listsObserved ? onListed : combine(vector, -1, onListed);
  }
  return { core: await improveCore(core, rightSide, times), factors };
}

export async function fitTuckerByAls(problem: TuckerProblem): Promise<TuckerOutcome> {
  const { kernels, source, settings, ranks } = problem;
  const random = new Random(settings.seed, 'als');
  const { factors, core = new Float64Array(product(ranks)) } = await problem.start();
  const listed = await source.gaps?.list();
  const gaps = source.gaps && (await GroupedGaps.of(problem, source.gaps, source.shape));
  gaps?.warnings(factors).forEach(problem.warn);
  async function sweep(model: Tucker): Promise<Rated> {
    for (const mode of truncatedModes(model)) {
      const equations = await everyTuckerEquation(problem, source, model, mode, gaps);
      model = withFactor(
        kernels,
        model,
        mode,
        await solveEquations(problem, equations, asFactor(model.factors[mode]), settings),
        random,
      );
    }
    model = await withBestCore(problem, model, listed);
    return gaps ? { model, error: await exactErrorOf(problem, tuckerAlgebra(model)) } : rateProjection(problem, model);
  }
  return sweepUntilSettled(problem, await withBestCore(problem, { core, factors }, listed), sweep, {
    isEstimate: false,
    patience: EXACT_PATIENCE,
  });
}
