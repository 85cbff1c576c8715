import type { Backend } from '../backend/backend';
import { Pacer } from '../support/pacer';
import type { Source } from '../tensor/source';
import { Tensor } from '../tensor/tensor';

/**
 * Runs that are made one after another, under one signal and on entries that nobody changes meanwhile, open their
 * tensor once. They then share whatever a method keeps for that source, such as its compression.
 */
export class SharedSource {
  private pacer?: Pacer;
  private latest?: { key: string; tensor: Tensor; source: Source };

  /** A source keeps the pacer that it was opened with, so every run takes the same. */
  pacerFor(signal?: AbortSignal): Pacer {
    return (this.pacer ??= new Pacer(signal));
  }

  async open(tensor: Tensor, kernels: Backend, whole: boolean): Promise<Source> {
    const key = `${kernels.name} ${whole}`;
    if (this.latest?.tensor !== tensor || this.latest.key !== key) {
      this.latest = undefined;
      this.latest = { key, tensor, source: await tensor.open({ kernels, pacer: this.pacerFor() }, whole) };
    }
    return this.latest.source;
  }
}
