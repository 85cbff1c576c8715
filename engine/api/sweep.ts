import { measure, observedIn } from '../analysis/diagnostics/measures';
import { openWhole } from '../analysis/diagnostics/on-source';
import { checkedSuggestion } from '../analysis/rank/checked-suggestion';
import { assessRank, bestAmong } from '../analysis/rank/compare-ranks';
import type { Backend } from '../backend/backend';
import { readyKernels, selectBackend } from '../backend/select';
import type { DiskTensor } from '../io/chunked/tensor';
import { load } from '../io/load';
import { fingerprintOf, unlabelledModes } from '../io/stored/fingerprint';
import { ofData, tellsOfSameData } from '../io/stored/of-data';
import { type RunName, SweepStore } from '../io/stored/sweep-store';
import { digestOfWeights } from '../io/stored/weights';
import { weighingOf } from '../io/weights';
import { range } from '../linalg/matrix';
import type { ModelRecord } from '../model/parameters';
import { QueueClient } from '../queue/client';
import { dataFor } from '../queue/job';
import { spreadRuns } from '../queue/sweep-runs';
import { fit } from '../solve/fit';
import { requireHoldable } from '../solve/holdout';
import { batchShareOf } from '../solve/plan/batch';
import { chooseMethod } from '../solve/plan/method';
import { requestOf } from '../solve/plan/request';
import { settingsIn } from '../solve/run-settings';
import { SharedSource } from '../solve/shared-source';
import { withGapsJudged } from '../solve/undetermined';
import { OptionError, PolyadError } from '../support/errors';
import { host } from '../support/host';
import { Pacer } from '../support/pacer';
import { quote } from '../support/text';
import { hidesZerosApart } from '../tensor/hold-out';
import type { Fingerprint } from '../tensor/prepare/fingerprint';
import type { Context, Source } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import type { Weighing } from '../tensor/weighing';
import { modelFrom } from './models';
import { makeRunsHere } from './sweep-batch';
import { checkSweepOptions, DEFAULT_RESTARTS, type SweepOptions, type SweepProgress } from './sweep-options';
import { Sweep } from './sweep-result';

const DEFAULT_SEED = 1;

function checkInput(input: unknown, { load, queue, folder, weights }: SweepOptions): void {
  if (queue && typeof weights === 'object')
    throw new OptionError('weights', 'must be a path with a queue: workers read the files themselves');
  if (typeof input === 'string') {
    if (queue && typeof load?.mask === 'object')
      throw new OptionError('load', 'must give its mask as a path with a queue: workers read the files themselves');
    return;
  }
  if (!(input instanceof Tensor)) throw new PolyadError(`sweep expects a tensor or a path; got ${quote(input)}`);
  if (load) throw new OptionError('load', 'applies only when the input is a path');
  if (queue) throw new OptionError('queue', 'needs a path in place of the tensor: workers read the file themselves');
  if (folder && input.kind === 'function')
    throw new OptionError('folder', 'cannot keep the runs of a function tensor: nothing shows that it is unchanged');
}

/** A sweep under way. */
class Sweeper {
  private readonly ranks: number[];
  private readonly runs: RunName[];
  readonly records = new Map<RunName, ModelRecord>();
  private readonly warnings = new Set<string>();
  private readonly started = performance.now();
  private readonly context: Context;
  private readonly shared = new SharedSource();
  private store?: SweepStore;
  private weighing?: Weighing;
  private resumed = 0;

  constructor(
    private readonly options: SweepOptions,
    private readonly needsFolder: boolean,
  ) {
    const { restarts = DEFAULT_RESTARTS, seed = DEFAULT_SEED } = options;
    this.ranks = [...new Set(options.ranks)].sort((a, b) => a - b);
    this.runs = this.ranks.flatMap((rank) => range(0, restarts).map((restart) => ({ rank, seed: seed + restart })));
    this.context = { kernels: readyKernels(), pacer: new Pacer(options.signal) };
  }

  private readonly warn = (message: string): void => {
    if (!this.warnings.has(message)) this.options.onWarning?.(message);
    this.warnings.add(message);
  };

  private tell(phase: SweepProgress['phase'], current?: SweepProgress['current']): void {
    const seconds = (performance.now() - this.started) / 1000;
    const [finished, total] = [this.records.size, this.runs.length];
    this.options.onProgress?.({ finished, resumed: this.resumed, total, phase, current, seconds });
  }

  /** Ending the sweep because its folder has failed could lose every finished run. */
  private async keep(run: RunName, record: ModelRecord): Promise<void> {
    await this.store?.keep(run, record, this.needsFolder ? undefined : this.warn);
  }

