// The plan of a fit: its storage, method, start and number of runs, each with its reason.
import { PolyadError } from '../../support/errors';
import type { Source } from '../../tensor/source';
import { Tensor } from '../../tensor/tensor';
import { PASS_TOLERANCE } from '../compression/filling';
import type { MethodInfo } from '../solver';
import type { Settings } from '../task';
import { hasCheapCore } from './costs';
import { chooseMethod } from './method';
import { type FitRequest, samplesFor } from './request';
import { chooseRuns, type RunBudget } from './runs';
import { chooseStart, type StartPlan } from './start';
import { type Opening, openingFor, reasonToLoad } from './storage';

export interface Plan {
  /** With the tensor as it is fitted, and its gaps. */
  request: FitRequest;
  source: Source;
  method: MethodInfo;
  settings: Settings;
  start: StartPlan;
  runs: RunBudget;
  reasons: { method: string; storage?: string };
}

/** How the plan gets at the data. */
export interface Opener {
  load(tensor: Tensor): Promise<Tensor>;
  open(tensor: Tensor, opening: Opening, method: MethodInfo): Promise<Source>;
}

const TOLERANCE = { exact: 1e-6, sampled: 1e-4, onLargeCore: 2e-5 };

function defaultTolerance(request: FitRequest, method: MethodInfo): number {
  if (method.name === 'compress' && !hasCheapCore(request)) return TOLERANCE.onLargeCore;
  if (request.kind === 'tucker' && request.tensor.onDisk && request.gaps) return PASS_TOLERANCE;
  return TOLERANCE[method.sampled ? 'sampled' : 'exact'];
}

/**
 * Only reading the data shows whether it has gaps, so it is opened as the method for complete data would need it.
 * Everything is then decided once, from what was opened.
 */
export async function planFit(asked: FitRequest, opener: Opener): Promise<Plan> {
  const { method: expected } = chooseMethod(asked);
  const storage = reasonToLoad(asked, expected);
  const tensor = storage ? await opener.load(asked.tensor) : asked.tensor;
  const source = await opener.open(tensor, openingFor({ ...asked, tensor }, expected), expected);
  if (source.gaps?.observed === 0) throw new PolyadError('every entry of the tensor is missing');

  const request = { ...asked, tensor, gaps: source.gaps };
  const { method, reason } = chooseMethod(request);
  const tolerance = request.options.tolerance ?? defaultTolerance(request, method);
  return {
    request,
    source,
    method,
    settings: { ...request.settings, samples: samplesFor(request), tolerance },
    start: chooseStart(request, method, source),
    runs: chooseRuns(request, method),
    reasons: { method: reason, ...(storage && { storage }) },
  };
}
