// Alternating least squares on the observed entries: each factor row by row, and then the core.
import { combine, type Matrix, pickRows, product, transpose } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { ranksOf, sliceGram, type Tucker, TuckerDesign, tuckerEntries, unfoldMode } from '../../model/tucker';
import type { IndexColumns } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { iterate, type Step } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import { solveEquations } from '../least-squares';
import type { Outcome } from '../results';
import { type Equations, equationsOn } from '../terms/equations';
import { exactError, groupedGapsOf } from '../terms/exact';
import { GroupedGaps } from '../terms/gaps';
import { improveCore, sumOverTuples } from './core-solve';
import { scoreProjection, truncatedModes, type TuckerProblem, withFactor } from './problem';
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
  const mttkrp = await projected.times(transpose(unfoldMode(model.core, ranksOf(model), mode)));
  const design = new TuckerDesign(kernels, model.factors, mode);
  const at = (indices: IndexColumns) => design.rows(model.core, indices);
  return equationsOn(context, { mode, gram: sliceGram(kernels, model, mode), at }, mttkrp, gaps);
}

/** A penalty that depends on the core alone, while the factors are orthonormal. */
export interface CorePenalty {
  of(model: Tucker): number;
  /** The symmetric P for which coreᵀ·P·core bounds it from above, but for a constant, and touches it at this model. */
  boundAt(model: Tucker): (core: Float64Array) => Float64Array;
}

/** What that bound comes to for one factor. */
function ridgeOnFactor({ kernels }: Context, penalty: CorePenalty, model: Tucker, mode: number): Matrix {
  const columns = (core: Float64Array) => transpose(unfoldMode(core, ranksOf(model), mode));
  return kernels.crossProduct(columns(model.core), columns(penalty.boundAt(model)(model.core)));
}

/** `listed` holds the observed entries, or the missing ones, which are then taken from the identity. */
async function withBestCore(
  problem: TuckerProblem,
  { core, factors }: Tucker,
  listed?: IndexColumns,
  penalty?: CorePenalty,
): Promise<Tucker> {
  const { kernels, source } = problem;
  const rightSide = await projectAll(problem, source, factors);
  if (!listed) return { core: rightSide, factors };
  const design = new TuckerDesign(kernels, factors, 0);
  const bound = penalty?.boundAt({ core, factors });
  async function times(vector: Float64Array): Promise<Float64Array> {
    const onListed = await sumOverTuples(problem, vector.length, listed!, (part) => {
      const rows = pickRows(factors[0], part[0]);
      kernels.scaleRows(rows, tuckerEntries(kernels, { core: vector, factors }, part));
      return design.gather(rows, part);
    });
    const onObserved = source.gaps!.listsObserved ? onListed : combine(vector, -1, onListed);
    return bound ? combine(onObserved, 1, bound(vector)) : onObserved;
  }
  return { core: await improveCore(core, rightSide, times), factors };
}

export async function fitTuckerByAls(problem: TuckerProblem, penalty?: CorePenalty): Promise<Outcome<Tucker>> {
  const { kernels, source, settings, ranks } = problem;
  const random = new Random(settings.seed, 'als');
  const { factors, core = new Float64Array(product(ranks)) } = await problem.start();
  const [listed, gaps] = [await source.gaps?.list(), await groupedGapsOf(problem)];
  async function step(model: Tucker): Promise<Step<Tucker>> {
    for (const mode of truncatedModes(model)) {
      const equations = await everyTuckerEquation(problem, source, model, mode, gaps);
      const ridge = penalty ? ridgeOnFactor(problem, penalty, model, mode) : 0;
      model = withFactor(
        kernels,
        model,
        mode,
        await solveEquations(problem, equations, asFactor(model.factors[mode]), { ridge }),
        random,
      );
    }
    model = await withBestCore(problem, model, listed, penalty);
    if (!gaps) return scoreProjection(problem, model);
    const error = await exactError(problem, model);
    return { model, error, merit: penalty && Math.sqrt(error ** 2 + penalty.of(model) / (source.energy || 1)) };
  }
  const model = await withBestCore(problem, { core, factors }, listed, penalty);
  return iterate(problem, { step, patience: penalty ? 1 : PATIENCE.exact }, { model });
}
