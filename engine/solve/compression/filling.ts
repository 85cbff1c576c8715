// Gaps in a tensor on disk, by expectation maximisation: fill them with the model, compress again, and fit that core.
import type { Numbers } from '../../model/families/family';
import { relativeError } from '../../model/unfolded';
import { iterate, type Step } from '../driver/iterate';
import type { Outcome } from '../results';
import type { Task } from '../task';
import type { Core } from './compress';
import { deepen, FAINT_WARNING } from './deepen';
import { type CoreSizes, type Guess, type Sketch, Sketcher } from './sketcher';
import { meanFilledSketch } from './streamed';

/** A pass costs as much as thousands of sweeps on the core, so it has to gain more. */
export const PASS_TOLERANCE = 2e-4;
/** A start with this error is worse than no model. */
const USELESS_START = 1.2;

/**
 * Each round is one pass and one sweep of the history. A plain round moves the model only by the observed share of the
 * way, so the residual is stretched to make up for that, and less after each round that has overshot. `used` counts
 * the directions that the model takes of each mode.
 */
export async function fitByFilling<Model extends Numbers>(
  task: Task,
  sizes: CoreSizes,
  used: readonly number[],
  fit: (core: Core, previous?: Model) => Promise<Model>,
  start?: Model,
): Promise<Outcome<Model>> {
  const { source } = task;
  const { missing, observed } = source.gaps!;
  const sketcher = new Sketcher(task, source.stream!, sizes);
  const fromMeans = async () => fit(sketcher.coreOf(await meanFilledSketch(task, sketcher)));
  let [stretch, isFaint, passes] = [1 + missing / observed, false, 0];
  let guess: Guess | undefined;
  /** The latest pass, unless it has overshot. */
  let sketch: Sketch | undefined;

  async function step(from: Model, best?: Step<Model>): Promise<Step<Model>> {
    if (sketch && passes === 1)
      ({ sketch, isFaint } = await deepen(task, sketcher, sketch, used, { model: from, stretch }));
    const model = sketch ? await fit(sketcher.coreOf(sketch), from) : (best?.model ?? from);
    guess = sketch ? sketcher.next(sketch) : (guess ?? sketcher.aroundModel(model));
    const latest = await sketcher.sketch(guess, { filling: { model, stretch } });
    const error = relativeError(latest.residual, source.energy!);
    // What such a model puts into the gaps is worse than their mean.
    if (model === start && !best && !(error < USELESS_START)) return ((guess = undefined), step(await fromMeans()));
    passes++;
    sketch = !best || error <= best.error ? latest : undefined;
    if (sketch) return { model, error };
    const status = stretch === 1 ? 'stationary' : 'restart';
    stretch = stretch > 1.5 ? Math.max(1.5, stretch / 2) : 1;
    return { model, error, status };
  }
  const outcome = await iterate(
    { ...task, leader: undefined },
    { step, patience: 2 },
    { model: start ?? (await fromMeans()) },
  );
  if (isFaint) task.warn(FAINT_WARNING);
  return outcome;
}
