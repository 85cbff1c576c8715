import { messageOf, OptionError, PolyadError } from '../../engine/support/errors';
import type { FromChild, JobProgress, ToChild } from '../shared/job-messages';
import { settingProblem } from '../shared/setting-problem';
import type { FileSubject } from '../shared/subjects';

export interface JobContext {
  signal: AbortSignal;
  report(progress: JobProgress): void;
}

export type Job = (input: never, context: JobContext) => Promise<unknown>;

function send(message: FromChild): void {
  if (process.connected) process.send!(message);
}

/** The limit on memory is the setting's, unless the data's reading options have their own. */
function failureText(error: unknown, input: unknown): string {
  const isOfMemory = error instanceof OptionError && error.option === 'memory';
  const { data, options } = (input ?? {}) as Partial<FileSubject> & { data?: FileSubject };
  const isOfSetting = isOfMemory && !options?.memory && !data?.options?.memory;
  return isOfSetting ? settingProblem('memory', error.problem) : messageOf(error);
}

/** Answers the parent's calls. Each gets exactly one answer, whatever its job throws. */
export function serveJobs(jobs: Record<string, Job>): void {
  const running = new Map<number, AbortController>();

  const exitIfAbandoned = () => !process.connected && running.size === 0 && process.exit();

  async function run(id: number, name: string, input: unknown): Promise<void> {
    const controller = new AbortController();
    running.set(id, controller);
    try {
      const report = (progress: JobProgress) => send({ type: 'progress', id, progress });
      send({ type: 'reply', id, value: await jobs[name](input as never, { signal: controller.signal, report }) });
    } catch (error) {
      // A fault of our own leaves its stack in the log.
      if (!(error instanceof PolyadError) && !controller.signal.aborted) console.error(error);
      send({ type: 'failure', id, message: failureText(error, input) });
    } finally {
      running.delete(id);
      exitIfAbandoned();
    }
  }

  // When the window goes, its jobs are cancelled, and save what they have. Nobody reads what they print.
  for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
  process.on('disconnect', () => {
    for (const controller of running.values()) controller.abort();
    exitIfAbandoned();
  });
  process.on('message', (message: ToChild) => {
    if (message.type === 'call') void run(message.id, message.handler, message.argument);
    else if (message.type === 'cancel') running.get(message.id)?.abort();
  });
}
