import { fitOf } from '../analysis/diagnostics/losses';
import { EXACT_ERROR } from '../analysis/statistics';
import { readyKernels } from '../backend/select';
import { Pacer } from '../support/pacer';
import type { Tensor } from '../tensor/tensor';
import type { Model } from './models';

/**
 * @internal For a model without a fingerprint: whether its error on this prepared data shows that it was fitted to
 * other values. An equal error does not show that they are the same.
 */
export async function contradictsReport(
  { record, report }: Model,
  data: Tensor,
  signal?: AbortSignal,
): Promise<boolean> {
  if (report.errorIsEstimate || data.onDisk || report.weighting?.zeros) return false;
  const context = { kernels: readyKernels(), pacer: new Pacer(signal) };
  const { relativeError } = await fitOf(context, await data.open(context, true), record);
  return Math.abs(relativeError - report.relativeError) > EXACT_ERROR + 0.01 * report.relativeError;
}
