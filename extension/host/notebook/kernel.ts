import { existsSync } from 'node:fs';
import { setTimeout as pause } from 'node:timers/promises';
import type { Variable } from '../../../kernel/protocol';
import { Child, type ChildOptions } from '../process/child';

const STOP_MILLISECONDS = 4000;

/** One notebook's session, in a child process. */
export class Kernel {
  readonly child: Child;
  /** Resolves once the session takes cells and signals; rejects if it cannot start. */
  readonly ready: Promise<unknown>;
  /** The tensors and models that variables held after the latest cell. */
  variables: Variable[] = [];
  executionCount = 0;
  /** The running cell's reply. */
  running?: Promise<unknown>;
  private folder?: string;

  constructor(script: string, options: ChildOptions) {
    this.folder = options.cwd;
    this.child = new Child(script, options);
    this.ready = this.child.request({ type: 'variables' });
    // Whoever waits for it reports the failure.
    this.ready.catch(() => {});
  }

  /** Follows a notebook that has moved. Otherwise it stays where it is, as a cell may have changed the folder. */
  async workIn(folder: string): Promise<void> {
    if (folder === this.folder || !existsSync(folder)) return;
    await this.child.request({ type: 'call', handler: 'changeFolder', argument: folder });
    this.folder = folder;
  }

  /** Resolves with whether the running cell stopped in time. */
  async interrupt(): Promise<boolean> {
    if (!this.running) return true;
    const stopped = this.running.then(
      () => true,
      () => true,
    );
    // Only a signal breaks into code that never yields, and Windows has none.
    if (process.platform === 'win32') this.child.request({ type: 'interrupt' }).catch(() => {});
    else this.child.process.kill('SIGINT');
    return Promise.race([stopped, pause(STOP_MILLISECONDS, false)]);
  }
}
