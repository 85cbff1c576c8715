// From a run to a model and its report.
import { parametersFrom } from '../model/arrays';
import { FAMILIES } from '../model/families';
import type { ModelRecord } from '../model/parameters';
import type { Report } from '../model/report';
import { accessOf } from '../tensor/access';
import { modesOf } from '../tensor/modes';
import { Tensor } from '../tensor/tensor';
import { optionsOf } from './constraints';
import type { BestRun } from './driver/restarts';
import type { Plan } from './plan';
import type { Run, Score } from './results';
import type { Workspace } from './runs';
import type { Solver } from './solver';

/** What a report says of the data. */
export function reportedData(tensor: Tensor): Pick<Report, 'reading' | 'preparation' | 'listed'> {
  const { reading, preparation } = tensor;
  const { listed } = accessOf(tensor);
  return { ...(reading && { reading }), ...(preparation.length > 0 && { preparation }), ...(listed && { listed }) };
}

function reportedSettings({ request, method, settings }: Plan, start: string) {
  const { fixedModes = [], nonnegative, iterations } = request.options;
  const { ridge, tolerance, seed, targetError, maxCalls, constrained, loss } = settings;
  const others = Object.fromEntries(Object.entries(constrained).filter(([name]) => name !== 'nonnegativeModes'));
  return {
    samples: method.sampled ? settings.samples : null,
    sketchSize: method.sketched ? settings.sketchSize : null,
    ...{ init: method.direct ? method.name : start, ridge, tolerance, seed },
    ...(targetError !== undefined && { targetError }),
    ...(iterations !== undefined && { iterationLimit: iterations }),
    ...(maxCalls && { maxCalls }),
    ...optionsOf(nonnegative ? others : constrained),
    ...(nonnegative && { nonnegative }),
    ...(loss && { loss }),
    ...(fixedModes.length > 0 && { fixedModes: [...fixedModes] }),
  };
}

function reasonsFor({ reasons, start, runs }: Plan, best?: BestRun): Report['reasons'] {
  const isLater = runs.search && best && best.start !== start.names[0];
  return {
    ...reasons,
    start: isLater ? `The runs took unlike starts in turn, and one from ${best.start} ended best.` : start.reason,
    runs: `${runs.reason}${best?.ending ? `, and the search ended when ${best.ending}` : ''}.`,
  };
}

export function reportedSearch(plan: Plan, best: BestRun): Partial<Report> {
  const { restartErrors, bestRestart, agreed, exchanges, fill } = best;
  return {
    ...(exchanges > 0 && { exchanges }),
    ...(restartErrors.length > 1 && { restarts: restartErrors.length, restartErrors, bestRestart, agreed }),
    ...(fill && { fillError: fill.error, shrinkage: fill.shrinkage }),
    reasons: reasonsFor(plan, best),
  };
}

export function recordOf(
  { kernels, tracker, original, fingerprint, weighing = {}, sliceScales }: Workspace,
  plan: Plan,
  run: Score & Pick<Run, 'start' | 'history' | 'converged' | 'method'>,
  { rank, arrays }: ReturnType<Solver['arraysOf']>,
  ending: Pick<Report, 'errorIsEstimate' | 'warnings'> & Partial<Report>,
): ModelRecord {
  const [{ kind, tensor, named }, { shape, applied }] = [plan.request, original];
  const { error, objective = sliceScales && error, statistics, converged } = run;
  const history = sliceScales
    ? run.history.map((sweep) => ({ ...sweep, objective: sweep.relativeError }))
    : run.history;
  const { seconds, errorSeconds } = tracker;
  return {
    parameters: parametersFrom(FAMILIES[kind].layout(rank, shape), arrays, tensor),
    modes: modesOf(tensor),
    history,
    ...(applied && { applied }),
    ...(fingerprint && { fingerprint }),
    ...(weighing.parts && { entryWeights: weighing.parts }),
    report: {
      ...{ model: kind, method: named?.name ?? run.method ?? plan.method.name, backend: kernels.name },
      ...{ shape: [...shape], rank, iterations: history.length },
      ...reportedSettings(plan, run.start),
      ...(objective !== undefined && { objective, ...statistics }),
      ...{ converged, relativeError: error, reasons: reasonsFor(plan) },
      ...ending,
      ...reportedData(original),
      ...(weighing.weighting && { weighting: weighing.weighting }),
      seconds: { load: original.loadSeconds, solve: seconds - errorSeconds, error: errorSeconds },
    },
  };
}
