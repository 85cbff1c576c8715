// Takes a sweep's runs, and the ranges of a fit, from the queue, one at a time.
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { hostname } from 'node:os';
import type { Job as QueuedJob } from 'bullmq';
import { shown } from '../io/bytes/address';
import { fit } from '../solve/fit';
import { checkFitOptions } from '../solve/options';
import { SharedSource } from '../solve/shared-source';
import { messageOf } from '../support/errors';
import { counted } from '../support/text';
import { parseQueueUrl } from './address';
import { DataRoot } from './data-root';
import { checkedJob, type JobResult, resultFor } from './job';
import { checkedRangeJob, RANGE_JOB } from './range-job';
import { RangeWork } from './range-work';
import { answered, bullmq, connectionTo, HEARTBEAT, type Link, openQueue, QUEUE_NAME } from './redis';

export interface WorkerOptions {
  queue: string;
  /** A folder, address prefixes, or both. */
  dataRoot: readonly string[];
  threads?: number;
  /** Stops the worker, which first gives its run back to the queue. */
  signal: AbortSignal;
  log(message: string): void;
}

/** A run yields often enough to renew its lock. Once a dead worker's lock has lapsed, another takes the run. */
const RECOVERY = { lockDuration: 8000, stalledInterval: 1000, maxStalledCount: 5 };

/** Tells sweeps that a worker is alive, and the log whether Redis is. Returns the function that ends it. */
function startHeartbeat({ redis }: Link, onChange: (isReached: boolean) => void): () => void {
  let wasReached = true;
  const timer = setInterval(async () => {
    const isReached = await redis.set(HEARTBEAT.key, randomUUID(), 'EX', 60).then(Boolean, () => false);
    if (isReached !== wasReached) onChange((wasReached = isReached));
  }, HEARTBEAT.milliseconds);
  return () => clearInterval(timer);
}

/** Serves until the signal aborts. */
export async function serveQueue({ queue: url, dataRoot, threads, signal, log }: WorkerOptions): Promise<void> {
  const address = parseQueueUrl(url);
  checkFitOptions('cp', { rank: 1, threads });
  const root = await DataRoot.open(dataRoot);
  const link = await openQueue(address);
  const shared = new SharedSource();
  const { Worker, WaitingError } = bullmq();

  const ranges = new RangeWork(link.redis, signal, threads);

  async function makeRun(queued: QueuedJob): Promise<JobResult> {
    const job = checkedJob(queued.data);
    const { model, settings, rank, seed } = job;
    const tensor = await root.tensorFor(job, signal);
    const weighing = await root.weighingFor(job, signal);
    const name = `${model} of ${shown(job.file)}, rank ${rank}, seed ${seed}`;
    log(`started ${name}`);
    const options = { ...settings, weights: undefined, weighing, rank, seed, restarts: 1, threads, signal };
    const record = await fit(model, weighing?.data ?? tensor, options, shared);
    log(`finished ${name}: error ${record.report.relativeError.toPrecision(4)}`);
    return resultFor(record);
  }

  async function sumRange(queued: QueuedJob): Promise<true> {
    const job = checkedRangeJob(queued.data);
    const tensor = await root.diskTensorFor(job, signal);
    const name = `${counted(job.ids.length, 'chunk')} of ${shown(job.file)} from chunk ${job.ids[0]}, pass ${job.pass.slice(0, 8)}`;
    log(`started ${name}`);
    await ranges.sum(queued.id!, job, tensor, await root.diskWeightsFor(job, signal));
    log(`finished ${name}`);
    return true;
  }

  async function work(queued: QueuedJob, token?: string): Promise<unknown> {
    try {
      return await (queued.name === RANGE_JOB.name ? sumRange : makeRun)(queued);
    } catch (error) {
      if (signal.aborted) {
        await queued.moveToWait(token);
        throw new WaitingError();
      }
      log(`refused a job: ${messageOf(error)}`);
      throw new Error(`${messageOf(error)} (on ${hostname()})`);
    }
  }

  const worker = new Worker(QUEUE_NAME, work, { connection: connectionTo(address), runRetryDelay: 1000, ...RECOVERY });
  // It reconnects by itself, and the heartbeat reports an outage once.
  worker.on('error', () => {});
  const stopHeartbeat = startHeartbeat(link, (isReached) =>
    log(isReached ? `Redis at ${address.shown} is back` : `lost Redis at ${address.shown}; trying again`),
  );
  log(`waiting for jobs from ${address.shown}, on files under ${root}`);
  if (!signal.aborted) await once(signal, 'abort');
  stopHeartbeat();
  if (link.redis.status === 'ready') await answered(worker.close()).catch(() => {});
  link.redis.disconnect();
}
