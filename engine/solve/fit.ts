// One run, from options to a model and its report.
import { selectBackend } from '../backend/select';
import { parametersFrom } from '../model/arrays';
import { FAMILIES } from '../model/families';
import type { ModelRecord } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import { PolyadError } from '../support/errors';
import { host } from '../support/host';
import { quote } from '../support/text';
import { accessOf } from '../tensor/access';
import { modesOf } from '../tensor/modes';
import { Tensor } from '../tensor/tensor';
import { checkFitOptions, type FitOptions } from './options';
import { type Plan, planRun } from './plan';
import { bestOfRestarts } from './restarts';
import { SharedSource } from './shared-source';
import type { MethodInfo } from './solver';
import { methodNamed, SOLVERS, startsFor } from './solvers';
import { openingWarnings, reportedSettings } from './summary';
import type { Task } from './task';
import { Tracker } from './tracker';

function needsEveryEntry(
  kind: ModelKind,
  tensor: Tensor,
  { init, exactError }: FitOptions,
  method: MethodInfo,
): boolean {
  const startReadsAll =
    methodNamed(kind, init) !== undefined || startsFor(kind).some(({ name, readsAll }) => name === init && readsAll);
  return !method.sampled || startReadsAll || (accessOf(tensor).isComputed && exactError === true);
}

async function run(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  firstPlan: Plan,
  tracker: Tracker,
  shared: SharedSource,
): Promise<ModelRecord> {
  const { shape, reading } = tensor;
  const { init: asked, restarts = 1, fixedModes = [] } = options;
  const given = typeof asked === 'object' ? asked : undefined;
  const solve = SOLVERS[kind].prepare(firstPlan.request, given);
  const pacer = shared.pacerFor(options.signal);
  pacer.onResume = () => tracker.heartbeat();
  const kernels = await selectBackend(options.backend, options.threads);
  const source = await shared.open(tensor, kernels, needsEveryEntry(kind, tensor, options, firstPlan.method));
  if (source.gaps?.observed === 0) throw new PolyadError('every entry of the tensor is missing');

  const plan = source.gaps ? planRun(kind, tensor, options, source.gaps) : firstPlan;
  const { request, method, settings } = plan;
  const startName = typeof asked === 'string' ? asked : SOLVERS[kind].defaultStart(source, method);
  const warnings = new Set(openingWarnings(kind, plan, options.rank, source));
  const errorIsExact = source.energy !== undefined || options.exactError === true;
  tracker.watcher = host.watchRun?.({ model: kind, method: method.name, rank: request.rank, shape });

  const taskFor = (restart: number): Task => ({
    kernels,
    pacer,
    source,
    settings: { ...settings, seed: settings.seed + restart },
    record: (entry) => tracker.record(entry),
    warn: (message) => warnings.add(message),
  });
  const best = await bestOfRestarts(
    restarts,
    (restart) => solve(taskFor(restart), method, startName),
    tracker,
    errorIsExact,
  );
  const { history, converged, restartErrors, errorSeconds } = best;
  const { rank, arrays, error } = best.finish();

  return {
    parameters: parametersFrom(FAMILIES[kind].layout(rank, shape), arrays, tensor),
    modes: modesOf(tensor),
    history,
    report: {
      model: kind,
      method: method.name,
      backend: kernels.name,
      shape: [...shape],
      rank,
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

export async function fit(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  shared = new SharedSource(),
): Promise<ModelRecord> {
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
    const record = await run(kind, tensor, options, plan, tracker, shared);
    tracker.watcher?.end('finished');
    return record;
  } catch (error) {
    tracker.watcher?.end('stopped');
    throw error;
  }
}
