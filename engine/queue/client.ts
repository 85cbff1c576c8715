// A sweep's side of the queue. It looks again and again at which jobs are there, so no event can be missed: a job
// that has vanished is added again, and one that finished while nobody looked is still collected.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { digestOf } from '../io/stored/fingerprint';
import type { RunName } from '../io/stored/sweep-store';
import type { ModelRecord } from '../model/parameters';
import { PolyadError } from '../support/errors';
import type { Pacer } from '../support/pacer';
import type { Modes } from '../tensor/modes';
import { parseQueueUrl, type QueueAddress } from './address';
import { type Job, jobFor, type JobResult, recordIn, type SharedPart } from './job';
import { answered, causeOf, HEARTBEAT, type Link, openQueue } from './redis';

export interface Collector {
  pacer: Pacer;
  modes: Modes;
  finish(run: RunName, record: ModelRecord): Promise<void>;
  warn(message: string): void;
}

/** Looking takes processor time from any worker on this machine, but a late look at the last runs delays the result. */
const POLL_MILLISECONDS = { usual: 300, nearTheEnd: 60 };
const LAST_RUNS = 16;
const WAIT_SECONDS = { first: 5, later: 30 };
/** A large model takes a while over a slow line. */
const TRANSFER_SECONDS = 60;
/** What no sweep collects is kept for a day. BullMQ has no timer: it drops it only when a later job ends alike. */
const KEPT = { age: 24 * 3600 };

/** Redis did not do what it was asked. */
class Outage extends Error {}

const secondsSince = (time: number) => (performance.now() - time) / 1000;

export class QueueClient {
  /** By job id, which is a digest of the job: the same sweep, started again, finds its jobs. */
  private readonly pending = new Map<string, { run: RunName; job: Job }>();
  private heartbeat?: string | null;
  private sawWorker = false;
  private workerSeenAt = 0;

  private constructor(
    private readonly queue: Queue,
    private readonly redis: Link['redis'],
    private readonly address: QueueAddress,
    private readonly wait?: number,
  ) {}

  static async connect(url: string, wait?: number): Promise<QueueClient> {
    const address = parseQueueUrl(url);
    const { queue, redis } = await openQueue(address);
    return new QueueClient(queue, redis, address, wait);
  }

  private ask<Result>(command: Promise<Result>, seconds?: number): Promise<Result> {
    return answered(command, seconds).catch((error) => {
      throw new Outage(causeOf(error, this.address));
    });
  }

  private async pendingIn(...states: Parameters<Queue['getRanges']>[0]): Promise<string[]> {
    return (await this.ask(this.queue.getRanges(states, 0, -1))).filter((id) => this.pending.has(id));
  }

  private async removeAll(ids: string[]): Promise<void> {
    await this.ask(Promise.all(ids.map((id) => this.queue.remove(id))));
  }

  private async addAbsent(): Promise<void> {
    const present = new Set(await this.pendingIn('waiting', 'active', 'completed', 'failed'));
    const jobs = [...this.pending]
      .filter(([id]) => !present.has(id))
      .map(([jobId, { job }]) => ({
        name: 'fit',
        data: job,
        opts: { jobId, removeOnComplete: KEPT, removeOnFail: KEPT },
      }));
    if (jobs.length > 0) await this.ask(this.queue.addBulk(jobs), TRANSFER_SECONDS);
  }

  private async collect({ finish, modes }: Collector): Promise<void> {
    for (const id of await this.pendingIn('completed', 'failed')) {
      const done = await this.ask(this.queue.getJob(id), TRANSFER_SECONDS);
      if (!done?.finishedOn) continue;
      const { run, job } = this.pending.get(id)!;
      if (!done.returnvalue)
        throw new PolyadError(`a worker could not fit rank ${run.rank} with seed ${run.seed}: ${done.failedReason}`);
      await finish(run, recordIn(done.returnvalue as JobResult, job, modes));
      this.pending.delete(id);
      this.noteWorker();
      await this.removeAll([id]);
    }
  }

  private noteWorker(): void {
    this.sawWorker = true;
    this.workerSeenAt = performance.now();
  }

  private async requireWorker({ warn }: Collector): Promise<void> {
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

  /** Resolves once `finish` has had every run. */
  async run(shared: SharedPart, runs: RunName[], collector: Collector): Promise<void> {
    // High ranks take longest, and starting with them leaves no worker with a long run at the end.
    for (const run of runs.toSorted((a, b) => b.rank - a.rank)) {
      const job = jobFor(shared, run);
      this.pending.set(digestOf(job), { run, job });
    }
    const { shown } = this.address;
    const limit = this.wait ?? WAIT_SECONDS.later;
    let reachedAt = (this.workerSeenAt = performance.now());
    for (let isFirst = true; this.pending.size > 0; await collector.pacer.pause()) {
      try {
        // A failure from an earlier sweep may have been put right since.
        if (isFirst) await this.removeAll(await this.pendingIn('failed'));
        isFirst = false;
        await this.addAbsent();
        await this.collect(collector);
        if (this.pending.size === 0) return;
        await this.requireWorker(collector);
        reachedAt = performance.now();
      } catch (error) {
        if (!(error instanceof Outage)) throw error;
        if (secondsSince(reachedAt) > limit) {
          const isConnected = this.redis.status === 'ready';
          throw new PolyadError(
            `Redis at ${shown} has failed for ${limit} seconds: ${isConnected ? error.message : 'the connection is lost'}`,
          );
        }
        collector.warn(`Redis at ${shown} stopped serving the sweep; waiting up to ${limit} seconds for it`);
        this.workerSeenAt = performance.now();
      }
      await sleep(POLL_MILLISECONDS[this.pending.size > LAST_RUNS ? 'usual' : 'nearTheEnd']);
    }
  }

  /** Withdraws the jobs that no worker has begun. The results of the others wait for the sweep to be resumed. */
  async close(): Promise<void> {
    const withdraw = async () => this.removeAll(await this.pendingIn('waiting', 'failed'));
    if (this.pending.size > 0) await answered(withdraw(), 1).catch(() => {});
    this.redis.disconnect();
  }
}
