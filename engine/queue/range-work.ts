// A worker's side of a fit: it sums one range of one pass.
import { randomUUID } from 'node:crypto';
import { selectBackend } from '../backend/select';
import { emptyLog } from '../io/chunked/recipe';
import type { DiskTensor } from '../io/chunked/tensor';
import { sumRanges } from '../solve/passes/run';
import { PolyadError } from '../support/errors';
import { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import { layoutDigest, packed, passKey, type RangeJob, type RangeResult, sumKey, unpacked } from './range-job';
import { KEPT_SECONDS, type Link } from './redis';
import { receivedPass, type SentPass, tensorReadBy } from './weighted-pass';

export class RangeWork {
  private readonly name = randomUUID();
  private latest?: { digest: string; pass: SentPass };
  private read?: { loaded: DiskTensor; steps: Buffer; tensor: DiskTensor };

  constructor(
    private readonly redis: Link['redis'],
    private readonly signal: AbortSignal,
    private readonly threads?: number,
  ) {}

  private async passFor(digest: string): Promise<SentPass | undefined> {
    if (this.latest?.digest === digest) return this.latest.pass;
    const bytes = await this.redis.getBuffer(passKey(digest)).catch(() => null);
    return bytes ? (this.latest = { digest, pass: unpacked<SentPass>(bytes) }).pass : undefined;
  }

  /** It is kept from pass to pass, with its open files and threads. */
  private tensorFor(sent: SentPass, loaded: DiskTensor, weights?: Tensor): DiskTensor {
    const steps = packed(sent.weighing ?? []);
    if (this.read?.loaded !== loaded || !this.read.steps.equals(steps))
      this.read = { loaded, steps, tensor: tensorReadBy(sent, loaded, weights) };
    return this.read.tensor;
  }

  /** If Redis has lost the pass, or does not take the sum, the job ends without one, and its fit adds it again. */
  async sum(id: string, job: RangeJob, loaded: DiskTensor, weights?: Tensor): Promise<void> {
    const sent = await this.passFor(job.pass);
    if (!sent) return;
    const [pass, tensor] = [receivedPass(sent, weights), this.tensorFor(sent, loaded, weights)];
    const context = { kernels: await selectBackend(job.backend, this.threads), pacer: new Pacer(this.signal) };
    const stream = tensor.onDisk.stream(context);
    if (layoutDigest(tensor, stream) !== job.layout || job.ids.some((chunk) => chunk >= stream.tiling.count))
      throw new PolyadError(`its copy of ${loaded.reading!.file} has another shape, type or chunks than the fit's`);
    const log = emptyLog();
    tensor.array.onRead = ({ bytesRead, versions }) => {
      log.bytesRead += bytesRead;
      Object.assign(log.versions, versions);
    };
    for await (const sum of sumRanges(context, stream, pass, [job.ids])) {
      const result: RangeResult = { ...log, warnings: [...stream.ledger.warnings], sum, worker: this.name };
      await this.redis.set(sumKey(id), packed(result), 'EX', KEPT_SECONDS).catch(() => {});
    }
  }
}
