// How a run measures its error: between sweeps, and at the end.
import { dot, product } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { type Chain, entriesOf, innerProduct } from '../model/chain';
import { chainAlgebra } from '../model/families/chain-algebra';
import type { Algebra } from '../model/families/family';
import { listedError } from '../model/listed-error';
import { relativeError, storedResidual } from '../model/unfolded';
import type { Source } from '../tensor/source';
import type { Judge } from './alternate';
import { chainGuide, EntrySample, type Guide } from './entry-sample';
import { HeldOutJudge } from './held-out';
import { streamedError } from './passes';
import type { Problem } from './problem';
import { residualGuide } from './residual-search';
import type { Task } from './task';

/** Up to these sizes, the exact error costs no more than an estimate. */
const EXACTLY_JUDGED_UP_TO = { stored: 2 ** 18, listed: 2 ** 15 };
const NONZERO_DRAWS = 2 ** 14;
/** The sample's noise shrinks only with the error, not with its square, and swamps an error below this. */
const SMALLEST_ESTIMATE = 0.2;
const SCOUTING_DRAWS = 2 ** 11;
const FINAL_DRAWS_PER_PROPOSAL = 2 ** 15;

/** For a source with storage or a list of entries. */
export async function exactErrorOf(task: Task, model: Algebra): Promise<number> {
  const { source } = task;
  if (source.stream) return streamedError(task, source, model);
  if (!source.storage) return listedError(task, source, model);
  const { residual, energy } = await storedResidual(task, source.storage, model);
  return relativeError(residual, energy);
}

export function exactError(task: Task, chain: Chain): Promise<number> {
  return exactErrorOf(task, chainAlgebra(chain));
}

/** From a fresh sample, since the one that chose the model flatters it. */
export async function estimatedErrorOf(task: Task, model: Algebra, guide: Guide): Promise<number> {
  const random = new Random(task.settings.seed, 'final error');
  const guides = [guide];
  if (task.source.calls)
    guides.push(
      await residualGuide(task, model, await EntrySample.draw(task, task.source, [], SCOUTING_DRAWS, random)),
    );
  const sample = await EntrySample.draw(task, task.source, guides, FINAL_DRAWS_PER_PROPOSAL, random);
  return sample.relativeError(model.entries(task.kernels, sample.indices));
}

export function estimatedError(task: Task, chain: Chain): Promise<number> {
  return estimatedErrorOf(task, chainAlgebra(chain), chainGuide(task, chain));
}

export function isJudgedExactly({ shape, storage }: Source): boolean {
  return storage !== undefined && product(shape) <= EXACTLY_JUDGED_UP_TO.stored;
}

/** In ‖X‖² − 2⟨X, model⟩ + ‖model‖², only the middle term needs a sample, and it has terms only at the nonzeros. */
function nonzeroJudge(problem: Problem, random: Random): Judge {
  const { kernels, source } = problem;
  const energy = source.energy!;
  const indices = source.drawByEnergy!(NONZERO_DRAWS, random);
  let weights: Float64Array | undefined;
  return {
    isEstimate: true,
    async check(chain) {
      weights ??= (await source.entries(indices)).map((value) => (value ? energy / (NONZERO_DRAWS * value) : 0));
      const residual =
        energy - 2 * dot(weights, entriesOf(kernels, chain, indices)) + innerProduct(kernels, chain, chain);
      return residual > SMALLEST_ESTIMATE ** 2 * energy ? relativeError(residual, energy) : exactError(problem, chain);
    },
  };
}

/** The cheapest judge that can be trusted with this source. */
export function sampledJudge(problem: Problem): Judge {
  const { listed, gaps } = problem.source;
  const random = new Random(problem.settings.seed, 'held out');
  const isSmall = listed
    ? listed.entries.values.length <= EXACTLY_JUDGED_UP_TO.listed
    : isJudgedExactly(problem.source);
  if (isSmall || (listed && (gaps || !problem.source.energy)))
    return { isEstimate: false, check: (chain) => exactError(problem, chain) };
  return listed ? nonzeroJudge(problem, random) : new HeldOutJudge(problem, problem.source, random);
}
