// One run, from options to a model and its report.
import { selectBackend } from '../backend/select';
import { emptySlices } from '../linalg/slices';
import { type ModelRecord, parametersOf } from '../model/parameters';
import type { HistoryEntry } from '../model/report';
import { type ModelKind, rankOf } from '../model/structure';
import { PolyadError } from '../support/errors';
import { host } from '../support/host';
import { Pacer } from '../support/pacer';
import { counted, quote } from '../support/text';
import type { Source } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import type { Checked } from './alternate';
import { estimatedError, exactError } from './errors';
import { wildFillWarning } from './gaps';
import { type Method, methodsFor } from './methods';
import { checkFitOptions, type FitOptions } from './options';
import { type Plan, planRun } from './plan';
import type { Problem } from './problem';
import { defaultStart, makeStart } from './starts';
import { givenChain } from './starts/given';
import { Tracker } from './tracker';

interface Attempt extends Checked {
  converged: boolean;
  history: HistoryEntry[];
  errorSeconds: number;
}

/** One of the restarts, with its final error. */
async function attempt(problem: Problem, method: Method, tracker: Tracker, errorIsExact: boolean): Promise<Attempt> {
  tracker.beginRun();
  const { chain, rival, converged } = await method.fit(problem);
  const solved = tracker.seconds;
  tracker.beginFinalError();
  const error = await (errorIsExact ? exactError : estimatedError)(problem, chain);
  const rivalError = rival && errorIsExact ? await exactError(problem, rival) : Infinity;
  const best = rival && rivalError < error ? { chain: rival, error: rivalError } : { chain, error };
  return { ...best, converged, history: tracker.history, errorSeconds: tracker.seconds - solved };
}

function openingWarnings(
  kind: ModelKind,
  { sliceShapes }: Plan,
  asked: FitOptions['rank'] = 1,
  { gaps }: Source,
): string[] {
  const used = [rankOf(kind, sliceShapes)].flat();
  const capped = used.some((bond, n) => bond < (typeof asked === 'number' ? asked : asked[n]));
  return [
    ...(capped ? [`the train's ranks were lowered to ${used.join(', ')}, the most that this shape can use`] : []),
    ...(gaps
      ? [
          `${counted(gaps.missing, 'entry is', 'entries are')} missing; the fit and its error cover the other entries only`,
        ]
      : []),
  ];
}

function needsEveryEntry(kind: ModelKind, tensor: Tensor, { init, exactError }: FitOptions, method: Method): boolean {
  const startsFromMethod = methodsFor(kind).some(({ name }) => name === init);
  return !method.sampled || startsFromMethod || (tensor.kind === 'function' && exactError === true);
}

async function run(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  firstPlan: Plan,
  tracker: Tracker,
): Promise<ModelRecord> {
  const { shape, modeNames, labels } = tensor;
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

  let best: Attempt | undefined;
  let errorSeconds = 0;
  const restartErrors = [];
  for (let restart = 0; restart < restarts; restart++) {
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
    const latest = await attempt(problem, method, tracker, errorIsExact);
    restartErrors.push(latest.error);
    errorSeconds += latest.errorSeconds;
    if (!best || !(best.error <= latest.error)) best = latest;
  }
  let { chain, error } = best!;
  if (!(error <= 1)) {
    warnings.add(
      'no sweep came closer to the data than zero does, so the model is zero; try more samples or another start',
    );
    const [mode] = settings.freeModes;
    [chain, error] = [chain.with(mode, emptySlices(shape[mode], chain[mode])), source.energy === 0 ? 0 : 1];
  }
  const wildFill = wildFillWarning(kernels, source, chain);
  if (wildFill) warnings.add(wildFill);

  return {
    parameters: parametersOf(
      kernels,
      chain,
      source.scale,
      tensor,
      new Map(fixedModes.map((mode) => [mode, given![mode]])),
    ),
    modes: { shape, modeNames, labels },
    history: best!.history,
    report: {
      model: kind,
      method: method.name,
      backend: kernels.name,
      shape: [...shape],
      rank: rankOf(kind, chain),
      iterations: best!.history.length,
      samples: method.sampled ? settings.samples : null,
      sketchSize: method.sketched ? settings.sketchSize : null,
      init: method.direct ? method.name : given ? 'model' : startName,
      ridge: settings.ridge,
      tolerance: settings.tolerance,
      seed: settings.seed,
      ...(settings.targetError !== undefined && { targetError: settings.targetError }),
      ...(settings.nonnegative && { nonnegative: true }),
      ...(fixedModes.length > 0 && { fixedModes: [...fixedModes] }),
      ...(restarts > 1 && { restarts, restartErrors }),
      converged: best!.converged,
      relativeError: error,
      errorIsEstimate: !errorIsExact,
      warnings: [...warnings],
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
