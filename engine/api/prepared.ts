// Data as a model saw it.
import { Pacer } from '../support/pacer';
import { repeating } from '../tensor/prepare/repeat';
import { finished, paced } from '../tensor/prepare/steps';
import type { Tensor } from '../tensor/tensor';
import type { Model } from './models';

/** @internal With a `mode`, the data holds new slices along it. */
export function preparedFor(model: Model, data: Tensor, signal?: AbortSignal, mode?: number): Promise<Tensor> {
  return paced(repeating(model.record.applied ?? [], data, mode), new Pacer(signal));
}

/** @internal */
export function preparedNowFor(model: Model, data: Tensor): Tensor {
  return finished(repeating(model.record.applied ?? [], data));
}
