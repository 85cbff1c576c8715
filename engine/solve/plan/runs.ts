// How many runs to make. It depends on the size of the problem alone, so that a seed repeats a fit on any machine.
import type { MethodInfo } from '../solver';
import { exactSweepCost, hasCheapCore, lossSweepCost } from './costs';
import { type FitRequest, isTrial } from './request';
import { THRESHOLDS } from './thresholds';

export interface RunBudget {
  most: number;
  /** Present where the caller left the number open. Runs then take unlike starts, and end once so many agree, or after so many sweeps in all. */
  search?: { sweeps: number; agreeing: number };
  /** A sentence without its full stop, since the report adds how a search ended. */
  reason: string;
}

const oneRun = (because: string): RunBudget => ({ most: 1, reason: `There is one run, because ${because}` });

/** `effort` is for data with many minima. It multiplies the budget, and `leastEffort` the fewest sweeps that it has. */
function searchWithin(sweepCost: number, effort = 1, leastEffort = effort): RunBudget {
  const { dearestSearchedSweep, searchCost, tinySweep, fewestSearchSweeps, mostRuns: most } = THRESHOLDS;
  if (!(sweepCost <= dearestSearchedSweep)) return oneRun('a sweep of this size is too dear to search with');
  const affordable = searchCost / Math.max(sweepCost, tinySweep);
  const agreeing = sweepCost <= tinySweep ? 3 : 2;
  const search = { sweeps: Math.max(leastEffort * fewestSearchSweeps, effort * affordable), agreeing };
  return { most, search, reason: `Sweeps are cheap enough to guard against a local minimum with up to ${most} runs` };
}

/** The first rule that applies decides. */
export function chooseRuns(request: FitRequest, method: MethodInfo): RunBudget {
  const { kind, tensor, options, settings, named, gaps } = request;
  if (options.restarts) return { most: options.restarts, reason: 'The number of runs was asked for' };
  if (named || options.init) return oneRun(`a ${named ? 'method' : 'start'} was given, and no number of restarts`);
  if (method.direct || settings.targetError) return oneRun('this way of fitting depends little on a start');
  // With gaps, runs are compared by hidden entries, which the limit on sweeps does not touch.
  if (!gaps && isTrial(request)) return oneRun('runs of so few sweeps cannot be compared');
  // A run of Newton steps takes far fewer sweeps than one of multiplicative updates.
  if (method.takes.includes('loss'))
    return searchWithin(lossSweepCost(request, method), THRESHOLDS.otherLossEffort, method.loss ? undefined : 1);
  if (tensor.onDisk) return oneRun('each would read the file again');
  if (kind === 'tucker' && !gaps && !request.weights && Object.keys(settings.constrained).length === 0)
    return oneRun('a Tucker model of complete data depends little on its start');
  if (method.sampled && !gaps) return oneRun('the tensor is large enough to be sampled');
  if (method.sampled) {
    const [most, search] = [THRESHOLDS.sampledRunsWithGaps, { sweeps: THRESHOLDS.fewestSearchSweeps, agreeing: 2 }];
    return { most, search, reason: `Gaps can spoil a start, so there are up to ${most} runs` };
  }
  if (method.name === 'compress') return searchWithin(hasCheapCore(request) ? THRESHOLDS.cheapCoreSweep : Infinity);
  const effort = gaps && gaps.missing > gaps.observed ? THRESHOLDS.scarceDataEffort : 1;
  return searchWithin(exactSweepCost(request), effort);
}
