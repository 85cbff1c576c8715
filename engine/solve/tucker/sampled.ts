// ALS on sampled fibers. Each design lies in the span of a Kronecker product of factors, whose leverage scores are the
// products of the factors' own; so drawing each index apart draws by the exact scores.
import { type Matrix, product } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { asFactor } from '../../linalg/slices';
import { type Tucker, TuckerDesign, tuckerEntries } from '../../model/tucker';
import type { Draws } from '../../sampling/draw-rows';
import { productSampler } from '../../sampling/product';
import type { WeightedRows } from '../../sampling/sampler';
import type { IndexColumns } from '../../tensor/indices';
import { type Context, readFibers, type Source } from '../../tensor/source';
import { iterate, type Step } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import { solveEquations } from '../least-squares';
import type { Outcome } from '../results';
import { projectColumns } from '../subspace/unfolding';
import { EntrySample, leverageGuide } from '../terms/entry-sample';
import { type Equations, equationsOnRows } from '../terms/equations';
import { isQuickToMeasure } from '../terms/estimates';
import { exactError } from '../terms/exact';
import { rowsToSolve } from '../terms/sampled';
import { DRAWS_PER_PROPOSAL } from '../terms/sampled-error';
import { improveCore, sumOverTuples } from './core-solve';
import { truncatedModes, type TuckerProblem, withFactor } from './problem';
import { projectAll } from './projections';

/** The core's solve has many more unknowns than a factor's, and draws at least this many fibers for each. */
const FIBERS_PER_UNKNOWN = 20;
/** From this share of all fibers on, one pass over them all is quicker. */
const PROJECTED_FROM_SHARE = 1 / 8;

export function drawByLeverage(
  context: Context,
  { factors }: Pick<Tucker, 'factors'>,
  mode: number,
  count: number,
  random: Random,
): Promise<Draws> {
  return productSampler(context, factors.map(asFactor), mode, count, random);
}

export function sampledTuckerEquations(
  context: Context,
  source: Source,
  model: Tucker,
  mode: number,
  rows: WeightedRows,
): Equations {
  const design = new TuckerDesign(context.kernels, model.factors, mode).rows(model.core, rows.indices);
  return equationsOnRows(context, source, design, mode, rows);
}

/** The fibers run along the mode with most components, which leaves the fewest unknowns to each. */
async function withSampledCore(problem: TuckerProblem, model: Tucker, random: Random): Promise<Tucker> {
  const { kernels, source, ranks, settings } = problem;
  const { factors } = model;
  const mode = ranks.indexOf(Math.max(...ranks));
  const count = Math.max(settings.samples, (FIBERS_PER_UNKNOWN * model.core.length) / ranks[mode]);
  const isMost = count >= (PROJECTED_FROM_SHARE * product(source.shape)) / source.shape[mode];
  // Most fibers of a sparse tensor are empty, and a pass over its entries is cheap.
  if (source.listed || (source.storage && isMost)) return { core: await projectAll(problem, source, factors), factors };
  const { indices, weights } = await rowsToSolve(source.shape, mode, count, () =>
    drawByLeverage(problem, model, mode, count, random),
  );
  const design = new TuckerDesign(kernels, factors, mode);
  const gatherWeighted = (rowsAt: (part: IndexColumns) => Matrix | Promise<Matrix>) =>
    sumOverTuples(problem, model.core.length, indices, async (part, first, taken) => {
      const rows = await rowsAt(part);
      kernels.scaleRows(
        rows,
        weights.subarray(first, first + taken).map((weight) => weight * weight),
      );
      return design.gather(rows, part);
    });
  const rightSide = await gatherWeighted(async (part) =>
    projectColumns(problem, await readFibers(problem, source, mode, part), factors[mode]),
  );
  const times = (core: Float64Array) => gatherWeighted((part) => design.rows(core, part));
  return { core: await improveCore(model.core, rightSide, times), factors };
}

export async function fitTuckerBySampling(problem: TuckerProblem): Promise<Outcome<Tucker>> {
  const { kernels, source, settings, ranks } = problem;
  const random = new Random(settings.seed, 'rows');
  const isEstimate = !source.listed && !isQuickToMeasure(source);
  const { factors, core } = await problem.start();
  let sample: EntrySample | undefined;
  async function scored(model: Tucker): Promise<Step<Tucker>> {
    if (!isEstimate) return { model, error: await exactError(problem, model) };
    sample ??= await EntrySample.draw(
      problem,
      source,
      [leverageGuide(problem, model)],
      DRAWS_PER_PROPOSAL,
      new Random(settings.seed, 'held out'),
    );
    return { model, error: sample.relativeError(tuckerEntries(kernels, model, sample.indices)) };
  }
  async function step(model: Tucker): Promise<Step<Tucker>> {
    for (const mode of truncatedModes(model)) {
      const rows = await rowsToSolve(source.shape, mode, settings.samples, () =>
        drawByLeverage(problem, model, mode, settings.samples, random),
      );
      const equations = sampledTuckerEquations(problem, source, model, mode, rows);
      const factor = await solveEquations(problem, equations, asFactor(model.factors[mode]), settings);
      // Every fiber that was drawn was empty, which says nothing of the others.
      if (factor.data.some(Boolean)) model = withFactor(kernels, model, mode, factor, random);
    }
    return scored(await withSampledCore(problem, model, random));
  }
  const first = core
    ? { core, factors }
    : await withSampledCore(problem, { core: new Float64Array(product(ranks)), factors }, random);
  const start = { model: first, score: core && (await scored(first)) };
  return iterate(problem, { step, patience: PATIENCE.slow, isEstimate }, start);
}
