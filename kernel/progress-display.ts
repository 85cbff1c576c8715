import { randomUUID } from 'node:crypto';
import type { RunWatcher } from '../engine/support/host';
import { renderProgress, type RunState } from '../views/progress';
import type { Output } from './protocol';

const REDRAW_MILLISECONDS = 200;
const MOST_LISTED_RUNS = 5;

/** One display for all the runs of a cell, so that a loop of fits does not fill the notebook. */
export class ProgressDisplay {
  private readonly displayId = randomUUID();
  private readonly runs: RunState[] = [];
  private earlier = 0;
  private lastDrawn?: number;
  private timer?: NodeJS.Timeout;

  constructor(private readonly send: (output: Output) => void) {}

  watch(description: Omit<RunState, 'history'>): RunWatcher {
    const run: RunState = { ...description, history: [] };
    if (this.runs.push(run) > MOST_LISTED_RUNS) {
      const ended = this.runs.findIndex(({ outcome }) => outcome);
      this.runs.splice(Math.max(0, ended), 1);
      this.earlier++;
    }
    this.changed();
    return {
      progress: (progress) => {
        if (progress.run !== run.latest?.run) run.history = [];
        if (progress.iteration > run.history.length) run.history.push(progress);
        run.latest = progress;
        this.changed();
      },
      end: (outcome) => {
        run.outcome = outcome;
        this.changed();
      },
    };
  }

  get isRunning(): boolean {
    return this.runs.some(({ outcome }) => !outcome);
  }

  /** An interrupt can end a run before it has the chance to say so. */
  markStopped(): void {
    for (const run of this.runs.filter(({ outcome }) => !outcome)) {
      run.outcome = 'stopped';
      this.changed();
    }
  }

  flush(): void {
    if (this.timer) this.draw();
  }

  private changed(): void {
    const wait = (this.lastDrawn ?? -Infinity) + REDRAW_MILLISECONDS - performance.now();
    if (wait <= 0) this.draw();
    else this.timer ??= setTimeout(() => this.draw(), wait);
  }

  private draw(): void {
    const type = this.lastDrawn === undefined ? 'display' : 'update';
    clearTimeout(this.timer);
    this.timer = undefined;
    this.lastDrawn = performance.now();
    const { html, text } = renderProgress(this.runs, this.earlier);
    this.send({ type, displayId: this.displayId, data: { 'text/html': html, 'text/plain': text }, metadata: {} });
  }
}