  private readonly finish = async (run: RunName, record: ModelRecord): Promise<void> => {
    await this.keep(run, record);
    this.records.set(run, record);
    this.tell('runs');
  };

  /** Takes what the store holds, and returns the runs that remain. */
  private async resume(tensor: Tensor): Promise<RunName[]> {
    // Releases that gave no reasons hid other entries of such a tensor, so their errors cannot be compared with these.
    const isComparable = ({ report }: ModelRecord) => report.reasons || !hidesZerosApart(tensor, report.holdout ?? 0);
    for (const run of this.runs) {
      const record = await this.store?.find(run, tensor.shape, this.warn);
      if (record && isComparable(record)) this.resumed = this.records.set(run, record).size;
      await this.context.pacer.pause();
    }
    this.tell('runs');
    return this.runs.filter((run) => !this.records.has(run));
  }

  /** The first release also held in memory whatever was not a .npy file. */
  private formerFingerprints(tensor: Tensor): (() => Promise<string>)[] {
    const { context, options } = this;
    const from = tensor.onDisk?.mayBeLoaded && tensor.reading?.format !== 'npy' && (tensor as DiskTensor).loadedFrom;
    let held: Promise<Tensor> | undefined;
    const former = async () =>
      from ? (held ??= load(from.path, { ...from.options, onDisk: false, signal: options.signal })) : tensor;
    return [...(from ? [tensor] : []), ...unlabelledModes(tensor)].map(
      (modes) => async () => fingerprintOf(context, await former(), modes),
    );
  }

  async run(input: Tensor | string, client?: QueueClient): Promise<Sweep> {
    const { options, context } = this;
    const { model = 'cp', folder, threads, signal } = options;
    const tensor = typeof input === 'string' ? await load(input, { signal, ...options.load }) : input;
    if (tensor !== input) tensor.warnings.forEach(this.warn);
    // Backends round differently, so `auto` must mean the same one for every run, wherever and whenever it is made.
    const kernels = await selectBackend(options.backend, threads);
    const settings = { ...settingsIn(options), backend: kernels.name };
    const weighing = (this.weighing = await weighingOf(context, tensor, options));
    const data = weighing?.data ?? tensor;
    weighing?.warnings.forEach(this.warn);
    // What the highest rank cannot do is refused now, not after all the others have run.
    const requestAt = (rank?: number) => requestOf(model, data, { ...settings, ...(weighing && { weighing }), rank });
    const highest = requestAt(this.ranks.at(-1));
    const { method } = chooseMethod(highest);
    requireHoldable(highest);

    const identity = {
      fingerprint: folder || client ? await fingerprintOf(context, tensor) : '',
      model,
      settings: {
        ...settings,
        ...(weighing && (folder || client) && { weights: await digestOfWeights(context, weighing.parts) }),
      },
    };
    if (folder) this.store = await SweepStore.open(folder, identity, this.formerFingerprints(tensor));
    const pacer = this.shared.pacerFor(signal);
    const remaining = await this.resume(tensor);
    if (client) {
      const shared = { ...identity, ...dataFor(input as string, tensor, options) };
      await spreadRuns(client, shared, remaining, {
        pacer: context.pacer,
        modes: tensor,
        finish: this.finish,
        warn: this.warn,
      });
    } else {
      const shares = new Map(this.ranks.map((rank) => [rank, batchShareOf(requestAt(rank), method, kernels)]));
      // Judging the gaps of small data takes longer than fitting it, so that waits until each rank's best is known.
      const extras = { takesFingerprint: true, judgesGaps: data.onDisk !== undefined };
      const each = { ...settings, restarts: 1, threads, signal, weighing };
      await makeRunsHere(remaining, {
        pacer,
        shareOf: ({ rank }) => shares.get(rank)!,
        fit: (run, onProgress) => fit(model, data, { ...each, ...run, onProgress }, this.shared, extras),
        follow: ({ rank, seed }, progress) => this.tell('runs', { rank, seed, progress }),
        finish: this.finish,
      });
    }
    return this.conclude(tensor, kernels);
  }

  /** A run that was kept, or made by a worker, may have reached the same entries from another file or by other steps. */
  private async adopt(tensor: Tensor, fingerprint?: Fingerprint): Promise<void> {
    for (const [run, earlier] of this.records) {
      const record = ofData(earlier, tensor, fingerprint, this.weighing);
      this.records.set(run, record);
      if (!tellsOfSameData(earlier, record)) await this.keep(run, record);
      await this.context.pacer.pause();
    }
  }

