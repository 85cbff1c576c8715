// The passes of one fit, as a flow of jobs: one for each range of chunks, and a pass after the one before. Finished jobs
// stay until the fit is done, so a fit that is started again goes through them without reading anything.
import { createHash, randomUUID } from 'node:crypto';
import type { Backend } from '../backend/backend';
import { openPlace } from '../io/bytes/places';
import { requireUnchanged } from '../io/bytes/stamped';
import type { Store } from '../io/bytes/store';
import { filesOf, placeOf } from '../io/chunked/recipe';
import type { DiskTensor } from '../io/chunked/tensor';
import { namingFile, namingFileNow } from '../io/files';
import { digestOf } from '../io/stored/fingerprint';
import type { Delegate } from '../solve/passes/pass';
import { PolyadError } from '../support/errors';
import type { Context } from '../tensor/source';
import { isSameCheck, type Stream, surveyChunk } from '../tensor/stream';
import type { Tensor } from '../tensor/tensor';
import type { WeightOptions } from '../tensor/weighing/options';
import { type QueueClient, TRANSFER_SECONDS } from './client';
import { dataFor, type JobData } from './job';
import {
  layoutDigest,
  packed,
  passKey,
  RANGE_JOB,
  type RangeJob,
  type RangeResult,
  sumKey,
  unpacked,
} from './range-job';
import { KEPT_SECONDS } from './redis';
import { sampleDigestOf, sentPass } from './weighted-pass';

/** A look is one small command. Short jobs are worth a quick one. */
const POLL_MILLISECONDS = { shortest: 5, longest: 100, shareOfWait: 1 / 8 };

export class SpreadPasses {
  private readonly data: JobData;
  private readonly opening = randomUUID();
  private readonly made = { jobs: new Set<string>(), passes: new Set<string>() };
  private readonly knownWorkers = new Set<string>();
  private weightsSample?: Promise<string>;
  private store?: Promise<Store>;

  constructor(
    private readonly client: QueueClient,
    private readonly tensor: DiskTensor,
    { dataRoot, weights, weightsVariable }: WeightOptions & { dataRoot?: string },
    private readonly weightsOnDisk?: Tensor,
  ) {
    const { path, options } = tensor.loadedFrom!;
    this.data = dataFor(path, tensor, { load: options, dataRoot, ...(weightsOnDisk && { weights, weightsVariable }) });
  }

  /** Whether the files that a job of an earlier fit read are still as they were. */
  private async isCurrent({ versions }: RangeResult): Promise<boolean> {
    for (const [key, version] of Object.entries(versions)) {
      const store = await (this.store ??= openPlace(placeOf(this.tensor.recipe)!));
      const got = await namingFile('read', this.tensor.array.name, () => store.get(key, { offset: 0, length: 1 }));
      if ((got?.version ?? '') !== version) return false;
    }
    return true;
  }

  /** A worker may have another file under the same name. One chunk of its first job is read here too. */
  private async requireSameData(context: Context, stream: Stream, [id]: number[], { worker, sum }: RangeResult) {
    if (this.knownWorkers.has(worker) || placeOf(this.tensor.recipe)?.kind === 'address') return;
    for await (const chunk of stream.chunks([id])) {
      if (!isSameCheck((await surveyChunk(context, stream, chunk)).check, sum.checks[0]))
        throw new PolyadError(
          `a worker read other numbers from ${this.data.file} than are here: it has changed, or its copy differs`,
        );
    }
    this.knownWorkers.add(worker);
  }

  /** `lost` is a job that has to be added again. */
  private async resultOf(id: string): Promise<RangeResult | 'lost' | 'under way'> {
    const { client } = this;
    const job = await client.ask(client.queue.getJob(id));
    if (!job) return 'lost';
    if (!job.finishedOn) return 'under way';
    const isOurs = (job.data as RangeJob).opening === this.opening;
    // A failure in an earlier fit may have been put right since.
    if (!job.returnvalue && isOurs) throw new PolyadError(`a worker failed: ${job.failedReason}`);
    const bytes = job.returnvalue ? await client.ask(client.redis.getBuffer(sumKey(id)), TRANSFER_SECONDS) : null;
    const result = bytes && unpacked<RangeResult>(bytes);
    if (isOurs) client.noteWorker();
    if (result && isOurs) return result;
    if (result && (await this.isCurrent(result))) return { ...result, bytesRead: 0 };
    await client.removeAll([id]);
    return 'lost';
  }

  readonly delegateFor = (stream: Stream, context: Context & { kernels: Backend }, read: Tensor): Delegate => {
    const { client, tensor, opening, weightsOnDisk } = this;
    const { array, recipe } = tensor;
    const files = [recipe, ...(weightsOnDisk ? [(weightsOnDisk as DiskTensor).recipe] : [])].flatMap(filesOf);
    const common = {
      version: RANGE_JOB.version,
      ...this.data,
      layout: layoutDigest(read, stream),
      backend: context.kernels.name,
    };
    return async (work, ranges, use) => {
      const body = packed(sentPass(work, tensor, read as DiskTensor));
      const weightsSample = weightsOnDisk && (await (this.weightsSample ??= sampleDigestOf(context, weightsOnDisk)));
      const pass = createHash('sha256').update(body).digest('hex');
      const jobs = ranges.map((ids): [string, RangeJob] => {
        const job = { ...common, pass, ids, weightsSample };
        return [digestOf([job, files]), { ...job, opening }];
      });
      this.made.passes.add(pass);
      for (const [id] of jobs) [client.pending, this.made.jobs].forEach((set) => set.add(id));
      let [done, isAdded, since] = [0, false, performance.now()];
      const look = async () => {
        for (; done < jobs.length; done++, since = performance.now()) {
          if (!isAdded) {
            await client.ask(client.redis.set(passKey(pass), body, 'EX', KEPT_SECONDS), TRANSFER_SECONDS);
            await client.add(RANGE_JOB.name, jobs.slice(done));
          }
          const result = await this.resultOf(jobs[done][0]);
          isAdded = result !== 'lost';
          const { shortest, longest, shareOfWait } = POLL_MILLISECONDS;
          if (typeof result === 'string')
            return Math.max(shortest, Math.min(longest, shareOfWait * (performance.now() - since)));
          await this.requireSameData(context, stream, ranges[done], result);
          stream.meter.bytesReadElsewhere += result.bytesRead;
          for (const warning of result.warnings) stream.ledger.warn(warning);
          use(result.sum);
          client.pending.delete(jobs[done][0]);
          await context.pacer.pause();
        }
        return undefined;
      };
      await client.watch({ noun: 'fit', pacer: context.pacer, warn() {}, look });
      namingFileNow(array.name, () => files.forEach(requireUnchanged));
    };
  };

  /** For a fit that is done, or whose sums are of data that has changed. Whatever stays behind expires. */
  async forget(): Promise<void> {
    const { client, made } = this;
    const keys = [...[...made.jobs].map(sumKey), ...[...made.passes].map(passKey)];
    if (keys.length === 0) return;
    const removal = Promise.all([client.removeAll([...made.jobs]), client.ask(client.redis.del(keys))]);
    await removal.catch(() => {});
  }
}
