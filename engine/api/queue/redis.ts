// The connection that sweeps and workers share. BullMQ is loaded only once one is asked for.
import type * as BullMQ from 'bullmq';
import { messageOf, PolyadError } from '../../support/errors';
import type { QueueAddress } from './address';

export const QUEUE_NAME = 'polyad';
/** Every worker writes a new value here, again and again. A sweep that sees it change knows that one is alive. */
export const HEARTBEAT = { key: 'polyad:heartbeat', milliseconds: 500 };

const ANSWER_SECONDS = 5;
const RETRY_MILLISECONDS = 500;

export const bullmq = (): typeof BullMQ => require('bullmq');

export function connectionTo({ connection }: QueueAddress): BullMQ.RedisOptions {
  return { ...connection, retryStrategy: () => RETRY_MILLISECONDS };
}

/** A server that is frozen, or behind a firewall, never says no. */
export function answered<Result>(work: Promise<Result>, seconds = ANSWER_SECONDS): Promise<Result> {
  let timer: NodeJS.Timeout;
  const silence = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`no answer in ${seconds} seconds`)), 1000 * seconds);
  });
  return Promise.race([work, silence]).finally(() => clearTimeout(timer));
}

/** The client's errors carry the command that failed, password and all, so only these words are passed on. */
export function causeOf(error: unknown, { connection: { password } }: QueueAddress): string {
  const message = messageOf(error);
  if ((error as NodeJS.ErrnoException).code === 'ECONNREFUSED')
    return 'nothing listens there; is redis-server running?';
  if (/^WRONGPASS/.test(message)) return 'it refused the user or the password';
  if (/^NOAUTH/.test(message)) return 'it needs a password';
  return password ? message.replaceAll(password, '***') : message;
}

/** Closes even a connection that will never answer. */
export async function closeQueue(queue: BullMQ.Queue): Promise<void> {
  const closing = queue.close().catch(() => {});
  await answered(closing, 1).catch(() => answered(queue.disconnect(), 1).catch(() => {}));
}

/** Fails at the first sign that Redis is not there. Once connected, commands fail while it is away, and it reconnects. */
export async function openQueue(address: QueueAddress): Promise<BullMQ.Queue> {
  const queue = new (bullmq().Queue)(QUEUE_NAME, {
    connection: { ...connectionTo(address), enableOfflineQueue: false, maxRetriesPerRequest: 0 },
  });
  const refusal = new Promise((_, reject) => queue.on('error', reject));
  try {
    await answered(Promise.race([queue.waitUntilReady(), refusal]));
    return queue;
  } catch (error) {
    await closeQueue(queue);
    throw new PolyadError(`cannot use Redis at ${address.shown}: ${causeOf(error, address)}`);
  }
}
