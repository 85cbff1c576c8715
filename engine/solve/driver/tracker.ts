import type { ModelRecord } from '../../model/parameters';
import type { HistoryEntry } from '../../model/report';
import type { RunWatcher } from '../../support/host';
import type { Progress } from '../../support/progress';
import type { Meter } from '../../tensor/stream';
import type { SweepErrors } from '../task';

const HEARTBEAT_SECONDS = 0.5;
const BEFORE_SWEEPS: HistoryEntry = { iteration: 0, relativeError: 1, errorIsEstimate: false };

/** It outlives its fit, since `bestSoFar` takes no argument. */
let unfinished: (() => ModelRecord) | undefined;

/** The best model of the latest run, if that is under way or was stopped, and has made a sweep. */
export const unfinishedModel = (): (() => ModelRecord) | undefined => unfinished;

/** A run that failed may have left no sound model, and its own error is the one to tell. */
function attempt(make: () => ModelRecord): ModelRecord | undefined {
  try {
    return make();
  } catch {
    return undefined;
  }
}

/** What one run has done so far. */
export class RunLog {
  readonly history: HistoryEntry[] = [];
  /** Those that it has kept. */
  exchanges = 0;
  phase: Progress['phase'] | 'ended' = 'start';
  /** How many of its sweeps the caller has been told of. */
  told = 0;

  constructor(readonly number: number) {}
}

/**
 * Keeps a fit's clock and its best model, and tells the caller and the host where it stands. They hear of one run after
 * another, also where several are under way together.
 */
export class Tracker {
  /** Of all runs, with those that no history lists. */
  sweeps = 0;
  watcher?: RunWatcher;
  meter?: Meter;
  /** Spent on final errors, which a report keeps apart from solving. */
  errorSeconds = 0;
  private readonly earlier = unfinished;
  private readonly started = performance.now();
  private runs = 0;
  /** The run that the caller hears of, and those that have begun since. */
  private readonly logs: RunLog[] = [];
  private lastSent = 0;
  private failure?: { error: unknown };
  private best?: { objective: number; make(): ModelRecord };

  constructor(
    private readonly iterations: number,
    private readonly onProgress?: (progress: Progress) => void,
    /** Whether it is a small fit inside other work, which no host shows and `bestSoFar` does not give. */
    private readonly isAside = false,
  ) {
    if (isAside) this.watcher = { progress() {}, end() {} };
    else unfinished = undefined;
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  /** A pilot's errors are those of other entries, so its best model is kept only until there is another. */
  endPilot(meter?: Meter): void {
    [this.meter, this.runs, this.sweeps, this.errorSeconds] = [meter, 0, 0, 0];
    if (this.best) this.best.objective = Infinity;
  }

  beginRun(): RunLog {
    const log = new RunLog(++this.runs);
    this.logs.push(log);
    this.catchUp();
    return log;
  }

  record(log: RunLog, sweep: SweepErrors): void {
    log.history.push({ iteration: log.history.length + 1, ...sweep });
    log.phase = 'sweep';
    this.tally();
    this.catchUp();
  }

  tally(): void {
    if (this.failure) throw this.failure.error;
    this.sweeps++;
  }

  /** The runs that are under way beside one that failed stop at their next sweep. */
  fail(error: unknown): never {
    this.failure ??= { error };
    throw error;
  }

  /** `make` is called only if the run stops early, and this model is then its best. */
  offer({ history }: RunLog, objective: number, make: (history: HistoryEntry[]) => ModelRecord): void {
    if (this.isAside || !(objective <= (this.best?.objective ?? Infinity))) return;
    this.best = { objective, make: () => make([...history]) };
    unfinished = this.best.make;
  }

  /** A fit that was `refused` before it had a model has not begun, and the one before it keeps its best. */
  end(outcome: 'finished' | 'stopped' | 'refused'): void {
    if (this.best && outcome !== 'finished') {
      // Made now, so that the data can be let go.
      const record = attempt(this.best.make);
      unfinished = record && (() => record);
    } else if (unfinished === this.best?.make) unfinished = outcome === 'refused' ? this.earlier : undefined;
    this.watcher?.end(outcome === 'finished' ? outcome : 'stopped');
  }

  /** The time counts as the error's only while no other run is solving. */
  async endWithFinalError<Result>(log: RunLog, measure: () => Promise<Result>): Promise<Result> {
    const [before, counted] = [this.seconds, this.errorSeconds];
    log.phase = 'error';
    const isAlone = this.logs.every(({ phase }) => phase === 'error' || phase === 'ended');
    const result = await measure();
    if (isAlone) this.errorSeconds = counted + this.seconds - before;
    log.phase = 'ended';
    this.catchUp();
    return result;
  }

  /** Shows that a long step is still under way. */
  heartbeat(): void {
    if (this.seconds - this.lastSent <= HEARTBEAT_SECONDS) return;
    const { phase, number, history } = this.logs.at(0) ?? new RunLog(1);
    this.send(phase === 'ended' ? 'error' : phase, number, history.at(-1));
  }

  private catchUp(): void {
    for (const { logs } = this; ; logs.shift()) {
      const log = logs[0];
      while (log.told < log.history.length) this.send('sweep', log.number, log.history[log.told++]);
      if (log.phase !== 'ended' || logs.length === 1) return;
    }
  }

  private send(phase: Progress['phase'], run: number, latest = BEFORE_SWEEPS): void {
    if (!this.watcher && !this.onProgress) return;
    this.lastSent = this.seconds;
    const { iteration, relativeError, errorIsEstimate, objective } = latest;
    const [iterations, reading] = [Math.max(this.iterations, iteration), this.meter?.progress];
    const progress: Progress = {
      phase,
      run,
      iteration,
      relativeError,
      errorIsEstimate,
      iterations,
      seconds: this.lastSent,
    };
    if (objective !== undefined) progress.objective = objective;
    if (reading) progress.reading = reading;
    this.watcher?.progress(progress);
    this.onProgress?.(progress);
  }
}
