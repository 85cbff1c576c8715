// The step of generalised CP: a Newton step for each mode in turn, and then a new estimate of the loss's parameter.
import { dot } from '../../linalg/matrix';
import type { Slices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { focusOn } from '../../model/gauge';
import { type ModelPenalty, keepsGauge } from '../als';
import { nonnegativeModesOf, penaltyOf } from '../constraints/penalties';
import { iterate, type Step } from '../driver/iterate';
import { PATIENCE } from '../driver/stopping';
import { Extrapolation } from '../extrapolation';
import type { Settings, Task } from '../task';
import { weightedSweeps } from '../whole-sweeps/weighted';
import { canDescend, descentOf } from './descent';
import { NewtonSteps } from './newton';
import type { LossTask, Objective, Value } from './objective';

/** A model with the parameter that it was fitted under. */
export interface Fitted {
  chain: Chain;
  parameter: number;
  /** Whether it competes with the sweeps for the best model. */
  competes?: boolean;
  holdsParameter?: boolean;
}

export type SweepTask = LossTask &
  Pick<Task, 'constraints' | 'leader' | 'record' | 'offer'> &
  Partial<Pick<Task, 'batch'>> & {
    settings: Pick<Settings, 'iterations' | 'tolerance' | 'ridge'>;
  };

/** A new parameter changes what the sweeps lower, so it is taken only if it differs by this share. */
const RETUNED_FROM = 3e-3;

const WORST_GUESS = 2;
/** An extrapolated loading keeps this share of its value, so that no mean reaches 0. */
const LEAST_KEPT = 0.25;

/** `shrinkage` takes the place of the ridge. Its penalty is on the scale of the baseline's energy. */
export async function sweep(
  task: SweepTask,
  objective: Objective,
  start: Fitted,
  shrinkage?: ModelPenalty,
): Promise<Fitted & { converged: boolean }> {
  const { kernels, settings, constraints } = task;
  const { loss, baseline } = objective;
  const newton = new NewtonSteps(task, objective);
  const sweepWhole = await weightedSweeps(task, objective, start.chain, shrinkage);
  const newExtrapolation = () =>
    start.chain[0].diagonal && settings.tolerance > 0 && new Extrapolation(nonnegativeModesOf(constraints));
  let extrapolation = newExtrapolation();
  let { parameter } = start;
  let latest = { chain: start.chain, value: await objective.value(start.chain, parameter) };
  /** The model at which the parameter was last changed. The merit is its objective, less the deviance gained since. */
  let anchor = latest.value;

  const ridgeOn = (core: Slices) => shrinkage?.ridgeOn(core) ?? settings.ridge;

  function ridgePenaltyOf(chain: Chain): number {
    if (shrinkage) return shrinkage.penaltyOf(chain) * baseline.energy;
    const [{ data }] = settings.ridge ? focusOn(kernels, chain, 0) : chain;
    return settings.ridge && settings.ridge * dot(data, data);
  }

  function scored(model: Chain, value: Value): Step<Chain> {
    const penalty = 2 * penaltyOf(constraints, model) * baseline.curvature;
    const both = penalty + ridgePenaltyOf(model) * baseline.curvature;
    const merit = loss.parameter
      ? objective.relative(anchor, value.deviance - anchor.deviance + both)
      : objective.relative(value, both);
    return {
      model,
      error: value.error,
      objective: objective.relative(value, penalty),
      statistics: objective.reportedParameter(value.next),
      merit: Number.isNaN(merit) ? Infinity : merit,
    };
  }

  function extrapolated(from: Chain, best: Chain): Chain {
    const bold = extrapolation ? extrapolation.from(from, best) : from;
    if (!loss.isNonnegative || bold === best) return bold;
    return bold.map((factor, mode) => ({
      ...factor,
      data: factor.data.map((value, at) => Math.max(value, LEAST_KEPT * from[mode].data[at])),
    }));
  }

  async function alternate(from: Chain, best?: Step<Chain>): Promise<Step<Chain>> {
    let chain = from === start.chain || from === descended ? from : extrapolated(from, best!.model);
    if (sweepWhole) {
      latest = await sweepWhole(chain, latest.value);
      return scored(latest.chain, latest.value);
    }
    let value: Value | undefined;
    if (!loss.isMajorised) {
      const valueAt = (model: Chain) =>
        model === latest.chain ? latest.value : objective.value(model, parameter, 'deviance');
      value = await valueAt(chain);
      // No sweep would make up for so bad a guess. Telling the extrapolation so gives the best model back.
      if (chain !== from && !(value.deviance <= WORST_GUESS * latest.value.deviance)) {
        chain = extrapolated(chain, best!.model);
        value = await valueAt(chain);
      }
    }
    let focus: number | undefined;
    for (const mode of settings.freeModes) {
      const focused = keepsGauge(chain, settings) ? chain : focusOn(kernels, chain, mode, focus);
      const asks = mode === settings.freeModes.at(-1) ? 'evidence' : 'deviance';
      const ridge = ridgeOn(focused[mode]);
      const valueOf = (trial: Chain) => objective.value(trial, parameter, asks);
      const before = value;
      ({ chain, value } = await newton.step(focused, mode, { parameter, ridge, before, valueOf }));
      if (value === before && asks === 'evidence') value = await valueOf(chain);
      focus = mode;
    }
    value ??= await objective.value(chain, parameter);
    latest = { chain, value };
    const result = scored(chain, value);
    const next = start.holdsParameter ? parameter : value.next;
    const hasMoved =
      Math.abs(next - parameter) > RETUNED_FROM * parameter || anchor.deviance - value.deviance > anchor.doubling / 2;
    if (!loss.parameter || !hasMoved || (best && !(result.merit! <= best.merit!))) return result;
    parameter = next;
    anchor = latest.value = await objective.value(chain, parameter);
    if (best) best.merit = Infinity;
    return { ...scored(chain, anchor), status: 'restart' };
  }

  const descend = canDescend(task, loss, start.chain)
    ? descentOf(task, objective, { ridgeOn, ridgePenaltyOf })
    : undefined;
  let [isDescending, descended]: [boolean, Chain?] = [Boolean(descend)];

  async function descentFrom(from: Chain): Promise<Step<Chain>> {
    const { chain, totals } = await descend!(from);
    [descended, extrapolation] = [chain, newExtrapolation()];
    return scored(chain, objective.valueFrom([totals], parameter));
  }

  /** Each kind of step goes on until it stalls, so a fit converges only where neither gains. */
  async function step(from: Chain, best?: Step<Chain>): Promise<Step<Chain>> {
    if (!descend) return alternate(from, best);
    const result = isDescending ? await descentFrom(best?.model ?? from) : await alternate(from, best);
    if (best && !(result.merit! < (1 - settings.tolerance) * best.merit!)) isDescending = !isDescending;
    return result;
  }

  const score = start.competes ? scored(start.chain, latest.value) : undefined;
  const { model, converged } = await iterate(
    task,
    { step, patience: PATIENCE.fallible },
    { model: start.chain, score },
  );
  return { chain: model, parameter, converged };
}
