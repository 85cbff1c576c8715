import * as vscode from 'vscode';
import type { JobProgress } from '../shared/job-messages';
import type { Subject } from '../shared/subjects';
import type { CallOptions } from './process/child';
import { withoutLinks } from '../shared/text';

const REDRAW_MILLISECONDS = 200;

export interface Run {
  readonly title: string;
  /** What it works on. */
  readonly subject: Subject;
  progress?: JobProgress;
  cancel(): void;
}

/** The work under way. Each piece has a notification with Cancel, and a row in the side bar. */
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
    const display = { location: vscode.ProgressLocation.Notification, title: withoutLinks(title), cancellable: true };
    this.running.add(run);
    this.changes.fire();
    try {
      return await vscode.window.withProgress(display, (notification, token) => {
        token.onCancellationRequested(cancel);
        let drawn = -Infinity;
        const onProgress = (progress: JobProgress) => {
          if (performance.now() - drawn < REDRAW_MILLISECONDS) return;
          drawn = performance.now();
          const increment = 100 * ((progress.fraction ?? 0) - (run.progress?.fraction ?? 0));
          notification.report({ message: progress.message, increment: increment > 0 ? increment : undefined });
          run.progress = progress;
          this.changes.fire(run);
        };
        return work({ signal: controller.signal, onProgress });
      });
    } finally {
      this.running.delete(run);
      this.changes.fire();
    }
  }
}
