// Gaps in a tensor on disk, by expectation maximisation: fill them with the model, compress again, and fit that core.
import type { Algebra } from '../../model/families/family';
import { relativeError } from '../../model/unfolded';
import { hasConverged } from '../stopping';
import type { Task } from '../task';
import type { Core } from './compress';
import { deepen, FAINT_WARNING } from './deepen';
import { type CoreSizes, Sketcher } from './sketcher';
import { meanFilledSketch } from './streamed';

/** A pass costs as much as thousands of sweeps on the core, so it has to gain more. */
export const PASS_TOLERANCE = 2e-4;
const USELESS_START = 1.2;

export interface Filled<Model> {
  model: Model;
  /** Over the observed entries. */
  error: number;
  converged: boolean;
}

/**
 * Each round is one pass and one sweep of the history. A plain round moves the model only by the observed share of the
 * way, so the residual is stretched to make up for that, and less after each round that has overshot. `used` counts
 * the directions that the model takes of each mode.
 */
export async function fitByFilling<Model extends Algebra['numbers']>(
  task: Task,
  sizes: CoreSizes,
  used: readonly number[],
  fit: (core: Core, previous?: Model) => Promise<Model>,
  start?: Model,
): Promise<Filled<Model>> {
  const { source, settings } = task;
  const { missing, observed } = source.gaps!;
  const sketcher = new Sketcher(task, source.stream!, sizes);
  let model = start ?? (await fit(sketcher.coreOf(await meanFilledSketch(task, sketcher))));
  let [guess, stretch] = [sketcher.aroundModel(model), 1 + missing / observed];
  let best: Filled<Model> | undefined;
  let isFaint = false;
  const errors: number[] = [];
  for (let iteration = 1; ; iteration++) {
    const filling = { model, stretch };
    let latest = await sketcher.sketch(guess, { filling });
    const error = relativeError(latest.residual, source.energy!);
    // What such a model puts into the gaps is worse than their mean.
    if (start && iteration === 1 && !(error < USELESS_START)) return fitByFilling(task, sizes, used, fit);
    task.record({ iteration, relativeError: error, errorIsEstimate: false });
    const hasOvershot = best !== undefined && !(error <= best.error);
    if (hasOvershot) errors.length = 0;
    else errors.push((best = { model, error, converged: false }).error);
    const converged = hasOvershot ? stretch === 1 : hasConverged(errors, settings.tolerance, 2);
    if (converged || iteration >= settings.iterations) {
      if (isFaint) task.warn(FAINT_WARNING);
      return { ...best!, converged };
    }
    if (hasOvershot) {
      [model, stretch] = [best!.model, stretch > 1.5 ? Math.max(1.5, stretch / 2) : 1];
      continue;
    }
    if (iteration === 1) ({ sketch: latest, isFaint } = await deepen(task, sketcher, latest, used, filling));
    [model, guess] = [await fit(sketcher.coreOf(latest), model), sketcher.next(latest)];
  }
}
