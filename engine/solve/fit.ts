// One run, from options to a model and its report.
import { selectBackend } from '../backend/select';
import { emptySlices } from '../linalg/slices';
import { type ModelRecord, parametersOf } from '../model/parameters';
import { type ModelKind, rankOf } from '../model/structure';
import { PolyadError } from '../support/errors';
import { host } from '../support/host';
import { Pacer } from '../support/pacer';
import { quote } from '../support/text';
import { modesOf } from '../tensor/modes';
import { Tensor } from '../tensor/tensor';
import type { Checked } from './alternate';
import { wildFillWarning } from './gaps';
import { type Method, methodNamed } from './methods';
import { checkFitOptions, type FitOptions } from './options';
import { type Plan, planRun } from './plan';
import type { Problem } from './problem';
import { bestOfRestarts } from './restarts';
import { defaultStart, makeStart } from './starts';
import { givenChain } from './starts/given';
import { openingWarnings, reportedSettings } from './summary';
import { Tracker } from './tracker';

function needsEveryEntry(kind: ModelKind, tensor: Tensor, { init, exactError }: FitOptions, method: Method): boolean {
  const startsFromMethod = methodNamed(kind, init) !== undefined;
  return !method.sampled || startsFromMethod || (tensor.kind === 'function' && exactError === true);
}

/** A model that is further from the data than zero is gives way to zero. */
function noWorseThanZero(checked: Checked, { source, settings, warn }: Problem): Checked {
  if (checked.error <= 1) return checked;
  warn('no sweep came closer to the data than zero does, so the model is zero; try more samples or another start');
  const { chain } = checked;
  const [mode] = settings.freeModes;
  return { chain: chain.with(mode, emptySlices(chain[mode].rows, chain[mode])), error: source.energy === 0 ? 0 : 1 };
}

async function run(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  firstPlan: Plan,
  tracker: Tracker,
): Promise<ModelRecord> {
  const { shape, reading } = tensor;
  const { init: asked, restarts = 1, fixedModes = [] } = options;
  const given = typeof asked === 'object' ? givenChain(asked, kind, shape, firstPlan.sliceShapes) : undefined;
  const pacer = new Pacer(options.signal);
  pacer.onResume = () => tracker.heartbeat();
  const kernels = await selectBackend(options.backend, options.threads);
  const source = await tensor.open({ kernels, pacer }, needsEveryEntry(kind, tensor, options, firstPlan.method));
  if (source.gaps?.observed === 0) throw new PolyadError('every entry of the tensor is missing');

  const plan = source.gaps ? planRun(kind, tensor, options, source.gaps) : firstPlan;
  const { method, sliceShapes, settings } = plan;
  const startName = typeof asked === 'string' ? asked : defaultStart(kind, source);
  const warnings = new Set(openingWarnings(kind, plan, options.rank, source));
  const errorIsExact = source.energy !== undefined || options.exactError === true;
  tracker.watcher = host.watchRun?.({ model: kind, method: method.name, rank: rankOf(kind, sliceShapes), shape });

  const problemFor = (restart: number): Problem => {
    const problem: Problem = {
      kernels,
      pacer,
      kind,
      source,
      sliceShapes,
      settings: { ...settings, seed: settings.seed + restart },
      start: () => makeStart(problem, given ?? startName),
      record: (entry) => tracker.record(entry),
      warn: (message) => warnings.add(message),
    };
    return problem;
  };
  const best = await bestOfRestarts(restarts, problemFor, method, tracker, errorIsExact);
  const { history, converged, restartErrors, errorSeconds } = best;
  const { chain, error } = noWorseThanZero(best, problemFor(0));
  const wildFill = wildFillWarning(kernels, source, chain);
  if (wildFill) warnings.add(wildFill);

  const held = new Map(fixedModes.map((mode) => [mode, given![mode]]));
  return {
    parameters: parametersOf(kernels, chain, source.scale, tensor, held),
    modes: modesOf(tensor),
    history,
    report: {
      model: kind,
      method: method.name,
      backend: kernels.name,
      shape: [...shape],
      rank: rankOf(kind, chain),
      iterations: history.length,
      ...reportedSettings(plan, given ? 'model' : startName, fixedModes),
      ...(restarts > 1 && { restarts, restartErrors }),
      converged,
      relativeError: error,
      errorIsEstimate: !errorIsExact,
      warnings: [...warnings],
      ...(reading && { reading }),
      seconds: { load: tensor.loadSeconds, solve: tracker.seconds - errorSeconds, error: errorSeconds },
    },
  };
}

export async function fit(kind: ModelKind, tensor: Tensor, options: FitOptions): Promise<ModelRecord> {
  if (!(tensor instanceof Tensor)) {
    const hint =
      typeof (tensor as Promise<unknown> | null)?.then === 'function' ? 'a promise; await it first' : quote(tensor);
    throw new PolyadError(
      `${kind} expects a tensor, as load, tensor, sparseTensor and functionTensor return; got ${hint}`,
    );
  }
  checkFitOptions(kind, options);
  const plan = planRun(kind, tensor, options);
  const tracker = new Tracker(plan.settings.iterations, options.onProgress);
  try {
    const record = await run(kind, tensor, options, plan, tracker);
    tracker.watcher?.end('finished');
    return record;
  } catch (error) {
    tracker.watcher?.end('stopped');
    throw error;
  }
}
