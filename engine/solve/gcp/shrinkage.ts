// Chooses a shrinkage by hidden entries, in the loss's own measure. As for least squares (completion/path.ts), the fit
// begins strongly shrunk, and is let go for as long as it then predicts them better.
import { sum } from '../../linalg/matrix';
import { widthOf } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import { observedCount, observedShare } from '../../tensor/withhold';
import type { AlsOptions } from '../als';
import { chainShrinkage } from '../completion/chain';
import { CLEAR_GAIN, HIDDEN, PATH, TAME_FILL } from '../completion/path';
import { Shrinkage } from '../completion/shrinkage';
import { overfits } from '../driver/restarts';
import type { Problem } from '../problem';
import type { Score } from '../results';
import { Total } from '../terms/loss/term';
import { Objective, type Value } from './objective';
import { type Fitted, sweep } from './sweeps';

type Fill = NonNullable<Score['fill']>;
type PathPoint = Fitted & { fill: Fill };

/** A few hidden entries can favour less shrinkage by chance, by about this much deviance. */
const CHANCE_GAIN = 1;
/** A 0 or a 1 tells little, so small data hides a larger share, to get near this many entries. */
const SCARCE = { wanted: 2000, mostShare: 0.2 };

/** The noise is shared among the components, so that the mean, which is far stronger than they are, is hardly shrunk. */
export function shrinkageOf(problem: Problem, { baseline, loss }: Objective, fill: Fill): AlsOptions['shrinkage'] {
  if (fill.shrinkage === 0) return undefined;
  const { energy, doubling, curvature } = baseline;
  const source = { ...problem.source, energy };
  // The penalty grows only by the logarithm above the noise. Where it has to stop all growth, that begins late.
  const error = loss.needsShrinkage ? 1 : Math.min(1, fill.error);
  const noise = error * Math.sqrt(Math.min(1, doubling / curvature / energy) / widthOf(problem.sliceShapes[0]));
  return chainShrinkage({ ...problem, source }, new Shrinkage(source, fill.shrinkage, noise));
}

/** The typical size of the model in the gaps, over its size at the entries that gave this value. */
export function fillRatioOf({ kernels, source: { gaps } }: Problem, chain: Chain, { totals }: Value): number {
  const seen = totals[Total.modelEnergy];
  if (!gaps || !seen) return 0;
  return Math.sqrt((Math.max(0, innerProduct(kernels, chain, chain) - seen) / gaps.missing) * (gaps.observed / seen));
}

export async function shrink(problem: Problem, whole: Objective, start: Fitted): Promise<PathPoint> {
  const { source, sliceShapes, leader } = problem;
  // Where the best model may lie at infinity, the path is longer, and never lets go.
  const { needsShrinkage, link } = whole.loss;
  const share = Math.max(
    HIDDEN.share,
    needsShrinkage ? Math.min(SCARCE.mostShare, SCARCE.wanted / observedCount(source)) : 0,
  );
  const fitted = await Objective.of(problem, { share, isHidden: false });
  const hidden = await Objective.of(problem, { share, isHidden: true });
  const settings = { ...problem.settings, iterations: PATH.mostSweeps, tolerance: PATH.tolerance };
  const stage = { ...problem, settings, leader: undefined, record: problem.tally };

  async function pointAt(shrinkage: number, from: Fitted, noise: number): Promise<PathPoint> {
    const penalty = shrinkageOf(problem, fitted, { error: noise, shrinkage });
    const { chain, parameter } = await sweep(stage, fitted, from, penalty);
    const error = hidden.relative(await hidden.settled(chain, parameter));
    return { chain, parameter, fill: { error, shrinkage } };
  }

  const unknowns = sum(source.shape.map((size, mode) => size * widthOf(sliceShapes[mode]))) / source.shape.length;
  // Under a link, an entry tells as much as the loss is curved: little, if one outcome is rare.
  const information = observedCount(source) * (link ? 2 * whole.baseline.curvature * source.scale ** 2 : 1);
  const top = observedShare(source) * Math.min(PATH.highest, (4 * unknowns) / information);
  const amounts = Array.from({ length: PATH.points * (needsShrinkage ? 2 : 1) }, (_, at) => top * PATH.step ** at);
  const path = [await pointAt(top, start, 1)];
  let [best] = path;
  for (const shrinkage of [...amounts.slice(1), ...(needsShrinkage ? [] : [0])]) {
    const from = path.at(-1)!;
    const point = await pointAt(shrinkage, from, from.fill.error);
    // Scattered hidden entries cannot see a component that grows inside a missing block.
    const isWild = async () =>
      fillRatioOf(problem, point.chain, await whole.value(point.chain, point.parameter)) > TAME_FILL;
    if (source.gaps && !overfits(best, point) && (await isWild())) break;
    path.push(point);
    if (!(point.fill.error <= CLEAR_GAIN * best.fill.error)) break;
    const gain = (best.fill.error ** 2 - point.fill.error ** 2) * hidden.baseline.doubling;
    if (gain > (needsShrinkage ? CHANCE_GAIN : 0) || shrinkage === 0) best = point;
    else if (needsShrinkage && point.fill.error >= from.fill.error) break;
  }
  // Runs are compared by their objectives, which is fair only at one shrinkage.
  const asLeader = path.find(({ fill }) => fill.shrinkage === leader?.fill?.shrinkage);
  return asLeader && !overfits(leader!, best) ? asLeader : best;
}
