// One run, from options to a model and its report.
import { selectBackend } from '../backend/select';
import { scaled } from '../linalg/matrix';
import { type ModelRecord, parametersOf } from '../model/parameters';
import { type ModelKind, rankOf } from '../model/structure';
import { PolyadError } from '../support/errors';
import { host } from '../support/host';
import { Pacer } from '../support/pacer';
import { counted, quote } from '../support/text';
import type { Source } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import type { Checked } from './alternate';
import { estimatedError, exactError } from './errors';
import { checkFitOptions, type FitOptions } from './options';
import { type Plan, planRun } from './plan';
import type { Outcome, Problem } from './problem';
import { defaultStart, namedStart } from './starts';
import { givenChain, givenStart } from './starts/given';
import { Tracker } from './tracker';

/** The outcome's model and its error, unless its rival or the empty model proves better. */
async function finalModel(problem: Problem, { chain, rival }: Outcome, isExact: boolean): Promise<Checked> {
  let best = { chain, error: await (isExact ? exactError : estimatedError)(problem, chain) };
  const rivalError = rival && isExact ? await exactError(problem, rival) : Infinity;
  if (rival && rivalError < best.error) best = { chain: rival, error: rivalError };
  if (best.error <= 1) return best;
  problem.warn(
    'no sweep came closer to the data than zero does, so the model is zero; try more samples or another start',
  );
  return { chain: chain.with(0, scaled(chain[0], 0)), error: problem.source.energy === 0 ? 0 : 1 };
}

function openingWarnings(
  kind: ModelKind,
  { sliceShapes }: Plan,
  asked: FitOptions['rank'],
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

async function run(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  firstPlan: Plan,
  tracker: Tracker,
): Promise<ModelRecord> {
  const { shape, modeNames, labels } = tensor;
  const given = typeof options.init === 'object' && givenChain(options.init, kind, shape, firstPlan.sliceShapes);
  const pacer = new Pacer(options.signal);
  pacer.onResume = () => tracker.heartbeat();
  const kernels = await selectBackend(options.backend, options.threads);
  const needsAll = !firstPlan.method.sampled || (tensor.kind === 'function' && options.exactError === true);
  const source = await tensor.open({ kernels, pacer }, needsAll);
  if (source.gaps?.observed === 0) throw new PolyadError('every entry of the tensor is missing');

  const plan = source.gaps ? planRun(kind, tensor, options, source.gaps) : firstPlan;
  const { method, sliceShapes, settings } = plan;
  const rank = rankOf(kind, sliceShapes);
  const start = typeof options.init === 'string' ? options.init : defaultStart(kind, source);
  const warnings = openingWarnings(kind, plan, options.rank, source);
  const problem: Problem = {
    kernels,
    pacer,
    kind,
    source,
    sliceShapes,
    settings,
    start: async () => (given ? givenStart(kernels, given, source.scale) : namedStart(problem, start)),
    record: (entry) => tracker.record(entry),
    warn: (message) => warnings.push(message),
  };
  tracker.watcher = host.watchRun?.({ model: kind, method: method.name, rank, shape });
  const outcome = await method.fit(problem);

  const solved = tracker.seconds;
  tracker.beginFinalError();
  const errorIsExact = source.energy !== undefined || options.exactError === true;
  const { chain, error } = await finalModel(problem, outcome, errorIsExact);
  const errorSeconds = tracker.seconds - solved;
  return {
    parameters: parametersOf(kernels, chain, source.scale, tensor),
    modes: { shape, modeNames, labels },
    history: tracker.history,
    report: {
      model: kind,
      method: method.name,
      backend: kernels.name,
      shape: [...shape],
      rank,
      iterations: tracker.history.length,
      samples: method.sampled ? settings.samples : null,
      sketchSize: method.sketched ? settings.sketchSize : null,
      init: given ? 'model' : start,
      ridge: settings.ridge,
      tolerance: settings.tolerance,
      seed: settings.seed,
      converged: outcome.converged,
      relativeError: error,
      errorIsEstimate: !errorIsExact,
      warnings,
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