  private async judgeBest(runs: RunName[], context: Context, source: Source): Promise<void> {
    const records = runs.map((run) => this.records.get(run)!);
    const best = bestAmong(records);
    if (best.report.undeterminedGaps !== undefined) return;
    const [run, judged] = [runs[records.indexOf(best)], await withGapsJudged(context, best, source)];
    this.records.set(run, judged);
    await this.keep(run, judged);
  }

  private async conclude(tensor: Tensor, kernels: Backend): Promise<Sweep> {
    const { context, store } = this;
    this.tell('diagnostics');
    const { data = tensor, weights } = this.weighing ?? {};
    const source = await openWhole(context, data);
    await this.adopt(tensor, await this.shared.fingerprint(tensor, kernels));
    const recordsOf = (runs: RunName[]) => runs.map((run) => this.records.get(run)!);
    const runsAt = (rank: number) => this.runs.filter((run) => run.rank === rank);
    if (source?.gaps && !data.onDisk)
      for (const rank of this.ranks) await this.judgeBest(runsAt(rank), { ...context, kernels }, source);
    const assessed = [];
    for (const rank of this.ranks) {
      const records = recordsOf(runsAt(rank));
      const errors = records.map(({ report }) => report.relativeError);
      const objectives = records.map(({ report }) => report.objective!);
      assessed.push({ ...(await assessRank(context, source, rank, records)), errors, objectives });
    }
    const { signal, backend, threads } = this.options;
    const suggestion = await checkedSuggestion(
      assessed,
      source ? observedIn(source) : tensor.size,
      ({ best, components }) =>
        measure(context, best, source && { tensor: data, source, weights }, { signal, backend, threads, components }),
    );
    const { rank: suggestedRank, reason, best, findings } = suggestion;
    best.report.warnings.forEach(this.warn);
    // A run that has counted its undetermined gaps has warned of them itself.
    const news = findings.filter(({ kind }) => kind !== 'undetermined-gaps' || !best.report.undeterminedGaps);
    for (const { problem, remedy } of news) this.warn(`at rank ${suggestedRank}: ${problem} ${remedy}`);

    const files = await Promise.all(assessed.map(({ rank, report }) => store?.fileOf({ rank, seed: report.seed })));
    const ranks = assessed.map(
      (
        { rank, report, errors, objectives, stability, coreConsistency, degeneracy, holdoutError, averagePrecision },
        at,
      ) => {
        const { seed, relativeError, errorIsEstimate, converged } = report;
        return {
          rank,
          seed,
          relativeError,
          errorIsEstimate,
          converged,
          errors,
          ...(report.objective !== undefined && { objective: report.objective, objectives }),
          ...(report.deviance !== undefined && { deviance: report.deviance }),
          ...(holdoutError !== undefined && { holdoutError }),
          ...(averagePrecision !== undefined && { averagePrecision }),
          stability,
          coreConsistency,
          degeneracy,
          file: files[at] ?? null,
        };
      },
    );
    return new Sweep(
      {
        suggestedRank,
        reason,
        ranks,
        runs: recordsOf(this.runs).map(({ report }) => report),
        resumed: this.resumed,
        folder: store?.folder ?? null,
        warnings: [...this.warnings],
      },
      new Map(assessed.map(({ rank, best }) => [rank, modelFrom(best)])),
    );
  }
}

/**
 * Fits every rank several times, compares the results, and suggests a rank. The input is a tensor or its path.
 *
 * It makes `restarts` runs for each of `ranks`, at most 100,000 in all. Go a rank or two past the one you expect: the
 * last cannot show an elbow. `queue` needs a path, and `folder` does not take a function tensor.
 *
 * @example
 * ```ts
 * const search = await sweep(X, { ranks: [1, 2, 3], restarts: 2 });
 * console.log(search.suggestedRank, search.reason);
 * ```
 */
export async function sweep(input: Tensor | string, options: SweepOptions): Promise<Sweep> {
  return runSweep(input, options, { needsFolder: false });
}

/** With `needsFolder`, the sweep ends when its folder fails, for a caller that can find the folder again and resume. */
export async function runSweep(
  input: Tensor | string,
  options: SweepOptions,
  { needsFolder }: { needsFolder: boolean },
): Promise<Sweep> {
  checkSweepOptions(options);
  checkInput(input, options);
  const sweeper = new Sweeper(options, needsFolder);
  // A Redis that is not there is found before the file, which can be large, is read.
  const client = options.queue === undefined ? undefined : await QueueClient.connect(options.queue, options.wait);
  try {
    return await sweeper.run(input, client);
  } catch (error) {
    for (const record of sweeper.records.values()) host.salvage?.(modelFrom(record));
    throw error;
  } finally {
    await client?.close();
  }
}
