// How a run measures its error: between sweeps, and at the end.
import { dot, product } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { type Chain, entriesOf, innerProduct } from '../model/chain';
import { chainAlgebra } from '../model/families/chain-algebra';
import { listedError } from '../model/listed-error';
import { relativeError, storedError } from '../model/unfolded';
import type { Judge } from './alternate';
import { EntrySample } from './entry-sample';
import { HeldOutJudge } from './held-out';
import type { Problem } from './problem';
import type { Task } from './task';

/** Up to these sizes, the exact error costs no more than an estimate. */
const EXACTLY_JUDGED_UP_TO = { stored: 2 ** 18, listed: 2 ** 15 };
const NONZERO_DRAWS = 2 ** 14;
/** The sample's noise shrinks only with the error, not with its square, and swamps an error below this. */
const SMALLEST_ESTIMATE = 0.2;
const FINAL_DRAWS_PER_PROPOSAL = 2 ** 15;

/** For a source with storage or a list of entries. */
export function exactError(problem: Task, chain: Chain): Promise<number> {
  const { source } = problem;
  return source.storage
    ? storedError(problem, source.storage, chain)
    : listedError(problem, source, chainAlgebra(chain));
}

/** From a fresh sample, since the one that chose the model flatters it. */
export async function estimatedError(problem: Problem, chain: Chain): Promise<number> {
  const random = new Random(problem.settings.seed, 'final error');
  const sample = await EntrySample.draw(problem, problem.source, [chain], FINAL_DRAWS_PER_PROPOSAL, random);
  return sample.relativeError(sample.predict(chain));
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
  const { shape, storage, listed, gaps } = problem.source;
  const random = new Random(problem.settings.seed, 'held out');
  const isSmall = listed
    ? listed.entries.values.length <= EXACTLY_JUDGED_UP_TO.listed
    : storage && product(shape) <= EXACTLY_JUDGED_UP_TO.stored;
  if (isSmall || (listed && (gaps || !problem.source.energy)))
    return { isEstimate: false, check: (chain) => exactError(problem, chain) };
  return listed ? nonzeroJudge(problem, random) : new HeldOutJudge(problem, problem.source, random);
}
