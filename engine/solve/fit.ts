// One fit, from options to a model and its report. docs/architecture.md follows it step by step.
import { readyKernels, selectBackend } from '../backend/select';
import type { ModelRecord } from '../model/parameters';
import type { ModelKind } from '../model/structure';
import { PolyadError } from '../support/errors';
import { host } from '../support/host';
import type { Fingerprint } from '../tensor/prepare/fingerprint';
import { withGapsKnown } from '../tensor/stream';
import { Tensor } from '../tensor/tensor';
import { Tracker } from './driver/tracker';
import { holdoutOf, requireHoldable } from './holdout';
import type { FitOptions } from './options';
import { fitPilots } from './pilot';
import { planFit } from './plan';
import { chooseMethod } from './plan/method';
import { type FitRequest, requestOf } from './plan/request';
import { fitRescaled } from './rescaled';
import { makeRuns, type Workspace } from './runs';
import { SharedSource } from './shared-source';
import type { MethodInfo } from './solver';
import { SOLVERS } from './solvers';
import { withGapsJudged } from './undetermined';

interface Fitting extends Workspace {
  /** Present if the model is to carry the data's fingerprint. */
  takeFingerprint?(): Promise<Fingerprint | undefined>;
  judgesGaps: boolean;
}

async function planAndRun(fitting: Fitting, request: FitRequest, shared: SharedSource): Promise<ModelRecord> {
  const { sliceScales } = request;
  if (sliceScales) {
    const fitPlainly = (plain: FitRequest) => planAndRun({ ...fitting, sliceScales, judgesGaps: false }, plain, shared);
    return fitRescaled(fitting, request, shared, fitPlainly);
  }
  const { kernels, tracker, original } = fitting;
  const { kind, rank, options } = request;
  // A start that does not suit is refused before any data is read.
  if (request.given) SOLVERS[kind].checkedStart(request, request.given);
  const watch = ({ name }: MethodInfo) =>
    (tracker.watcher ??= host.watchRun?.({ model: kind, method: name, rank, shape: original.shape }));
  const before = shared.effortOn(original);
  const plan = await planFit(request, {
    load: (tensor) => shared.hold(tensor, kernels),
    open(tensor, opening, method) {
      // The first passes over a file can be long, so they are followed too.
      tracker.meter = shared.streamOf(tensor, kernels, opening.whole)?.meter;
      if (tracker.meter) watch(method);
      return shared.open(tensor, kernels, opening, options.maxCalls);
    },
  });
  const workspace = { ...fitting, memo: shared.memo, fingerprint: await fitting.takeFingerprint?.() };
  watch(plan.method);

  const { pilots, finished } = await fitPilots(workspace, plan, async (sample, own, held) => {
    const record = await planAndRun(fitting, requestOf(kind, sample, own), held);
    tracker.endPilot(plan.source.stream?.meter);
    return record;
  });
  const record = finished ?? (await makeRuns(workspace, plan, pilots));
  const { bytesRead, calls } = shared.effortOn(original);
  if (original.onDisk) record.report.bytesRead = bytesRead - before.bytesRead;
  if (plan.source.calls) record.report.calls = calls - before.calls;
  // A sampled run may have read all of a tensor on disk only for its final error.
  const fingerprint = await fitting.takeFingerprint?.();
  if (fingerprint) record.fingerprint = fingerprint;
  return finished || !fitting.judgesGaps ? record : withGapsJudged(fitting, record, plan.source);
}

/**
 * A fit that `isAside` is a small one inside other work: no host shows it, and `bestSoFar` does not give it. Unless it
 * `judgesGaps`, its report does not say which gaps are undetermined.
 */
export async function fit(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  shared = new SharedSource(),
  { isAside = false, takesFingerprint = false, judgesGaps = true } = {},
): Promise<ModelRecord> {
  const request = requestOf(kind, tensor, options);
  if (options.holdout) {
    chooseMethod(request);
    requireHoldable(request);
    const { holdout, ...rest } = { ...options, seed: request.settings.seed };
    const held = await holdoutOf(
      (...args) => fit(...args, { judgesGaps: false }),
      kind,
      tensor,
      { ...rest, holdout },
      shared,
    );
    const record = await fit(kind, tensor, rest, shared, { takesFingerprint, judgesGaps });
    const warnings = [...record.report.warnings, ...held.warnings];
    return { ...record, report: { ...record.report, holdout, ...held, warnings } };
  }
  const pacer = shared.pacerFor(options.signal);
  const tracker = new Tracker(request.settings.iterations, options.onProgress, isAside);
  const heartbeat = () => tracker.heartbeat();
  pacer.onResume.add(heartbeat);
  try {
    const kernels = await selectBackend(options.backend, options.threads);
    const { weighing } = options;
    const takeFingerprint = takesFingerprint
      ? () => shared.fingerprint(weighing?.original ?? tensor, kernels)
      : undefined;
    const { memo, batch } = shared;
    const fitting = { kernels, pacer, tracker, memo, batch, original: tensor, weighing, takeFingerprint, judgesGaps };
    const record = await withGapsKnown(tensor, { kernels: readyKernels(), pacer }, () =>
      planAndRun(fitting, request, shared),
    );
    tracker.end('finished');
    return record;
  } catch (error) {
    tracker.end(error instanceof PolyadError ? 'refused' : 'stopped');
    throw error;
  } finally {
    pacer.onResume.delete(heartbeat);
  }
}
