// ALS while it makes headway, and Gauss-Newton once it crawls.
import { product, sum } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import { type AlsOptions, exactAls } from '../als';
import { Stages } from '../driver/stages';
import { isInSwamp } from '../driver/stopping';
import type { Problem } from '../problem';
import type { Outcome } from '../results';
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

export async function fitBySwitching(problem: Problem, options?: AlsOptions): Promise<Outcome<Chain>> {
  const [stages, handsOver] = [new Stages(problem), canSwitch(problem) ? isInSwamp : undefined];
  const swept = await stages.run((stage) => exactAls(stage, { ...options, handsOver }));
  return swept.handsOver && stages.remaining > 0 ? stages.run(fitByGaussNewton) : { ...swept, method: 'als' };
}
