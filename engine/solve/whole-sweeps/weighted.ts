// Sweeps of weighted least squares that the backend makes whole. For that loss, a Newton step is the exact solve.
import type { Chain } from '../../model/chain';
import type { Objective, Value } from '../gcp/objective';
import type { ModelPenalty } from '../als';
import type { SweepTask } from '../gcp/sweeps';
import { exactError } from '../terms/exact';
import { Total } from '../terms/loss/term';
import { Stepper } from './stepper';

/** From a model, and a value whose totals of the data still hold, to the next of each. */
type WeightedSweep = (chain: Chain, before: Value) => Promise<{ chain: Chain; value: Value }>;

export async function weightedSweeps(
  task: SweepTask,
  objective: Objective,
  [{ diagonal, cols }]: Chain,
  shrinkage?: ModelPenalty,
): Promise<WeightedSweep | undefined> {
  const { batch, weights, settings } = task;
  if (!batch || !weights || settings.loss || !diagonal || (shrinkage && !shrinkage.rule)) return undefined;
  const stepper = await Stepper.for({ ...task, batch }, cols, { weights, part: objective.part });
  if (!stepper) return undefined;
  stepper.setRidge(settings.ridge, shrinkage?.rule);
  return async (from, before) => {
    const out = new Float64Array(stepper.measuredSize);
    await stepper.take('sweep', { model: stepper.pack(from), out });
    const [chain, deviance] = [stepper.unpack(out), stepper.residualIn(out)];
    if (deviance === undefined) return { chain, value: await objective.value(chain, 0) };
    const value = objective.valueFrom([before.totals.with(Total.deviance, deviance)], 0);
    return { chain, value: { ...value, error: await exactError(task, chain) } };
  };
}
