// The side of the queue that gives out work. It looks again and again at which jobs are there, so no event can be missed:
// a job that has vanished is added again, and one that finished while nobody looked is still collected.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { PolyadError } from '../support/errors';
import type { Pacer } from '../support/pacer';
import { parseQueueUrl, type QueueAddress } from './address';
import { answered, causeOf, HEARTBEAT, KEPT_SECONDS, type Link, openQueue } from './redis';

export interface Watch {
  /** What messages call the work. */
  noun: string;
  pacer: Pacer;
  warn(message: string): void;
  /** Adds what is absent, and collects what is finished. It gives the milliseconds until the next look, or none at the end. */
  look(): Promise<number | undefined>;
}

const WAIT_SECONDS = { first: 5, later: 30 };
/** A large model takes a while over a slow line. */
export const TRANSFER_SECONDS = 60;
/** BullMQ has no timer: it drops an old job only when a later one ends alike. */
const KEPT = { age: KEPT_SECONDS };

/** Redis did not do what it was asked. */
class Outage extends Error {}

const secondsSince = (time: number) => (performance.now() - time) / 1000;

export class QueueClient {
  /** The jobs that are still wanted. An id is a digest of its job, so the same work, started again, finds its jobs. */
  readonly pending = new Set<string>();
  private heartbeat?: string | null;
  private sawWorker = false;
  private workerSeenAt = 0;

  private constructor(
    readonly queue: Queue,
    readonly redis: Link['redis'],
    private readonly address: QueueAddress,
    private readonly wait?: number,
  ) {}

  static async connect(url: string, wait?: number): Promise<QueueClient> {
    const address = parseQueueUrl(url);
    const { queue, redis } = await openQueue(address);
    return new QueueClient(queue, redis, address, wait);
  }

  ask<Result>(command: Promise<Result>, seconds?: number): Promise<Result> {
    return answered(command, seconds).catch((error) => {
      throw new Outage(causeOf(error, this.address));
    });
  }

  async pendingIn(...states: Parameters<Queue['getRanges']>[0]): Promise<string[]> {
    return (await this.ask(this.queue.getRanges(states, 0, -1))).filter((id) => this.pending.has(id));
  }

  async removeAll(ids: string[]): Promise<void> {
    await this.ask(Promise.all(ids.map((id) => this.queue.remove(id))), TRANSFER_SECONDS);
  }

  /** A job that is there already stays as it is. */
  async add(name: string, jobs: [id: string, data: object][]): Promise<void> {
    const bulk = jobs.map(([jobId, data]) => ({
      name,
      data,
      opts: { jobId, removeOnComplete: KEPT, removeOnFail: KEPT },
    }));
    if (bulk.length > 0) await this.ask(this.queue.addBulk(bulk), TRANSFER_SECONDS);
  }

  noteWorker(): void {
    this.sawWorker = true;
    this.workerSeenAt = performance.now();
  }

  private async requireWorker({ warn }: Watch): Promise<void> {
    const heartbeat = await this.ask(this.redis.get(HEARTBEAT.key));
    if (heartbeat && this.heartbeat !== undefined && heartbeat !== this.heartbeat) this.noteWorker();
    this.heartbeat = heartbeat;
    const { shown } = this.address;
    const limit = this.wait ?? WAIT_SECONDS[this.sawWorker ? 'later' : 'first'];
    const silence = secondsSince(this.workerSeenAt);
    if (silence > limit) {
      throw new PolyadError(
        `no worker has answered at ${shown} for ${limit} seconds; start one with "polyad worker --queue URL --data-root FOLDER"`,
      );
    }
    if (silence > WAIT_SECONDS.first) warn(`no worker answers at ${shown}; waiting up to ${limit} seconds for one`);
  }

  /** Resolves once there is nothing more to look for. It rides out a Redis that goes and comes back. */
  async watch(watch: Watch): Promise<void> {
    const { shown } = this.address;
    const limit = this.wait ?? WAIT_SECONDS.later;
    let reachedAt = (this.workerSeenAt = performance.now());
    for (let delay: number | undefined = 100; ; await watch.pacer.pause()) {
      try {
        delay = await watch.look();
        if (delay === undefined) return;
        await this.requireWorker(watch);
        reachedAt = performance.now();
      } catch (error) {
        if (!(error instanceof Outage)) throw error;
        if (secondsSince(reachedAt) > limit) {
          const isConnected = this.redis.status === 'ready';
          throw new PolyadError(
            `Redis at ${shown} has failed for ${limit} seconds: ${isConnected ? error.message : 'the connection is lost'}`,
          );
        }
        watch.warn(`Redis at ${shown} stopped serving the ${watch.noun}; waiting up to ${limit} seconds for it`);
        this.workerSeenAt = performance.now();
      }
      await sleep(delay);
    }
  }

  /** Withdraws the jobs that no worker has begun. The results of the others wait for the work to be resumed. */
  async close(): Promise<void> {
    const withdraw = async () => this.removeAll(await this.pendingIn('waiting', 'failed'));
    if (this.pending.size > 0) await answered(withdraw(), 1).catch(() => {});
    this.redis.disconnect();
  }
}
