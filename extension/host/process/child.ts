import { type ChildProcess, fork } from 'node:child_process';
import { setTimeout as pause } from 'node:timers/promises';
import type { Output, Replies, Request } from '../../../kernel/protocol';
import { type FromChild, type JobProgress, SAVING_MILLISECONDS, type ToChild } from '../../shared/job-messages';
import type { InputOf, JobName, ResultOf } from '../../worker/jobs';

/** How long a cancelled job may take to stop by itself, which lets it finish a file that it is writing. */
const CANCEL_GRACE_MILLISECONDS = 1000;
const IDLE_CHECK_MILLISECONDS = 200;

export interface CallOptions {
  signal?: AbortSignal;
  onProgress?(progress: JobProgress): void;
  onOutput?(output: Output): void;
}

interface Call extends CallOptions {
  hasResult?: boolean;
  resolve(result: unknown): void;
  reject(error: Error): void;
}

export interface ChildOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Gets what the process prints. */
  log(text: string): void;
}

type WithoutId<Union> = Union extends unknown ? Omit<Union, 'id'> : never;

const living = new Set<Child>();

/** Resolves once those that have a result have saved it. */
export async function endAllChildren(): Promise<void> {
  await Promise.all([...living].map((child) => child.abandon()));
}

/** A child process that serves jobs. It runs on the editor's own Node, so none need be installed. */
export class Child {
  /** Resolves, with the cause in words, once the process is gone. */
  readonly ended: Promise<string>;
  readonly process: ChildProcess;
  /** Whether we ended it. */
  wasEnded = false;
  private readonly calls = new Map<number, Call>();
  private lastId = 0;

  constructor(
    script: string,
    private readonly options: ChildOptions,
  ) {
    this.process = fork(script, {
      cwd: options.cwd,
      env: { ...process.env, ...options.env, ELECTRON_RUN_AS_NODE: '1' },
      execArgv: [],
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    living.add(this);
    for (const stream of [this.process.stdout, this.process.stderr])
      stream?.setEncoding('utf8').on('data', (text: string) => options.log(text.trimEnd()));
    this.process.on('message', (message: FromChild) => this.receive(message));
    this.ended = new Promise<string>((resolve) => {
      this.process.on('error', (error) => resolve(error.message));
      this.process.on('exit', (code, signal) => resolve(describeExit(code, signal)));
    }).then((cause) => {
      living.delete(this);
      for (const call of this.calls.values()) call.reject(new Error(`the process ended unexpectedly (${cause})`));
      return cause;
    });
  }

  get isAlive(): boolean {
    return living.has(this);
  }

  /** Runs a job. A cancelled job rejects with the signal's reason. */
  call<Name extends JobName>(name: Name, input: InputOf<Name>, options?: CallOptions): Promise<ResultOf<Name>> {
    return this.request({ type: 'call', handler: name, argument: input }, options) as Promise<ResultOf<Name>>;
  }

  /** Any request of the kernel's protocol. A worker answers only `call`. */
  async request<Asked extends WithoutId<Request>>(
    request: Asked,
    options: CallOptions = {},
  ): Promise<Replies[Asked['type']]> {
    const { signal } = options;
    signal?.throwIfAborted();
    if (!this.isAlive) throw new Error(`the process has ended (${await this.ended})`);
    const id = ++this.lastId;
    let grace: NodeJS.Timeout | undefined;
    const cancel = () => {
      this.send({ type: 'cancel', id });
      const wait = this.calls.get(id)?.hasResult ? SAVING_MILLISECONDS : CANCEL_GRACE_MILLISECONDS;
      grace = setTimeout(() => this.calls.get(id)?.reject(signal!.reason), wait);
    };
    signal?.addEventListener('abort', cancel);
    try {
      return (await new Promise((resolve, reject) => {
        this.calls.set(id, { ...options, resolve, reject });
        this.send({ ...request, id });
      })) as Replies[Asked['type']];
    } catch (error) {
      throw signal?.aborted ? signal.reason : error;
    } finally {
      clearTimeout(grace);
      signal?.removeEventListener('abort', cancel);
      this.calls.delete(id);
    }
  }

  end(): void {
    this.wasEnded = true;
    living.delete(this);
    this.process.kill('SIGKILL');
  }

  /** For a window that is closing. Its calls never settle, so their runs stay in the storage for the next window. */
  async abandon(): Promise<void> {
    const hasResult = [...this.calls.values()].some((call) => call.hasResult);
    this.calls.clear();
    if (!hasResult || !this.process.connected) return this.end();
    this.process.disconnect();
    await this.ended;
  }

  async endWhenIdle(): Promise<void> {
    while (this.calls.size > 0) await pause(IDLE_CHECK_MILLISECONDS);
    this.end();
  }

  private send(message: ToChild): void {
    // A message to a dying process is lost, and its exit then rejects the call.
    this.process.send(message, () => {});
  }

  private receive(message: FromChild): void {
    const call = this.calls.get(message.id);
    if (message.type === 'progress') {
      if (call) call.hasResult ||= message.progress.hasResult;
      call?.onProgress?.(message.progress);
    } else if (message.type === 'reply') call?.resolve(message.value);
    else if (message.type === 'failure') call?.reject(new Error(message.message));
    else if (call) call.onOutput?.(message.output);
    // A timer can print after its cell has ended, when the editor takes no more output for it.
    else if (message.output.type === 'stream') this.options.log(message.output.text.trimEnd());
  }
}

function describeExit(code: number | null, signal: NodeJS.Signals | null): string {
  if (signal === 'SIGKILL') return 'it was killed, perhaps for lack of memory';
  return signal ? `signal ${signal}` : `exit code ${code}`;
}
