import type { ModelRecord } from '../../model/parameters';
import type { HistoryEntry } from '../../model/report';
import type { RunWatcher } from '../../support/host';
import type { Progress } from '../../support/progress';
import type { Meter } from '../../tensor/stream';
import type { SweepErrors } from '../task';

const HEARTBEAT_SECONDS = 0.5;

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

/** Keeps a run's clock and history, and tells the caller and the host where it stands. */
export class Tracker {
  history: HistoryEntry[] = [];
  /** Of all runs, with those that no history lists. */
  sweeps = 0;
  /** Those that the latest run has kept. */
  exchanges = 0;
  watcher?: RunWatcher;
  meter?: Meter;
  /** Spent on final errors, which a report keeps apart from solving. */
  errorSeconds = 0;
  private readonly earlier = unfinished;
  private readonly started = performance.now();
  private phase: Progress['phase'] = 'start';
  private run = 0;
  private lastSent = 0;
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
    [this.meter, this.run, this.sweeps, this.errorSeconds] = [meter, 0, 0, 0];
    if (this.best) this.best.objective = Infinity;
  }

  beginRun(): void {
    this.run++;
    this.history = [];
    this.exchanges = 0;
    this.phase = 'start';
  }

  record(sweep: SweepErrors): void {
    this.history.push({ iteration: this.history.length + 1, ...sweep });
    this.tally();
    this.phase = 'sweep';
    this.send();
  }

  tally(): void {
    this.sweeps++;
  }

  /** `make` is called only if the run stops early, and this model is then its best. */
  offer(objective: number, make: (history: HistoryEntry[]) => ModelRecord): void {
    if (this.isAside || !(objective <= (this.best?.objective ?? Infinity))) return;
    const { history } = this;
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

  async timeFinalError<Result>(measure: () => Promise<Result>): Promise<Result> {
    const before = this.seconds;
    this.phase = 'error';
    const result = await measure();
    this.errorSeconds += this.seconds - before;
    return result;
  }

  /** Shows that a long step is still under way. */
  heartbeat(): void {
    if (this.seconds - this.lastSent > HEARTBEAT_SECONDS) this.send();
  }

  private send(): void {
    const latest = this.history.at(-1) ?? { iteration: 0, relativeError: 1, errorIsEstimate: false };
    this.lastSent = this.seconds;
    const reading = this.meter?.progress;
    const progress = {
      phase: this.phase,
      run: Math.max(1, this.run),
      ...latest,
      iterations: Math.max(this.iterations, latest.iteration),
      seconds: this.lastSent,
      ...(reading && { reading }),
    };
    this.watcher?.progress(progress);
    this.onProgress?.(progress);
  }
}
