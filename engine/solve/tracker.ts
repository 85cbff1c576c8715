import type { HistoryEntry } from '../model/report';
import type { RunWatcher } from '../support/host';
import type { Progress } from '../support/progress';
import type { Meter } from '../tensor/stream';

const HEARTBEAT_SECONDS = 0.5;

/** Keeps a run's clock and history, and tells the caller and the host where it stands. */
export class Tracker {
  history: HistoryEntry[] = [];
  watcher?: RunWatcher;
  meter?: Meter;
  private readonly started = performance.now();
  private phase: Progress['phase'] = 'start';
  private run = 0;
  private lastSent = 0;

  constructor(
    private readonly iterations: number,
    private readonly onProgress?: (progress: Progress) => void,
  ) {}

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  beginRun(): void {
    this.run++;
    this.history = [];
    this.phase = 'start';
  }

  record(entry: HistoryEntry): void {
    this.history.push(entry);
    this.phase = 'sweep';
    this.send();
  }

  beginFinalError(): void {
    this.phase = 'error';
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
      iterations: this.iterations,
      seconds: this.lastSent,
      ...(reading && { reading }),
    };
    this.watcher?.progress(progress);
    this.onProgress?.(progress);
  }
}
