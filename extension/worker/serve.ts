import { messageOf, PolyadError } from '../../engine/support/errors';
import type { FromChild, JobProgress, ToChild } from '../shared/job-messages';

export interface JobContext {
  signal: AbortSignal;
  report(progress: JobProgress): void;
}

export type Job = (input: never, context: JobContext) => Promise<unknown>;

function send(message: FromChild): void {
  if (process.connected) process.send!(message);
}

/** Answers the parent's calls. Each gets exactly one answer, whatever its job throws. */
export function serveJobs(jobs: Record<string, Job>): void {
  const running = new Map<number, AbortController>();

  async function run(id: number, name: string, input: unknown): Promise<void> {
    const controller = new AbortController();
    running.set(id, controller);
    try {
      const report = (progress: JobProgress) => send({ type: 'progress', id, progress });
      send({ type: 'reply', id, value: await jobs[name](input as never, { signal: controller.signal, report }) });
    } catch (error) {
      // A fault of our own leaves its stack in the log.
      if (!(error instanceof PolyadError) && !controller.signal.aborted) console.error(error);
      send({ type: 'failure', id, message: messageOf(error) });
    } finally {
      running.delete(id);
    }
  }

  process.on('disconnect', () => process.exit());
  process.on('message', (message: ToChild) => {
    if (message.type === 'call') void run(message.id, message.handler, message.argument);
    else if (message.type === 'cancel') running.get(message.id)?.abort();
  });
}
