import type { Backend } from '../backend/backend';
import { readyKernels } from '../backend/select';
import { Pacer } from '../support/pacer';
import { type Fingerprint, fingerprinting, fingerprintingSample } from '../tensor/prepare/fingerprint';
import { paced } from '../tensor/prepare/steps';
import type { Context, Source } from '../tensor/source';
import type { Stream } from '../tensor/stream';
import { Tensor } from '../tensor/tensor';
import { settledSketch } from './compression/streamed';
import { Batch } from './driver/batch';
import { Memo } from './memo';
import type { Delegate } from './passes/pass';
import { runPass } from './passes/run';
import type { Opening } from './plan/storage';

/**
 * Runs that are made under one signal and on entries that nobody changes meanwhile, open their
 * tensor once. They then share whatever a method keeps for that source, such as its compression.
 */
export class SharedSource {
  readonly memo = new Memo();
  readonly batch = new Batch();
  private pacer?: Pacer;
  private latest?: { key: string; tensor: Tensor; stream?: Stream; source?: Source };
  private taken?: { tensor: Tensor; fingerprint?: Fingerprint };
  private held?: { tensor: Tensor; loaded: Tensor };

  /** `delegateFor` has the passes over a tensor on disk made elsewhere. */
  constructor(
    private readonly delegateFor?: (
      stream: Stream,
      context: Context & { kernels: Backend },
      tensor: Tensor,
    ) => Delegate,
  ) {}

  /** For another tensor that the same runs read. */
  another(): SharedSource {
    return Object.assign(new SharedSource(this.delegateFor), { pacer: this.pacer, batch: this.batch });
  }

  /** The one that was opened last. */
  get source(): Source | undefined {
    return this.latest?.source;
  }

  /** A source keeps the pacer that it was opened with, so every run takes the same. */
  pacerFor(signal?: AbortSignal): Pacer {
    return (this.pacer ??= new Pacer(signal));
  }

  /** What has been read of a tensor on disk, here and by workers, and computed of a function. */
  effortOn(tensor: Tensor): { bytesRead: number; calls: number } {
    const { stream, source } = this.latest ?? {};
    return {
      bytesRead: (tensor.onDisk?.bytesRead ?? 0) + (stream?.meter.bytesReadElsewhere ?? 0),
      calls: source?.calls?.count ?? 0,
    };
  }

  /** A tensor on disk, in memory. */
  async hold(tensor: Tensor, kernels: Backend): Promise<Tensor> {
    if (this.held?.tensor !== tensor)
      this.held = { tensor, loaded: await tensor.onDisk!.load({ kernels, pacer: this.pacerFor() }) };
    return this.held.loaded;
  }

  /** It makes no pass. Until one has seen all of a tensor on disk, or that is held, a sample of its entries serves. */
  async fingerprint(tensor: Tensor, kernels: Backend): Promise<Fingerprint | undefined> {
    if (!tensor.onDisk) return this.memo.of(tensor, 'fingerprint', () => this.takeFingerprint(tensor, kernels));
    return this.takeFingerprint(tensor, kernels);
  }

  private async takeFingerprint(tensor: Tensor, kernels: Backend): Promise<Fingerprint | undefined> {
    const earlier = this.taken?.tensor === tensor ? this.taken.fingerprint : undefined;
    if (earlier && !earlier.isSampled) return earlier;
    const context = { kernels: kernels.name === 'native' ? kernels : readyKernels(), pacer: this.pacerFor() };
    const entries = this.held?.tensor === tensor ? this.held.loaded : tensor;
    let fingerprint = (await paced(fingerprinting(context, entries, tensor.applied), context.pacer)) ?? earlier;
    if (tensor.onDisk && !tensor.onDisk.storedChunks)
      fingerprint ??= await paced(fingerprintingSample(context, tensor), context.pacer);
    this.taken = { tensor, fingerprint };
    return fingerprint;
  }

  /** Its stream is there before its source is, so that the first passes can be followed. */
  streamOf(tensor: Tensor, kernels: Backend, whole: boolean): Stream | undefined {
    const key = `${kernels.name} ${whole}`;
    if (this.latest?.tensor !== tensor || this.latest.key !== key) {
      const context = { kernels, pacer: this.pacerFor() };
      const stream = tensor.onDisk?.stream(context);
      if (stream && this.delegateFor) stream.delegate = this.delegateFor(stream, context, tensor);
      this.latest = { key, tensor, stream };
    }
    return this.latest.stream;
  }

  async open(tensor: Tensor, kernels: Backend, { whole, coreSizes }: Opening, mostCalls?: number): Promise<Source> {
    const context = { kernels, pacer: this.pacerFor(), memo: this.memo, mostCalls };
    const stream = this.streamOf(tensor, kernels, whole);
    if (stream && coreSizes) await settledSketch(context, stream, coreSizes);
    else if (stream && whole && !stream.ledger.totals)
      await runPass(context, stream, { kind: 'totals', single: false });
    const latest = this.latest!;
    const open = () => (stream ? stream.open(whole) : tensor.open(context, whole));
    return (latest.source = await this.memo.of(latest, 'source', open));
  }
}
