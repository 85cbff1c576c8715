// Gaps in a tensor on disk, by expectation maximisation: fill them with the model, compress again, and fit that core.
import type { Algebra } from '../../model/families/family';
import { relativeError } from '../../model/unfolded';
import { hasConverged } from '../stopping';
import type { Task } from '../task';
import type { Core } from './compress';
import { type CoreSizes, Sketcher } from './sketcher';
import { settledSketch } from './streamed';

/** A pass costs as much as thousands of sweeps on the core, so it has to gain more. */
export const PASS_TOLERANCE = 2e-4;

export interface Filled<Model> {
  model: Model;
  /** Over the observed entries. */
  error: number;
  converged: boolean;
}

/**
 * Each round is one pass and one sweep of the history. A plain round moves the model only by the observed share of the
 * way, so the residual is stretched to make up for that, and less after each round that has overshot.
 */
export async function fitByFilling<Model extends Algebra['numbers']>(
  task: Task,
  sizes: CoreSizes,
  fit: (core: Core, previous?: Model) => Promise<Model>,
): Promise<Filled<Model>> {
  const { source, settings } = task;
  const { missing, observed } = source.gaps!;
  const sketcher = new Sketcher(task, source.stream!, sizes);
  let sketch = await settledSketch(task, source.stream!, sizes);
  let [model, stretch] = [await fit(sketcher.coreOf(sketch)), 1 + missing / observed];
  let best: Filled<Model> | undefined;
  const errors: number[] = [];
  for (let iteration = 1; ; iteration++) {
    const latest = await sketcher.sketch(sketcher.next(sketch), { filling: { model, stretch } });
    const error = relativeError(latest.residual, source.energy!);
    task.record({ iteration, relativeError: error, errorIsEstimate: false });
    const hasOvershot = best !== undefined && !(error <= best.error);
    if (hasOvershot) errors.length = 0;
    else errors.push((best = { model, error, converged: false }).error);
    const converged = hasOvershot ? stretch === 1 : hasConverged(errors, settings.tolerance, 2);
    if (converged || iteration >= settings.iterations) return { ...best!, converged };
    if (hasOvershot) [model, stretch] = [best!.model, stretch > 1.5 ? Math.max(1.5, stretch / 2) : 1];
    else [model, sketch] = [await fit(sketcher.coreOf(latest), model), latest];
  }
}
