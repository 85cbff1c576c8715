import { setImmediate } from 'node:timers/promises';
import { host } from './host';

const TURN_MILLISECONDS = { usual: 20, besideOtherWork: 0.2 };

/** Lets long work give the event loop its turn, and stops the work once it is cancelled. */
export class Pacer {
  /** Called after every turn that was given up. */
  readonly onResume = new Set<() => void>();
  private readonly signals: AbortSignal[];
  private turnStarted = -Infinity;
  private otherWork = 0;
  /** All who pause wait for the same turn, so that the runs of a batch stay in step. */
  private nextTurn?: Promise<void>;

  constructor(signal?: AbortSignal) {
    this.signals = [signal, host.signal].filter((candidate) => candidate !== undefined);
    this.throwIfCancelled();
  }

  /** Lets a tight loop skip the cost of awaiting `pause`. */
  get due(): boolean {
    return performance.now() - this.turnStarted > TURN_MILLISECONDS[this.otherWork ? 'besideOtherWork' : 'usual'];
  }

  /** For work that waits on something else. */
  get signal(): AbortSignal {
    return AbortSignal.any(this.signals);
  }

  async pause(): Promise<void> {
    if (this.due) await (this.nextTurn ??= this.giveUpTurn());
    this.throwIfCancelled();
  }

  /** Gives up many more turns until this work has ended. Writing a file takes about ten of them. */
  beside<Result>(work: Promise<Result>): Promise<Result> {
    this.otherWork++;
    return work.finally(() => this.otherWork--);
  }

  private async giveUpTurn(): Promise<void> {
    await setImmediate();
    [this.turnStarted, this.nextTurn] = [performance.now(), undefined];
    for (const listener of this.onResume) listener();
  }

  private throwIfCancelled(): void {
    for (const signal of this.signals) signal.throwIfAborted();
  }
}
