// A library whose calls block runs in a thread of its own, where it can be cancelled, and cannot crash the process.
import { type MessagePort, Worker } from 'node:worker_threads';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';

type Handlers = Record<string, (argument: never) => unknown>;

export type Ask<Requests extends Handlers> = <Name extends keyof Requests>(
  name: Name,
  argument: Parameters<Requests[Name]>[0],
) => Promise<ReturnType<Requests[Name]>>;

export interface Service<Library, Subject, Requests extends Handlers> {
  /** The library's file, as a URL. */
  library: string;
  /** It is sent as text, so it can use nothing but its arguments. */
  open(library: Library, subject: Subject): Promise<Requests>;
  /** How long one request may take. */
  patienceSeconds: number;
  /** The message for what the library threw. */
  explain(message: string): string;
}

function answer(port: MessagePort, handlers: Handlers): void {
  port.on('message', ([name, argument]: [string, never]) => {
    const result = handlers[name](argument);
    port.postMessage(result, result instanceof Uint8Array ? [result.buffer as ArrayBuffer] : []);
  });
}

export async function withThread<Library, Subject, Requests extends Handlers, Result>(
  { library, open, patienceSeconds, explain }: Service<Library, Subject, Requests>,
  subject: Subject,
  pacer: Pacer,
  work: (ask: Ask<Requests>) => Promise<Result>,
): Promise<Result> {
  const program = `
    const { parentPort, workerData } = require('node:worker_threads');
    import(workerData.library)
      .then((library) => (${open})(library, workerData.subject))
      .then((handlers) => (${answer})(parentPort, handlers));`;
  const workerData = { library, subject };
  const worker = new Worker(program, { eval: true, workerData, execArgv: [], stdout: true, stderr: true });
  let asked = Infinity;
  let watch: NodeJS.Timeout | undefined;
  const failure = new Promise<never>((_, reject) => {
    const fail = (message: string) => reject(new PolyadError(explain(message)));
    worker.on('error', (error) => fail(String(error?.message ?? error))).on('exit', () => fail('the reader stopped'));
    watch = setInterval(() => {
      if (performance.now() - asked > 1000 * patienceSeconds) fail(`no progress in ${patienceSeconds} s`);
      pacer.pause().catch(reject);
    }, 50);
  });
  failure.catch(() => {});
  const ask: Ask<Requests> = (name, argument) => {
    asked = performance.now();
    worker.postMessage([name, argument]);
    const answered = new Promise<ReturnType<Requests[typeof name]>>((resolve) => worker.once('message', resolve));
    return Promise.race([answered, failure]).finally(() => (asked = Infinity));
  };
  try {
    return await work(ask);
  } finally {
    clearInterval(watch);
    await worker.terminate();
  }
}
