import { product } from '../linalg/matrix';
import { Random } from '../linalg/random';
import type { Draws } from '../sampling/draw-rows';
import { mergeDraws, type Sampler, type WeightedRows } from '../sampling/sampler';
import { allIndices } from '../tensor/indices';
import type { Updater } from './alternate';
import { designGram, sampledEquations } from './equations';
import { sampledJudge } from './judges';
import { solveMode } from './least-squares';
import type { Problem } from './problem';

export const SAMPLED_PATIENCE = 10;

/** A design with no more rows than there are samples is simply solved whole. */
export async function rowsToSolve(
  shape: readonly number[],
  mode: number,
  samples: number,
  draw: () => Promise<Draws>,
): Promise<WeightedRows> {
  const sizes = shape.with(mode, 1);
  if (product(sizes) > samples) return mergeDraws(await draw());
  return { indices: allIndices(sizes), weights: new Float64Array(product(sizes)).fill(1) };
}

/**
 * The sampled solve of the paper's Theorems 9, 11 and 19. The sampler draws rows, the model builds the design rows,
 * the tensor supplies the fibers, and one core is updated.
 */
export function sampledUpdater(problem: Problem, sampler: Sampler, { exactGram = false } = {}): Updater {
  const { source, settings } = problem;
  const random = new Random(settings.seed, 'rows');
  return {
    async solve(chain, mode) {
      const rows = await rowsToSolve(source.shape, mode, settings.samples, () =>
        sampler(problem, chain, mode, settings.samples, random),
      );
      const sampled = sampledEquations(problem, source, chain, mode, rows);
      const equations = exactGram ? { ...sampled, gram: designGram(problem, chain, mode) } : sampled;
      const core = await solveMode(problem, equations, chain, mode);
      // Every fiber that was drawn was empty. Zeros here would end the search for those that are not.
      return source.energy && core.data.every((value) => value === 0) ? undefined : core;
    },
    judge: sampledJudge(problem),
    patience: SAMPLED_PATIENCE,
  };
}
