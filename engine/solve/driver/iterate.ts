// The one convergence loop. It keeps the best model, records progress, and decides when a method has finished.
import { objectiveOf, type Outcome, type Score, type Scored } from '../results';
import type { Settings, Task } from '../task';
import { cannotCatchUp, hasConverged } from './stopping';

export interface Step<Model> extends Scored<Model> {
  /** What the steps lower, if the report should not show it: the objective with the penalty of shrinkage, say. */
  merit?: number;
  /** `stationary`: no further step can gain. `restart`: the steps so far say nothing of the pace from here on. */
  status?: 'stationary' | 'restart';
}

export interface Method<Model> {
  /** One step from a model to a better one. A method that changes its measure on the way scores `best` again. */
  step(from: Model, best?: Step<Model>): Promise<Step<Model>>;
  /** How many steps the tolerance is averaged over. */
  readonly patience: number;
  readonly isEstimate?: boolean;
  /** Given the lowest objective after each step so far, whether another method should take over. */
  handsOver?(objectives: readonly number[]): boolean;
}

export interface Beginning<Model> {
  model: Model;
  /** Present if it approximates the data already, and so competes for the best model. */
  score?: Omit<Step<Model>, 'model'>;
  /** Whether it is the end of earlier steps, so that the first step's gain is measured from it. */
  followsSteps?: boolean;
}

type Driven<Model> = Pick<Task, 'pacer' | 'leader' | 'errorOnData' | 'record'> & {
  offer(score: Score, model: () => Model): void;
  settings: Pick<Settings, 'iterations' | 'tolerance'>;
};

/** A step that multiplies the objective by this much has drawn unlucky rows, and is undone. */
const SETBACK = 3;

const meritOf = (step: Step<unknown>): number => step.merit ?? objectiveOf(step);

export async function iterate<Model extends Offered, Offered = Model>(
  task: Driven<Offered>,
  method: Method<Model>,
  start: Beginning<Model>,
): Promise<Outcome<Model>> {
  const { settings, errorOnData } = task;
  const { patience, isEstimate = false } = method;
  const onData = (step: Step<Model>): Step<Model> => (errorOnData ? { ...step, error: errorOnData(step.error) } : step);
  let best = start.score && onData({ ...start.score, model: start.model });
  let lowest = start.followsSteps ? [meritOf(best!)] : [];
  let model: Model = start.model;
  let [converged, handsOver] = [false, false];

  for (let count = 0; count < settings.iterations; count++) {
    const step = onData(await method.step(model, best));
    const { error, objective } = step;
    task.offer(step, () => step.model);
    const errors = { relativeError: error, errorIsEstimate: isEstimate };
    task.record(objective === undefined ? errors : { ...errors, objective });

    if (!best || meritOf(step) <= meritOf(best)) best = step;
    model = meritOf(step) < SETBACK * meritOf(best) ? step.model : best.model;
    if (step.status === 'restart') lowest = [];
    lowest.push(Math.min(meritOf(step), lowest.at(-1) ?? Infinity));
    converged = settings.tolerance > 0 && (step.status === 'stationary' || hasConverged(lowest, settings, patience));
    handsOver = !converged && Boolean(method.handsOver?.(lowest));
    const reached = best.merit === undefined ? undefined : objectiveOf(best);
    if (converged || handsOver || cannotCatchUp(lowest, task.leader, reached)) break;
    await task.pacer.pause();
  }
  if (!best) return { model, converged };
  const { error, objective, statistics } = best;
  const rival = start.score && isEstimate && best.model !== start.model ? start.model : undefined;
  return {
    model: best.model,
    error: isEstimate ? undefined : error,
    objective,
    statistics,
    converged,
    handsOver,
    rival,
  };
}
