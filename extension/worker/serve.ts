import { messageOf, PolyadError } from '../../engine/support/errors';
import type { FromWorker, JobProgress, ToWorker } from '../shared/job-messages';

export interface JobContext {
  signal: AbortSignal;
  report(progress: JobProgress): void;
}

export type Job = (input: never, context: JobContext) => Promise<unknown>;

function send(message: FromWorker): void {
  if (process.connected) process.send!(message);
}

/** Answers the parent's requests. Every request gets exactly one answer, whatever its job throws. */
export function serveJobs(jobs: Record<string, Job>): void {
  const running = new Map<number, AbortController>();

  async function run(id: number, name: string, input: unknown): Promise<void> {
    const controller = new AbortController();
    running.set(id, controller);
    try {
      const report = (progress: JobProgress) => send({ type: 'job-progress', id, progress });
      send({ type: 'job-done', id, result: await jobs[name](input as never, { signal: controller.signal, report }) });
    } catch (error) {
      const stack = error instanceof PolyadError ? undefined : (error as Error | undefined)?.stack;
      send({ type: 'job-failed', id, message: messageOf(error), stack });
    } finally {
      running.delete(id);
    }
  }

  process.on('message', (message: ToWorker) => {
    if (message.type === 'job') void run(message.id, message.name, message.input);
    else if (message.type === 'cancel-job') running.get(message.id)?.abort();
  });
}
