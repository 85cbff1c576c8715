// Expectation maximisation for a tensor on disk: impute the gaps from the model, compress again, and fit the new core.
import type { Numbers } from '../../model/families/family';
import { relativeError } from '../../model/unfolded';
import { iterate, type Step } from '../driver/iterate';
import type { Outcome } from '../results';
import type { Task } from '../task';
import type { Core } from './compress';
import { refineSketch, FAINT_WARNING } from './deepen';
import { type CoreSizes, type SketchInputs, type Sketch, Sketcher } from './sketcher';
import { meanFilledSketch } from './streamed';

/** A pass costs as much as thousands of sweeps on the core, so passes stop at a looser tolerance. */
export const PASS_TOLERANCE = 2e-4;
/** An initial model with this relative error is worse than zero, and is discarded. */
const USELESS_START = 1.2;

/**
 * Each step is one pass. Plain imputation moves the model only by the observed share of a full step, so the residual is
 * over-relaxed by `stretch`, which shrinks whenever the error rises. `used` is the model's rank in each mode.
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
  let inputs: SketchInputs | undefined;
  /** The latest pass, unless it has overshot. */
  let sketch: Sketch | undefined;

  async function step(from: Model, best?: Step<Model>): Promise<Step<Model>> {
    if (sketch && passes === 1)
      ({ sketch, isFaint } = await refineSketch(task, sketcher, sketch, used, { model: from, stretch }));
    const model = sketch ? await fit(sketcher.coreOf(sketch), from) : (best?.model ?? from);
    inputs = sketch ? sketcher.next(sketch) : (inputs ?? sketcher.aroundModel(model));
    const latest = await sketcher.sketch(inputs, { filling: { model, stretch } });
    const error = relativeError(latest.residual, source.energy!);
    // Imputing the mean is better than imputing from so poor a model.
    if (model === start && !best && !(error < USELESS_START)) return ((inputs = undefined), step(await fromMeans()));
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
