import { product } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { mergeDraws, type Sampler, type WeightedRows } from '../sampling/sampler';
import { allIndices } from '../tensor/indices';
import type { Updater } from './alternate';
import { designGram, sampledEquations } from './equations';
import { sampledJudge } from './judges';
import { solveEquations } from './least-squares';
import type { Problem } from './problem';

const PATIENCE = 10;

function everyRow(sizes: number[]): WeightedRows {
  return { indices: allIndices(sizes), weights: new Float64Array(product(sizes)).fill(1) };
}

/** The sampler draws rows, the model builds the design rows, the tensor supplies the fibers, and one core is updated. */
export function sampledUpdater(problem: Problem, sampler: Sampler, { exactGram = false } = {}): Updater {
  const { source, settings } = problem;
  const random = new Random(settings.seed, 'rows');
  return {
    async solve(chain, mode) {
      const sizes = source.shape.with(mode, 1);
      // A design with no more rows than there are samples is simply solved whole.
      const rows =
        product(sizes) <= settings.samples
          ? everyRow(sizes)
          : mergeDraws(await sampler(problem, chain, mode, settings.samples, random));
      const sampled = sampledEquations(problem, source, chain, mode, rows);
      const equations = exactGram ? { ...sampled, gram: designGram(problem, chain, mode) } : sampled;
      const core = await solveEquations(problem, equations, chain[mode], settings);
      // Every fiber that was drawn was empty. Zeros here would end the search for those that are not.
      return source.energy && core.data.every((value) => value === 0) ? undefined : core;
    },
    judge: sampledJudge(problem),
    patience: PATIENCE,
  };
}
