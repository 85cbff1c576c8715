// The runs of a plan, from their starts to the best one's model and report.
import type { Backend } from '../backend/backend';
import type { Chain } from '../model/chain';
import { algebraFor } from '../model/families';
import type { ModelRecord } from '../model/parameters';
import type { Fingerprint } from '../tensor/prepare/fingerprint';
import type { Context } from '../tensor/source';
import { Tensor } from '../tensor/tensor';
import type { Weighing } from '../tensor/weighing';
import { constraintsOf } from './constraints';
import { hasPenalty, penalisedError } from './constraints/penalties';
import type { Batch } from './driver/batch';
import { bestOfRuns } from './driver/restarts';
import { RunLog, Tracker } from './driver/tracker';
import { Memo } from './memo';
import type { Plan } from './plan';
import { batchShareOf } from './plan/batch';
import { inOriginalUnits, type SliceScales } from './rescaled';
import { objectiveOf, type Outcome, type Run, type Scored } from './results';
import { SOLVERS } from './solvers';
import { recordOf, reportedSearch } from './summary';
import type { Task } from './task';
import { estimatedError } from './terms/estimates';
import { exactError } from './terms/exact';
import { fillRatio, sawOnlyZeros, warningsOf, warnOfWildFill } from './warnings';

const INTERRUPTED = 'the fit was interrupted, and this is its best model until then; pass it as "init" to go on';
const ZERO_MODEL =
  'no sweep came closer to the data than zero does, so the model is zero; try more samples or another start';

/** What all the runs of a fit have at hand. */
export interface Workspace extends Context {
  kernels: Backend;
  memo: Memo;
  batch: Batch;
  tracker: Tracker;
  /** The data as the caller gave it, which the plan may have loaded or sampled. */
  original: Tensor;
  fingerprint?: Fingerprint;
  weighing?: Partial<Weighing>;
  /** Present if the plan is for the data times these. */
  sliceScales?: SliceScales;
}

/** Of the outcome's model, or of its start if estimates have wronged that. */
async function finalScore(task: Task, { model, rival, ...known }: Outcome, isExact: boolean): Promise<Scored> {
  let error = known.error ?? (await (isExact ? exactError : estimatedError)(task, model));
  const rivalError = rival && isExact ? await exactError(task, rival) : Infinity;
  if (rivalError < error) [model, error] = [rival!, rivalError];
  const { fill, statistics, isEstimate } = known;
  const penalised = hasPenalty(task.constraints) ? penalisedError(task, model as Chain, error) : undefined;
  return { model, error, objective: known.objective ?? penalised, fill, statistics, isEstimate };
}

/** `pilots` are the starts of the runs, if the plan has any. */
export async function makeRuns(workspace: Workspace, plan: Plan, pilots: ModelRecord[]): Promise<ModelRecord> {
  const { kernels, pacer, memo, batch, tracker } = workspace;
  const { request, source, settings } = plan;
  const solver = inOriginalUnits(SOLVERS[request.kind], workspace.sliceScales);
  const given = request.given && solver.checkedStart(request, request.given);
  const errorIsExact = source.energy !== undefined || request.options.exactError === true;

  function taskFor(restart: number, start: string, warnings: Set<string>, log: RunLog, leader?: Run): Task {
    const task: Task = {
      ...{ kernels, pacer, memo, batch, source, leader, tensor: request.tensor, weights: request.weights },
      settings: { ...settings, seed: settings.seed + restart },
      constraints: constraintsOf(settings.constrained, source.shape, Math.sqrt(source.energy ?? 0)),
      record: (sweep) => tracker.record(log, sweep),
      tally: () => tracker.tally(),
      countExchange: () => log.exchanges++,
      warn: (message) => warnings.add(message),
      offer: (score, model) =>
        tracker.offer(log, objectiveOf(score), (history) => {
          const arrays = solver.arraysOf({ ...task, warn() {} }, model(), given);
          const run = { ...score, start, history, converged: false };
          return recordOf(workspace, plan, run, arrays, { errorIsEstimate: true, warnings: [INTERRUPTED] });
        }),
    };
    return task;
  }

  async function makeRun(restart: number, leader?: Run): Promise<Run> {
    const [{ names }, pilot, warnings] = [plan.start, pilots.at(restart), new Set<string>()];
    const start =
      pilot && !request.options.init ? pilots[0].report.init : names[plan.runs.search ? restart % names.length : 0];
    const { fillError: error, shrinkage } = pilot?.report ?? {};
    const pilotFill = error === undefined ? undefined : { error, shrinkage: shrinkage! };
    const log = tracker.beginRun();
    const task = { ...taskFor(restart, start, warnings, log, leader), pilotFill };
    const outcome = await solver.run(
      task,
      plan,
      pilot ? solver.checkedStart(request, pilot.parameters) : (given ?? start),
    );
    const scored = await tracker.endWithFinalError(log, () => finalScore(task, outcome, errorIsExact));
    const [{ converged, method }, { history, exchanges }] = [outcome, log];
    return { ...scored, converged, method, start, history, exchanges, warnings };
  }

  let best = await bestOfRuns(plan, makeRun, tracker, Math.floor(1 / batchShareOf(request, plan.method, kernels)));
  const task = taskFor(best.bestRestart, best.start, best.warnings, new RunLog(0));
  if (!settings.loss && !request.weights && !(best.error <= 1)) {
    task.warn(ZERO_MODEL);
    best = { ...best, model: solver.zeroed(task, best.model), error: source.energy === 0 ? 0 : 1 };
  }
  if (!best.statistics) warnOfWildFill(task, fillRatio(task, algebraFor(best.model)));
  const arrays = solver.arraysOf(task, best.model, given);
  return recordOf(workspace, plan, { ...best, converged: best.converged && !sawOnlyZeros(source) }, arrays, {
    ...reportedSearch(plan, best),
    errorIsEstimate: !errorIsExact || best.isEstimate === true,
    warnings: warningsOf(workspace.original, plan, best, arrays.rank),
  });
}
