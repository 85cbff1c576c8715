// How many runs are under way together. A run's result does not depend on it.
import type { Kernels } from '../../backend/backend';
import { fiberCost } from '../../tensor/source';
import type { MethodInfo } from '../solver';
import { bytesNeeded } from './costs';
import type { FitRequest } from './request';

/** `calls` bounds a sweep of all its runs, in calls of a kernel, so that progress and cancelling stay prompt. */
const BATCH = { runs: 64, bytes: 2 ** 28, calls: 4 };

/** The part of a batch that one run takes. Runs that would share no work take all of it, and so finish one by one. */
export function batchShareOf(request: FitRequest, method: MethodInfo, { workPerCall }: Kernels): number {
  const { kind, tensor, unknowns } = request;
  const sweepsAll = !method.sampled && !method.direct && !request.settings.loss;
  if (kind !== 'cp' || tensor.kind !== 'dense' || tensor.onDisk || !sweepsAll) return 1;
  const work = fiberCost(tensor.size, unknowns) / (BATCH.calls * workPerCall);
  return Math.min(1, Math.max(1 / BATCH.runs, work, bytesNeeded(request, method) / BATCH.bytes));
}
