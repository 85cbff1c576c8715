import * as vscode from 'vscode';
import type { JobProgress } from '../shared/job-messages';
import type { Subject } from '../shared/subjects';
import type { CallOptions } from './process/child';
import { withoutLinks } from '../shared/text';

const REDRAW_MILLISECONDS = 200;
/** The editor shows three notifications in 800 ms and hides the rest, so those of brief jobs could hide an error. */
const QUIET_MILLISECONDS = 500;

export interface Run {
  readonly title: string;
  /** What it works on. */
  readonly subject: Subject;
  progress?: JobProgress;
  cancel(): void;
}

/** A run's notification, with its progress and Cancel. It appears only if the run lasts. */
class Notice {
  private readonly timer = setTimeout(() => this.show(), QUIET_MILLISECONDS);
  private shown?: { bar: vscode.Progress<{ message?: string; increment?: number }>; end(): void };
  private fraction = 0;

  constructor(private readonly run: Run) {}

  update(): void {
    if (!this.shown || !this.run.progress) return;
    const { message, fraction = 0 } = this.run.progress;
    const increment = 100 * (fraction - this.fraction);
    this.shown.bar.report({ message, increment: increment > 0 ? increment : undefined });
    this.fraction = fraction;
  }

  close(): void {
    clearTimeout(this.timer);
    this.shown?.end();
  }

  private show(): void {
    const { title, cancel } = this.run;
    const display = { location: vscode.ProgressLocation.Notification, title: withoutLinks(title), cancellable: true };
    void vscode.window.withProgress(display, (bar, token) => {
      token.onCancellationRequested(cancel);
      return new Promise<void>((end) => {
        this.shown = { bar, end };
        this.update();
      });
    });
  }
}

/** The work under way. Each piece has a notice, and a row in the side bar. */
export class Runs {
  private readonly running = new Set<Run>();
  private readonly changes = new vscode.EventEmitter<Run | void>();
  /** Gives the run that made progress, or nothing when one has begun or ended. */
  readonly onDidChange = this.changes.event;

  get all(): Run[] {
    return [...this.running];
  }

  /** Rejects with a CancellationError if the user cancels. */
  async track<Result>(
    title: string,
    subject: Subject,
    work: (options: CallOptions) => Promise<Result>,
  ): Promise<Result> {
    const controller = new AbortController();
    const cancel = () => controller.abort(new vscode.CancellationError());
    const run: Run = { title, subject, cancel };
    const notice = new Notice(run);
    let drawn = -Infinity;
    const onProgress = (progress: JobProgress) => {
      if (performance.now() - drawn < REDRAW_MILLISECONDS) return;
      drawn = performance.now();
      run.progress = progress;
      notice.update();
      this.changes.fire(run);
    };
    this.running.add(run);
    this.changes.fire();
    try {
      return await work({ signal: controller.signal, onProgress });
    } finally {
      notice.close();
      this.running.delete(run);
      this.changes.fire();
    }
  }
}
