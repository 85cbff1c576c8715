import { product } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { storedError } from '../model/unfolded';
import { mergeDraws, type Sampler, type WeightedRows } from '../sampling/sampler';
import { allIndices } from '../tensor/indices';
import type { Judge, Updater } from './alternate';
import { HeldOutJudge } from './held-out';
import { solveOnRows } from './least-squares';
import type { Problem } from './problem';

/** Up to this size, the exact error costs no more than an estimate. */
const EXACTLY_JUDGED_UP_TO_SIZE = 2 ** 18;
const PATIENCE = 10;

function judgeFor(problem: Problem): Judge {
  const { storage, shape } = problem.source;
  if (!storage || product(shape) > EXACTLY_JUDGED_UP_TO_SIZE) {
    return new HeldOutJudge(problem, problem.source, new Random(problem.settings.seed, 'held out'));
  }
  return { isEstimate: false, check: (chain) => storedError(problem, storage, chain) };
}

function everyRow(sizes: number[]): WeightedRows {
  return { indices: allIndices(sizes), weights: new Float64Array(product(sizes)).fill(1) };
}

/** The sampler draws rows, the model builds the design rows, the tensor supplies the fibers, and one core is updated. */
export function sampledUpdater(problem: Problem, sampler: Sampler): Updater {
  const { kernels, source, settings } = problem;
  const random = new Random(settings.seed, 'rows');
  return {
    async solve(chain, mode) {
      const sizes = source.shape.with(mode, 1);
      // A design with no more rows than there are samples is simply solved whole.
      const rows =
        product(sizes) <= settings.samples
          ? everyRow(sizes)
          : mergeDraws(await sampler(problem, chain, mode, settings.samples, random));
      return solveOnRows(kernels, source, chain, mode, rows, settings.ridge);
    },
    judge: judgeFor(problem),
    patience: PATIENCE,
  };
}
