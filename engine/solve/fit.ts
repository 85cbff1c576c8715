// One run, from options to a model and its report.
import type { Backend } from '../backend/backend';
import { readyKernels, selectBackend } from '../backend/select';
import { parametersFrom } from '../model/arrays';
import { FAMILIES } from '../model/families';
import type { Rank } from '../model/families/family';
import type { ModelRecord } from '../model/parameters';
import type { HistoryEntry, Report } from '../model/report';
import type { ModelKind } from '../model/structure';
import { PolyadError } from '../support/errors';
import { host } from '../support/host';
import { quote } from '../support/text';
import { accessOf } from '../tensor/access';
import type { Fingerprint } from '../tensor/prepare/fingerprint';
import { modesOf } from '../tensor/modes';
import { withGapsKnown } from '../tensor/stream';
import { Tensor } from '../tensor/tensor';
import { constraintsOf, isPenalised } from './constraints';
import { holdoutErrorOf, requireHoldable } from './holdout';
import { checkFitOptions, type FitOptions } from './options';
import { fittedParameters } from './oversize';
import { fitPilots } from './pilot';
import { type Plan, planRun } from './plan';
import { AGREEMENT, bestOfRestarts } from './restarts';
import { SharedSource } from './shared-source';
import type { MethodInfo } from './solver';
import { methodNamed, SOLVERS, startsFor } from './solvers';
import {
  closingWarnings,
  openingWarnings,
  reportedData,
  reportedSearch,
  reportedSettings,
  sawOnlyZeros,
} from './summary';
import type { Standing, Task } from './task';
import { Tracker } from './tracker';
import { withGapsJudged } from './undetermined';

/** What a report says of how its run ended. `seconds` went to final errors. */
type Ending = Pick<Report, 'converged' | 'relativeError' | 'errorIsEstimate' | 'warnings'> &
  Partial<Omit<Report, 'seconds'>> & { start: string; seconds: number };

const INTERRUPTED = {
  converged: false,
  errorIsEstimate: true,
  warnings: ['the fit was interrupted, and this is its best model until then; pass it as "init" to go on'],
  seconds: 0,
};

function needsEveryEntry(kind: ModelKind, tensor: Tensor, options: FitOptions, method: MethodInfo): boolean {
  const { init, exactError } = options;
  const startReadsAll =
    methodNamed(kind, init) !== undefined || startsFor(kind).some(({ name, readsAll }) => name === init && readsAll);
  // A pass costs less than one sample of fibers that lie in chunks.
  const isChunked = tensor.onDisk?.chunks !== undefined;
  return (
    !method.sampled ||
    startReadsAll ||
    isChunked ||
    isPenalised(options) ||
    Boolean(tensor.onDisk?.ledger.totals?.missing) ||
    (accessOf(tensor).isComputed && exactError === true)
  );
}

/** A small tensor on disk is fitted in memory, and so is one that its method needs there and nobody asked to leave. */
function isBetterHeld(kind: ModelKind, { request, method }: Plan, options: FitOptions): boolean {
  const { onDisk } = request.tensor;
  if (!onDisk || request.isSpread) return false;
  const needsMemory = [method, methodNamed(kind, options.init)].some((one) => one && !one.takes.includes('disk'));
  const readsItsFibers = method.sampled && options.method === method.name && !onDisk.chunks;
  return needsMemory || (onDisk.isSmall && !readsItsFibers);
}

