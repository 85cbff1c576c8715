// One run, from options to a model and its report.
import { selectBackend } from '../backend/select';
import { Random } from '../linalg/random';
import type { Chain } from '../model/chain';
import { type ModelRecord, parametersOf } from '../model/parameters';
import { type ModelKind, rankOf } from '../model/structure';
import { storedError } from '../model/unfolded';
import { PolyadError } from '../support/errors';
import { host } from '../support/host';
import { Pacer } from '../support/pacer';
import type { Progress } from '../support/progress';
import { quote } from '../support/text';
import { Tensor } from '../tensor/tensor';
import type { Checked } from './alternate';
import { EntrySample } from './entry-sample';
import { checkFitOptions, type FitOptions } from './options';
import { type Plan, planRun } from './plan';
import type { Outcome, Problem } from './problem';
import { defaultStart, namedStart } from './starts';
import { givenChain, givenStart } from './starts/given';
import { Tracker } from './tracker';

const FINAL_DRAWS_PER_PROPOSAL = 2 ** 15;

/** Exact where the entries are stored. Otherwise from a fresh sample, since the one that chose the model flatters it. */
async function finalError(problem: Problem, chain: Chain): Promise<number> {
  const { source, settings } = problem;
  if (source.storage) return storedError(problem, source.storage, chain);
  const sample = await EntrySample.draw(
    problem,
    source,
    [chain],
    FINAL_DRAWS_PER_PROPOSAL,
    new Random(settings.seed, 'final error'),
  );
  return sample.relativeError(sample.predict(chain));
}

async function finalModel(problem: Problem, { chain, rival }: Outcome): Promise<Checked> {
  const error = await finalError(problem, chain);
  const rivalError = rival && problem.source.storage ? await finalError(problem, rival) : Infinity;
  return rival && rivalError < error ? { chain: rival, error: rivalError } : { chain, error };
}

function planWarnings(kind: ModelKind, { sliceShapes }: Plan, asked: FitOptions['rank']): string[] {
  const used = [rankOf(kind, sliceShapes)].flat();
  const capped = used.some((bond, n) => bond < (typeof asked === 'number' ? asked : asked[n]));
  return capped ? [`the train's ranks were lowered to ${used.join(', ')}, the most that this shape can use`] : [];
}

async function run(
  kind: ModelKind,
  tensor: Tensor,
  options: FitOptions,
  plan: Plan,
  listener: (progress: Progress) => void,
): Promise<ModelRecord> {
  const started = performance.now();
  const { method, sliceShapes, settings } = plan;
  const { init = defaultStart(kind, tensor.shape) } = options;
  const first = typeof init === 'string' ? init : givenChain(init, kind, tensor.shape, sliceShapes);
  const tracker = new Tracker(started, settings.iterations, listener);
  const pacer = new Pacer(options.signal);
  pacer.onResume = () => tracker.heartbeat();
  const kernels = await selectBackend(options.backend, options.threads);
  const source = await tensor.open({ kernels, pacer }, !method.sampled);
  const problem: Problem = {
    kernels,
    pacer,
    kind,
    source,
    sliceShapes,
    settings,
    start: async () =>
      typeof first === 'string' ? namedStart(problem, first) : givenStart(kernels, first, source.scale),
    record: (entry) => tracker.record(entry),
  };

  const outcome = await method.fit(problem);
  const solved = performance.now();
  tracker.beginFinalError();
  const { chain, error } = await finalModel(problem, outcome);
  const measured = performance.now();
  const parameters = parametersOf(kernels, chain, source.scale, tensor);
  const { shape, modeNames, labels } = tensor;
  return {
    parameters,
    modes: { shape, modeNames, labels },
    history: tracker.history,
    report: {
      model: kind,
      method: method.name,
      backend: kernels.name,
      shape: [...shape],
      rank: rankOf(kind, sliceShapes),
      iterations: tracker.history.length,
      samples: method.sampled ? settings.samples : null,
      sketchSize: method.sketched ? settings.sketchSize : null,
      init: typeof init === 'string' ? init : 'model',
      ridge: settings.ridge,
      tolerance: settings.tolerance,
      seed: settings.seed,
      converged: outcome.converged,
      relativeError: error,
      errorIsEstimate: !source.storage,
      warnings: planWarnings(kind, plan, options.rank),
      seconds: {
        load: tensor.loadSeconds,
        solve: (solved - started + performance.now() - measured) / 1000,
        error: (measured - solved) / 1000,
      },
    },
  };
}

export async function fit(kind: ModelKind, tensor: Tensor, options: FitOptions): Promise<ModelRecord> {
  if (!(tensor instanceof Tensor)) {
    const hint =
      typeof (tensor as Promise<unknown> | null)?.then === 'function' ? 'a promise; await it first' : quote(tensor);
    throw new PolyadError(`${kind} expects a tensor, as load, tensor and functionTensor return; got ${hint}`);
  }
  checkFitOptions(kind, options);
  const plan = planRun(kind, tensor, options);
  const watcher = host.watchRun?.({
    model: kind,
    method: plan.method.name,
    rank: rankOf(kind, plan.sliceShapes),
    shape: tensor.shape,
  });
  try {
    const record = await run(kind, tensor, options, plan, (progress) => {
      watcher?.progress(progress);
      options.onProgress?.(progress);
    });
    watcher?.end('finished');
    return record;
  } catch (error) {
    watcher?.end('stopped');
    throw error;
  }
}
