// ALS while it makes headway, and Gauss-Newton once it crawls.
import { product, sum } from '../../linalg/matrix';
import { alternate } from '../alternate';
import { exactUpdater } from '../exact';
import type { Outcome, Problem } from '../problem';
import { Stages } from '../stages';
import { isInSwamp } from '../stopping';
import { fitByGaussNewton } from './gauss-newton';

/** A step's conjugate gradients cost about this many sweeps' work on the factors and the gaps. Below the last figure, all is quick. */
const STEP = { factorSweeps: 75, mostDataSweeps: 20, negligible: 2 ** 14 };

function canSwitch({ source: { shape, listed, gaps, stream }, settings, sliceShapes, constraints }: Problem): boolean {
  const isFree = !settings.ridge && constraints.flat().length === 0 && settings.freeModes.length === shape.length;
  const parameters = sum(shape) * sliceShapes[0].left;
  const hasManyGaps = gaps && (stream || Math.min(gaps.missing, gaps.observed) > STEP.negligible);
  const entries = listed ? 4 * shape.length * listed.entries.values.length : product(shape);
  const isAffordable = parameters <= STEP.negligible || STEP.factorSweeps * parameters <= STEP.mostDataSweeps * entries;
  return sliceShapes[0].diagonal && isFree && !hasManyGaps && settings.tolerance > 0 && isAffordable;
}

/** `sweep` makes the ALS stage, which ends where `yields` says so. */
export async function fitBySwitching(
  problem: Problem,
  sweep = (stage: Problem, yields?: typeof isInSwamp) =>
    alternate(stage, { ...exactUpdater(stage), extrapolates: stage.settings.tolerance > 0, yields }),
  descend = fitByGaussNewton,
): Promise<Outcome> {
  const stages = new Stages(problem);
  await stages.run((stage) => sweep(stage, canSwitch(problem) ? isInSwamp : undefined));
  if (!stages.outcome!.hasYielded || stages.remaining === 0) return { ...stages.outcome!, method: 'als' };
  await stages.run(descend);
  return stages.outcome!;
}
