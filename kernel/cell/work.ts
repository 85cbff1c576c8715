// What a cell has started and not yet finished, so that it can be waited for, or stopped.
import { setImmediate, setTimeout as pause } from 'node:timers/promises';
import { host } from '../../engine/support/host';
import { addToTrail, type Place } from './trace';

/** How long a cell waits for timers and promises that it did not await, since these may never end. */
const PATIENCE_MILLISECONDS = 3000;
/** How long interrupted calls of the library get to stop, and the cell to catch that. */
const STOPPING_MILLISECONDS = 500;
const POLL_MILLISECONDS = 5;

export class Work {
  /**
   * The work whose code ran last. It is set wherever a cell's code resumes. AsyncLocalStorage would do that too, but it
   * slows every promise of the library, and shows in every promise that is printed.
   */
  private static latest?: Work;

  isAbandoned = false;
  private readonly calls = { started: 0, ended: 0 };
  /** Rejects each promise that the cell's code is waiting for. */
  private readonly waits = new Set<(reason: unknown) => void>();
  /** With the time when each is due. An interval has none. */
  private readonly timers = new Map<NodeJS.Timeout, number | undefined>();

  /** Counts what starts from now on as this work's. */
  enter(): void {
    Work.latest = this;
  }

  /** Waits for what the cell did not await. Resolves with whether all of it has ended. */
  async finish(signal: AbortSignal): Promise<boolean> {
    let deadline = performance.now() + PATIENCE_MILLISECONDS;
    // A rejection that nothing handles is reported in the next turn.
    await setImmediate();
    while (!signal.aborted && (this.isCalling || this.hasMoreBy(deadline))) {
      const { ended } = this.calls;
      await pause(POLL_MILLISECONDS);
      if (this.isCalling || this.calls.ended > ended) deadline = performance.now() + PATIENCE_MILLISECONDS;
      else if (performance.now() > deadline) break;
    }
    return !this.hasMoreBy(Infinity);
  }

  /** Throws `reason` into all the code that is waiting. Its `catch` and `finally` run, but no later `await` returns. */
  async stop(reason: unknown): Promise<void> {
    const deadline = performance.now() + STOPPING_MILLISECONDS;
    for (let started; (this.isCalling || started !== this.calls.started) && performance.now() < deadline;) {
      started = this.calls.started;
      await pause(POLL_MILLISECONDS);
    }
    this.isAbandoned = true;
    this.enter();
    for (const reject of this.waits) reject(reason);
    await setImmediate();
    for (const timer of this.timers.keys()) clearTimeout(timer);
    Work.latest = undefined;
  }

  private get isCalling(): boolean {
    return this.calls.started > this.calls.ended;
  }

  private hasMoreBy(time: number): boolean {
    const isLive = (timer: NodeJS.Timeout) => timer.hasRef() && !(timer as { _destroyed?: boolean })._destroyed;
    return this.waits.size > 0 || [...this.timers].some(([timer, due]) => due && due <= time && isLive(timer));
  }

  /** Gives a promise that settles as this one does, unless the work is stopped first. */
  follow<Value>(promise: Promise<Value>, place: Place): Promise<Value> {
    const followed = new Promise<Value>((resolve, reject) => {
      const fail = (error: unknown) => {
        addToTrail(error, place);
        reject(error);
      };
      const resume =
        <Outcome>(settle: (outcome: Outcome) => void) =>
        async (outcome: Outcome) => {
          // A loop that catches the interrupt and tries again must leave the kernel a turn in which to end it.
          if (host.signal?.aborted) await setImmediate();
          if (this.isAbandoned) return;
          this.waits.delete(fail);
          this.enter();
          settle(outcome);
        };
      if (!this.isAbandoned) this.waits.add(fail);
      promise.then(resume(resolve), resume(fail));
    });
    return Object.assign(followed, promise);
  }

  /** The work that the running code belongs to. An interval's callback belongs to no cell. */
  static get current(): Work {
    return (Work.latest ??= new Work());
  }

  /** The same function of the library, whose calls a cell waits for however long they take. */
  static awaited<Call extends (...parts: never[]) => unknown>(call: Call, onValue: (value: unknown) => void): Call {
    return new Proxy(call, {
      apply(_, self, parts) {
        const result: unknown = Reflect.apply(call, self, parts);
        if (!(result instanceof Promise)) return result;
        const [{ calls }, caller] = [Work.current, new Error()];
        calls.started++;
        return result
          .then(
            (value) => (onValue(value), value),
            (error) => (addToTrail(error, caller), Promise.reject(error)),
          )
          .finally(() => calls.ended++);
      },
    });
  }

  /** `setTimeout` or `setInterval`, for cells. */
  static timer(start: typeof setTimeout | typeof setInterval): unknown {
    const repeats = start === setInterval;
    return new Proxy(start, {
      apply(_, self, [callback, delay, ...rest]) {
        if (typeof callback !== 'function') return Reflect.apply(start, self, [callback]);
        const work = Work.current;
        const resume = (...parts: unknown[]) => {
          if (!repeats) work.timers.delete(timer);
          Work.latest = repeats ? undefined : work;
          callback.apply(timer, parts);
        };
        const timer: NodeJS.Timeout = Reflect.apply(start, self, [resume, delay, ...rest]);
        work.timers.set(timer, repeats ? undefined : performance.now() + (Number(delay) || 0));
        return timer;
      },
    });
  }
}
