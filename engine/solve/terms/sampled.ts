// Least squares on drawn rows, for any storage and for a function.
import { product } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import type { Draws } from '../../sampling/draw-rows';
import { mergeDraws, type Sampler, type WeightedRows } from '../../sampling/sampler';
import { allIndices } from '../../tensor/indices';
import type { Task } from '../task';
import { designGram, sampledEquations } from './equations';
import { cheapestError } from './estimates';
import type { Term } from './term';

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
 * The sampled problem of the paper's Theorems 9, 11 and 19. The sampler draws rows, the model builds the design rows,
 * and the tensor supplies the fibers.
 */
export function sampledTerm(task: Task, sampler: Sampler, { exactGram = false } = {}): Term {
  const { source, settings } = task;
  const random = new Random(settings.seed, 'rows');
  return {
    async equations(chain, mode) {
      const draw = () => sampler(task, chain, mode, settings.samples, random);
      const rows = await rowsToSolve(source.shape, mode, settings.samples, draw);
      const sampled = sampledEquations(task, source, chain, mode, rows);
      return exactGram ? { ...sampled, gram: designGram(task, chain, mode) } : sampled;
    },
    isSampled: true,
    ...cheapestError(task),
  };
}
