import { setImmediate } from 'node:timers/promises';
import { host } from './host';

const TURN_MILLISECONDS = 20;

/** Lets long work give the event loop its turn, and stops the work once it is cancelled. */
export class Pacer {
  /** Called after every turn that was given up. */
  onResume?: () => void;
  private readonly signals: AbortSignal[];
  private turnStarted = -Infinity;

  constructor(signal?: AbortSignal) {
    this.signals = [signal, host.signal].filter((candidate) => candidate !== undefined);
    this.throwIfCancelled();
  }

  /** Lets a tight loop skip the cost of awaiting `pause`. */
  get due(): boolean {
    return performance.now() - this.turnStarted > TURN_MILLISECONDS;
  }

  /** For work that waits on something else. */
  get signal(): AbortSignal {
    return AbortSignal.any(this.signals);
  }

  async pause(): Promise<void> {
    if (this.due) {
      await setImmediate();
      this.turnStarted = performance.now();
      this.onResume?.();
    }
    this.throwIfCancelled();
  }

  private throwIfCancelled(): void {
    for (const signal of this.signals) signal.throwIfAborted();
  }
}
