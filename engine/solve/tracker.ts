import type { HistoryEntry } from '../model/report';
import type { Progress } from '../support/progress';

const HEARTBEAT_MILLISECONDS = 500;

/** Keeps a run's history, and tells its listeners where it stands. */
export class Tracker {
  readonly history: HistoryEntry[] = [];
  private phase: Progress['phase'] = 'start';
  private lastSent: number;

  constructor(
    private readonly started: number,
    private readonly iterations: number,
    private readonly listener: (progress: Progress) => void,
  ) {
    this.lastSent = started;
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
    if (performance.now() - this.lastSent > HEARTBEAT_MILLISECONDS) this.send();
  }

  private send(): void {
    const latest = this.history.at(-1) ?? { iteration: 0, relativeError: 1, errorIsEstimate: false };
    this.lastSent = performance.now();
    this.listener({
      phase: this.phase,
      ...latest,
      iterations: this.iterations,
      seconds: (this.lastSent - this.started) / 1000,
    });
  }
}
