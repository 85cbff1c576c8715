import { randomUUID } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import type { Tensor } from '../engine';
import { unfinishedModel } from '../engine/api/tables';
import { host } from '../engine/support/host';
import { silencePunycode } from '../engine/support/punycode';
import { viewerFor } from '../views';
import { Figure } from '../views/figures/figure';
import { bundleOf } from './bundle';
import { Work } from './cell/work';
import { describeError, Interrupted } from './errors';
import { type CompiledCell, Evaluator } from './evaluator';
import { FinishedFits } from './finished-fits';
import { fittedData } from './fitted-data';
import { whatIsKept } from './kept';
import { ProgressDisplay } from './progress-display';
import type { Completion, Displayed, Execution, Output, Variable } from './protocol';
import { setScreen, type TslabDisplayHook } from './screen';
import { StreamCapture } from './streams';

/** How many displayed models stay within reach of `find` when no variable holds them. */
const KEPT_MODELS = 10;
/** Enough for an error from deep inside the library to reach back to the cell. */
const STACK_FRAMES = 100;
const STILL_RUNNING =
  'A timer or a promise that this cell did not await has not ended, and what it prints may not appear here. ' +
  'Await it to keep the cell open.';

/** One notebook's variables and cells. It takes over its process: the standard streams, SIGINT and stray errors. */
export class Session {
  private readonly fits = new FinishedFits();
  private readonly evaluator = new Evaluator(this.fits);
  private readonly streams = new StreamCapture((output) => this.listener(output));
  private readonly ids = new WeakMap<object, string>();
  private recentModels: unknown[] = [];
  private listener: (output: Output) => void = () => {};
  private cancellation = new AbortController();
  private progress = this.newProgress();
  private drawings: Promise<void>[] = [];
  /** `plot` draws at once, and its figure must not appear again as the cell's value. */
  private readonly drawnFigures = new Set<unknown>();
  /** The errors of drawings, which fail their cell and so need no other report. */
  private readonly drawingErrors = new WeakSet<object>();
  private queue: Promise<unknown> = Promise.resolve();
  private count = 0;
  private isRunning = false;
  private interruptedFit = false;

  static async start(): Promise<Session> {
    silencePunycode();
    return new Session();
  }

  private constructor() {
    Error.stackTraceLimit = STACK_FRAMES;
    host.signal = this.cancellation.signal;
    host.watchRun = (run) => this.progress.watch(run);
    host.salvage = (model) => this.fits.add(model);
    setScreen({
      draw: (value, data, displayId, update) => {
        if (value instanceof Figure) this.drawnFigures.add(value);
        this.emit({ type: update ? 'update' : 'display', displayId, data, metadata: this.metadataOf(value) });
      },
      waitFor: (work) => {
        work.catch((error) => this.drawingErrors.add(Object(error)));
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
      if (error instanceof Interrupted || this.drawingErrors.has(error as object)) return;
      console.error(`Uncaught ${describeError(error).traceback.join('\n')}`);
    };
    process.on('uncaughtException', reportStray).on('unhandledRejection', reportStray);
  }

  /** Runs a cell after those before it. Outputs go to `listener` until the next cell starts. `count` names it in errors. */
  execute(code: string, listener: (output: Output) => void, count = ++this.count): Promise<Execution> {
    const execution = this.queue.then(() => this.runCell(code, listener, count));
    this.queue = execution;
    return execution;
  }

  /** Stops the running cell, and every run and load that is under way. */
  interrupt(reason = new Interrupted()): void {
    if (this.cancellation.signal.aborted) return;
    this.interruptedFit = this.progress.isRunning;
    this.cancellation.abort(reason);
    // The signal stays aborted until the cell has ended, so that a loop that catches the error cannot start its next run.
    if (!this.isRunning) void setImmediate().then(() => this.isRunning || this.renewSignal());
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

  private async runCell(code: string, listener: (output: Output) => void, count: number): Promise<Execution> {
    this.streams.flush();
    this.listener = listener;
    this.progress = this.newProgress();
    this.drawings = [];
    this.drawnFigures.clear();
    this.renewSignal();
    this.isRunning = true;
    const { signal } = this.cancellation;
    const work = new Work();
    let cell: CompiledCell | undefined;
    try {
      cell = await this.evaluator.compile(code, count);
      signal.throwIfAborted();
      work.enter();
      await this.showResult(await this.finish(cell?.run(), work, signal), signal);
      cell?.end();
      return { status: 'ok' };
    } catch (thrown) {
      if (signal.aborted) await work.stop(signal.reason);
      const hadUnfinishedFit = signal.aborted && this.interruptedFit && unfinishedModel() !== undefined;
      if (signal.aborted) this.progress.markStopped();
      this.progress.flush();
      const outcome = cell?.end();
      const fits = this.fits.keepUnlessAmong(Object.values(this.evaluator.variables));
      const error = describeError(thrown, outcome && whatIsKept(outcome, fits, hadUnfinishedFit));
      this.emit({ type: 'error', ...error });
      return { status: 'error', error };
    } finally {
      this.isRunning = false;
      this.fits.forgetCell();
      this.renewSignal();
      this.streams.flush();
    }
  }

  /** Waits for a cell's value, and then, even if the cell has failed, for the work that it did not await. */
  private async finish(running: Promise<unknown> | undefined, work: Work, signal: AbortSignal): Promise<unknown> {
    const value = untilAborted(Promise.resolve(running), signal);
    await value.catch((thrown) => {
      // SIGINT breaks into code that never yields without reaching our handler.
      if (thrown instanceof Interrupted && !signal.aborted) this.interrupt(thrown);
    });
    if (!(await work.finish(signal)) && !signal.aborted) console.error(STILL_RUNNING);
    await value;
    await untilAborted(Promise.all(this.drawings), signal);
    return value;
  }

  private async showResult(value: unknown, signal: AbortSignal): Promise<void> {
    this.progress.flush();
    if (value === undefined || this.drawnFigures.has(value)) return;
    const data = await untilAborted(bundleOf(value), signal);
    this.emit({ type: 'result', data, metadata: this.metadataOf(value) });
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
    if (signal.aborted) stop();
    signal.addEventListener('abort', stop);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', stop));
  });
}
