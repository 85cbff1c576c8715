import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { Tensor } from '../engine';
import { unfinishedModel } from '../engine/api/tables';
import { host } from '../engine/support/host';
import { silencePunycode } from '../engine/support/punycode';
import { viewerFor } from '../views';
import { Figure } from '../views/figures/figure';
import { bundleOf } from './bundle';
import { describeError, Interrupted } from './errors';
import { Evaluator } from './evaluator';
import { fittedData } from './fitted-data';
import { ProgressDisplay } from './progress-display';
import type { Completion, Displayed, Execution, Output, Variable } from './protocol';
import { setScreen, type TslabDisplayHook } from './screen';
import { StreamCapture } from './streams';

/** How many displayed models stay within reach of `find` when no variable holds them. */
const KEPT_MODELS = 10;

/** One notebook's variables and cells. It takes over its process: the standard streams, SIGINT and stray errors. */
export class Session {
  private readonly evaluator = new Evaluator();
  private readonly streams = new StreamCapture((output) => this.listener(output));
  private readonly ids = new WeakMap<object, string>();
  private recentModels: unknown[] = [];
  private listener: (output: Output) => void = () => {};
  private cancellation = new AbortController();
  private progress = this.newProgress();
  private drawings: Promise<void>[] = [];
  /** `plot` draws at once, and its figure must not appear again as the cell's value. */
  private readonly drawnFigures = new Set<unknown>();
  private queue: Promise<unknown> = Promise.resolve();

  static async start(): Promise<Session> {
    silencePunycode();
    const session = new Session();
    await session.evaluator.preload();
    return session;
  }

  private constructor() {
    host.signal = this.cancellation.signal;
    host.watchRun = (run) => this.progress.watch(run);
    setScreen({
      draw: (value, data, displayId, update) => {
        if (value instanceof Figure) this.drawnFigures.add(value);
        this.emit({ type: update ? 'update' : 'display', displayId, data, metadata: this.metadataOf(value) });
      },
      waitFor: (work) => {
        // The cell reports the failure when it ends.
        work.catch(() => {});
        this.drawings.push(work);
      },
    });
    (require('tslab/dist/jupyter') as TslabDisplayHook).lastWriteDisplayData = ({ data, transient }, update) => {
      const displayId = transient.display_id;
      this.emit(
        update && displayId
          ? { type: 'update', displayId, data, metadata: {} }
          : { type: 'display', displayId, data, metadata: {} },
      );
    };
    process.on('SIGINT', () => this.interrupt());
    const reportStray = (error: unknown) => {
      if (!(error instanceof Interrupted)) console.error(`Uncaught ${describeError(error).traceback.join('\n')}`);
    };
    process.on('uncaughtException', reportStray).on('unhandledRejection', reportStray);
  }

  /** Runs a cell after those before it. Outputs go to `listener` until the next cell starts. */
  execute(code: string, listener: (output: Output) => void): Promise<Execution> {
    const execution = this.queue.then(() => this.runCell(code, listener));
    this.queue = execution;
    return execution;
  }

  /** Stops the running cell, and every run and load that is under way. */
  interrupt(): void {
    this.cancellation.abort(new Interrupted(unfinishedModel() !== undefined && this.progress.isRunning));
    this.evaluator.abandon();
    // The signal stays aborted for a moment, so that a loop that catches the error cannot start its next run.
    void setImmediate()
      .then(() => setImmediate())
      .then(() => this.renewSignal());
  }

  complete(code: string, position: number): Completion {
    return this.evaluator.complete(code, position);
  }

  inspect(code: string, position: number): string | null {
    return this.evaluator.inspect(code, position);
  }

  /** The variables that hold tensors, models, or anything else with a view. */
  variables(): Variable[] {
    return Object.entries(this.evaluator.variables).flatMap(([name, value]) => {
      const viewer = viewerFor(value);
      return viewer ? { id: this.idOf(value), kind: viewer.kind, name, summary: String(value) } : [];
    });
  }

  /** The value with this id or variable name, if it is still there, and for a model the data that it was fitted to. */
  find(idOrName: string): { value: unknown; data?: Tensor } | undefined {
    const { variables } = this.evaluator;
    const value = Object.hasOwn(variables, idOrName)
      ? variables[idOrName]
      : [...Object.values(variables), ...this.recentModels].find((held) => this.ids.get(held as object) === idOrName);
    return value === undefined ? undefined : { value, data: fittedData(value) };
  }

  private async runCell(code: string, listener: (output: Output) => void): Promise<Execution> {
    this.streams.flush();
    this.listener = listener;
    this.progress = this.newProgress();
    this.drawings = [];
    this.drawnFigures.clear();
    this.renewSignal();
    const { signal } = this.cancellation;
    try {
      const value = await untilAborted(this.evaluateFully(code), signal);
      this.progress.flush();
      if (value !== undefined && !this.drawnFigures.has(value)) {
        const data = await untilAborted(bundleOf(value), signal);
        this.emit({ type: 'result', data, metadata: this.metadataOf(value) });
      }
      return { status: 'ok' };
    } catch (thrown) {
      // SIGINT breaks into code that never yields without reaching our handler.
      if (thrown instanceof Interrupted && !signal.aborted) this.interrupt();
      if (signal.aborted) {
        this.progress.markStopped();
        await setImmediate();
      }
      this.progress.flush();
      const error = describeError(signal.aborted ? signal.reason : thrown);
      this.emit({ type: 'error', ...error });
      return { status: 'error', error };
    } finally {
      this.streams.flush();
    }
  }

  /** A last value that is a promise is awaited, and so is every `show`. */
  private async evaluateFully(code: string): Promise<unknown> {
    const value = await this.evaluator.evaluate(code);
    await Promise.all(this.drawings);
    return value;
  }

  private newProgress(): ProgressDisplay {
    return new ProgressDisplay((output) => this.emit(output));
  }

  private renewSignal(): void {
    if (this.cancellation.signal.aborted) this.cancellation = new AbortController();
    host.signal = this.cancellation.signal;
  }

  private emit(output: Output): void {
    this.streams.flush();
    this.listener(output);
  }

  private idOf(value: unknown): string {
    if (!this.ids.has(value as object)) this.ids.set(value as object, randomUUID());
    return this.ids.get(value as object)!;
  }

  private metadataOf(value: unknown): Displayed['metadata'] {
    const kind = viewerFor(value)?.kind;
    if (!kind) return {};
    if (kind === 'model') {
      this.recentModels = [...this.recentModels.filter((model) => model !== value), value].slice(-KEPT_MODELS);
    }
    const id = this.idOf(value);
    return { polyad: { id, kind, name: this.variables().find((variable) => variable.id === id)?.name } };
  }
}

function untilAborted<Value>(work: Promise<Value>, signal: AbortSignal): Promise<Value> {
  return new Promise((resolve, reject) => {
    const stop = () => reject(signal.reason);
    signal.addEventListener('abort', stop);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}
