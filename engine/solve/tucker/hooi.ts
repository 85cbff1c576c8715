// Higher-order orthogonal iteration (De Lathauwer, De Moor and Vandewalle 2000).
import { firstColumns, type Matrix, transpose } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { foldMode, ranksOf, type Tucker, unfoldMode } from '../../model/tucker';
import type { Context, Source } from '../../tensor/source';
import { iterate } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import type { Outcome } from '../results';
import { orthonormalise } from '../subspace/orthonormal';
import { scoreProjection, truncatedModes, type TuckerProblem } from './problem';
import { projectAll, type Projected, projectOthers } from './projections';

/** Up to this many rows, a mode's leading directions are solved for outright. */
const SOLVED_OUTRIGHT = 32;
const STEPS_IF_HELD = 3;

/** Steps of subspace iteration from the factor as it is. None can raise the error. */
async function improveFactor(
  { kernels }: Context,
  projected: Projected,
  slices: Matrix,
  random: Random,
): Promise<{ factor: Matrix; slices: Matrix }> {
  const { held } = projected;
  if (held && held.rows <= SOLVED_OUTRIGHT) {
    const columns = transpose(held);
    const factor = firstColumns(kernels.eigen(kernels.crossProduct(columns, columns)).vectors, slices.rows);
    return { factor, slices: await projected.after(factor) };
  }
  for (let step = 1; ; step++) {
    const mixtures = orthonormalise(kernels, transpose(slices), random);
    const factor = orthonormalise(kernels, await projected.times(mixtures), random);
    slices = await projected.after(factor);
    if (!held || step === STEPS_IF_HELD) return { factor, slices };
  }
}

export async function sweepOfHooi(
  context: Context,
  source: Source,
  model: Tucker,
  random: Random,
  modes = truncatedModes(model),
): Promise<Tucker> {
  const ranks = ranksOf(model);
  for (const mode of modes) {
    const projected = await projectOthers(context, source, model.factors, mode);
    const { factor, slices } = await improveFactor(context, projected, unfoldMode(model.core, ranks, mode), random);
    model = { core: foldMode(slices, ranks, mode), factors: model.factors.with(mode, factor) };
  }
  return model;
}

export async function fitByHooi(problem: TuckerProblem): Promise<Outcome<Tucker>> {
  const { source, settings } = problem;
  const random = new Random(settings.seed, 'hooi');
  const { factors } = await problem.start();
  const step = async (model: Tucker) => scoreProjection(problem, await sweepOfHooi(problem, source, model, random));
  const first = { factors, core: await projectAll(problem, source, factors) };
  return iterate(problem, { step, patience: PATIENCE.exact }, { model: first });
}
