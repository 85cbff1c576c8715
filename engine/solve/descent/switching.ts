// Runs ALS, and switches to Gauss-Newton once ALS stalls in a swamp.
import { product, sum } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import { type AlsOptions, exactAls } from '../als';
import { Stages } from '../driver/stages';
import { isInSwamp } from '../driver/stopping';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
import { fitByGaussNewton } from './gauss-newton';

/**
 * A Gauss-Newton step costs about `factorSweeps` times a sweep's work on the factors, and may cost up to
 * `mostDataSweeps` sweeps over the data. Fewer than `negligible` parameters or gaps are always affordable.
 */
const STEP = { factorSweeps: 75, mostDataSweeps: 20, negligible: 2 ** 14 };

function canSwitch({ source: { shape, listed, gaps, stream }, settings, sliceShapes, constraints }: Problem): boolean {
  const isFree = !settings.ridge && constraints.flat().length === 0 && settings.freeModes.length === shape.length;
  const parameters = sum(shape) * sliceShapes[0].left;
  const hasManyGaps = gaps && (stream || Math.min(gaps.missing, gaps.observed) > STEP.negligible);
  const entries = listed ? 4 * shape.length * listed.entries.values.length : product(shape);
  const isAffordable = parameters <= STEP.negligible || STEP.factorSweeps * parameters <= STEP.mostDataSweeps * entries;
  return sliceShapes[0].diagonal && isFree && !hasManyGaps && settings.tolerance > 0 && isAffordable;
}

export async function fitBySwitching(problem: Problem, options?: AlsOptions): Promise<Outcome<Chain>> {
  const [stages, handsOver] = [new Stages(problem), canSwitch(problem) ? isInSwamp : undefined];
  const swept = await stages.run((stage) => exactAls(stage, { ...options, handsOver }));
  return swept.handsOver && stages.remaining > 0 ? stages.run(fitByGaussNewton) : { ...swept, method: 'als' };
}