async function run(
  kind: ModelKind,
  original: Tensor,
  options: FitOptions,
  askedPlan: Plan,
  tracker: Tracker,
  shared: SharedSource,
  takeFingerprint?: (kernels: Backend) => Promise<Fingerprint | undefined>,
): Promise<ModelRecord> {
  const { shape, applied } = original;
  const { init: asked } = options;
  const given = typeof asked === 'object' ? asked : undefined;
  const solve = SOLVERS[kind].prepare(askedPlan.request, given);
  const pacer = shared.pacerFor(options.signal);
  pacer.onResume = () => tracker.heartbeat();
  const kernels = await selectBackend(options.backend, options.threads);
  const readBefore = original.onDisk?.bytesRead ?? 0;
  // A pilot's plan is for a sample of the original.
  const { tensor: planned } = askedPlan.request;
  const tensor = isBetterHeld(kind, askedPlan, options) ? await shared.hold(planned, kernels) : planned;
  const firstPlan = tensor === planned ? askedPlan : planRun(kind, tensor, options);
  const watch = ({ method, request }: Plan) =>
    (tracker.watcher ??= host.watchRun?.({ model: kind, method: method.name, rank: request.rank, shape }));

  const whole = needsEveryEntry(kind, tensor, options, firstPlan.method);
  const stream = shared.streamOf(tensor, kernels, whole);
  const elsewhereBefore = stream?.meter.bytesReadElsewhere ?? 0;
  tracker.meter = stream?.meter;
  if (stream) watch(firstPlan);
  const callsBefore = shared.callsMade;
  const source = await shared.open(
    tensor,
    kernels,
    whole,
    SOLVERS[kind].coreSizes(firstPlan.request, firstPlan.method),
    options.maxCalls,
  );
  if (source.gaps?.observed === 0) throw new PolyadError('every entry of the tensor is missing');
  const fingerprint = await takeFingerprint?.(kernels);

  const plan = source.gaps ? planRun(kind, tensor, options, source.gaps) : firstPlan;
  const { method, settings } = plan;
  const errorIsExact = source.energy !== undefined || options.exactError === true;
  watch(plan);
  const { onDisk } = original;
  const reads = () =>
    onDisk && { bytesRead: onDisk.bytesRead - readBefore + (stream?.meter.bytesReadElsewhere ?? 0) - elsewhereBefore };
  const runPilot = async (sample: Tensor, own: FitOptions, held: SharedSource) => {
    const record = await run(kind, original, own, planRun(kind, sample, own), tracker, held, takeFingerprint);
    tracker.endPilot(stream?.meter);
    return record;
  };
  const { pilots, finished } = await fitPilots({ kernels, pacer }, kind, plan, options, source, runPilot);
  if (finished) return { ...finished, report: { ...finished.report, ...reads() } };
  const solveFor = (restart: number) =>
    pilots[restart] ? SOLVERS[kind].prepare(plan.request, pilots[restart].parameters) : solve;
  const named = given ? ['model'] : asked ? [asked as string] : pilots.map(({ report }) => report.init);
  const startNames = named.length > 0 ? named : SOLVERS[kind].startsToTry(source, method);

  /** What every model of this run has. */
  const recordOf = (rank: Rank, arrays: Float64Array[], history: HistoryEntry[], ending: Ending): ModelRecord => {
    const { method: used = method.name, start, seconds, ...rest } = ending;
    return {
      parameters: parametersFrom(FAMILIES[kind].layout(rank, shape), arrays, tensor),
      modes: modesOf(tensor),
      history,
      ...(applied && { applied }),
      ...(fingerprint && { fingerprint }),
      report: {
        ...{ model: kind, method: options.method === method.name ? method.name : used, backend: kernels.name },
        ...{ shape: [...shape], rank, iterations: history.length },
        ...reportedSettings(plan, start, options),
        ...rest,
        ...reportedData(original),
        seconds: { load: original.loadSeconds, solve: tracker.seconds - seconds, error: seconds },
      },
    };
  };

  const taskFor = (start: string, restart: number, warnings: Set<string>, leader?: Standing): Task => ({
    leader,
    kernels,
    pacer,
    tensor,
    source,
    settings: { ...settings, seed: settings.seed + restart },
    constraints: constraintsOf(settings.demands, shape, Math.sqrt(source.energy ?? 0)),
    record: (entry) => tracker.record(entry),
    tally: () => tracker.tally(),
    countExchange: () => tracker.exchanges++,
    warn: (message) => warnings.add(message),
    keep: ({ error, objective = error }, finish) =>
      tracker.keep(objective, (history) => {
        const { rank, arrays } = finish();
        return recordOf(rank, arrays, history, { ...INTERRUPTED, start, relativeError: error });
      }),
  });
  const best = await bestOfRestarts(
    plan.starts,
    startNames,
    (...run) => solveFor(run[1])(taskFor(...run), method, run[0]),
    tracker,
    {
      errorIsExact,
      agreement: AGREEMENT[method.sampled ? 'sampled' : 'exact'],
    },
  );
  const { rank, arrays, error } = best.finish();
  const record = recordOf(rank, arrays, best.history, {
    method: best.method,
    start: best.start,
    ...(best.exchanges > 0 && { exchanges: best.exchanges }),
    ...reportedSearch(best),
    converged: best.converged && !sawOnlyZeros(source),
    relativeError: error,
    errorIsEstimate: !errorIsExact,
    warnings: [...(onDisk?.ledger.warnings ?? [])]
      .filter((warning) => !original.warnings.includes(warning))
      .concat(
        ...openingWarnings(kind, plan, options.rank, rank, source),
        ...best.warnings,
        ...closingWarnings(best, source, fittedParameters(kind, rank, shape, settings)),
      ),
    ...reads(),
    ...(source.calls && { calls: source.calls.count - callsBefore }),
    seconds: best.errorSeconds,
  });
  // A sampled run may have read all of a tensor on disk only for its final error.
  const latest = await takeFingerprint?.(kernels);
  if (latest) record.fingerprint = latest;
  return withGapsJudged({ kernels, pacer }, record, source);
}

export async function fit(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  shared = new SharedSource(),
  { isAside = false, takesFingerprint = false } = {},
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
  if (options.holdout) {
    requireHoldable(tensor, options);
    const { holdout, ...rest } = { ...options, seed: plan.settings.seed };
    const holdoutError = await holdoutErrorOf(fit, kind, tensor, { ...rest, holdout }, shared);
    const record = await fit(kind, tensor, rest, shared, { takesFingerprint });
    return { ...record, report: { ...record.report, holdout, holdoutError } };
  }
  const tracker = new Tracker(plan.settings.iterations, options.onProgress, isAside);
  try {
    const takeFingerprint = takesFingerprint ? (kernels: Backend) => shared.fingerprint(tensor, kernels) : undefined;
    const attempt = () => run(kind, tensor, options, plan, tracker, shared, takeFingerprint);
    const record = await withGapsKnown(
      tensor,
      { kernels: readyKernels(), pacer: shared.pacerFor(options.signal) },
      attempt,
    );
    tracker.end('finished');
    return record;
  } catch (error) {
    tracker.end('stopped');
    throw error;
  }
}
