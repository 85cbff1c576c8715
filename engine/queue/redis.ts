// The connection that sweeps and workers share. BullMQ is loaded only once one is asked for.
import type * as BullMQ from 'bullmq';
import type { Redis } from 'ioredis';
import { messageOf, PolyadError } from '../support/errors';
import type { QueueAddress } from './address';

export const QUEUE_NAME = 'polyad';
/** Every worker writes a new value here, again and again. A sweep that sees it change knows that one is alive. */
export const HEARTBEAT = { key: 'polyad:heartbeat', milliseconds: 500 };

/** How long Redis keeps what nobody collects. */
export const KEPT_SECONDS = 24 * 3600;

const ANSWER_SECONDS = 5;
const RETRY_MILLISECONDS = 500;

export const bullmq = (): typeof BullMQ => require('bullmq');

export function connectionTo({ connection }: QueueAddress): QueueAddress['connection'] & { retryStrategy(): number } {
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

export interface Link {
  queue: BullMQ.Queue;
  redis: Redis;
}

/**
 * Fails at the first sign that Redis is not there. Once connected, commands fail while it is away, and it reconnects.
 * The connection is ours, to end with `redis.disconnect()`: BullMQ cannot close one that is down, and leaves its
 * errors unhandled.
 */
export async function openQueue(address: QueueAddress): Promise<Link> {
  const Client: typeof Redis = require('ioredis').Redis;
  const impatient = { enableOfflineQueue: false, maxRetriesPerRequest: 0, disconnectTimeout: RETRY_MILLISECONDS };
  const redis = new Client({ ...connectionTo(address), ...impatient });
  const refusal = new Promise<never>((_, reject) => redis.on('error', reject));
  const queue = new (bullmq().Queue)(QUEUE_NAME, { connection: redis }).on('error', () => {});
  try {
    await answered(Promise.race([refusal, queue.waitUntilReady()]));
    return { queue, redis };
  } catch (error) {
    redis.disconnect();
    throw new PolyadError(`cannot use Redis at ${address.shown}: ${causeOf(error, address)}`);
  }
}
