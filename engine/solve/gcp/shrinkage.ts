// Chooses a shrinkage by hidden entries, in the loss's own measure. The path is that of completion/path.ts: it begins
// strongly shrunk, and lets go step by step.
import { sum } from '../../linalg/matrix';
import { widthOf } from '../../linalg/slices';
import { observedCount, observedShare } from '../../tensor/withhold';
import type { AlsOptions } from '../als';
import { chainShrinkage } from '../completion/chain';
import { Shrinkage } from '../completion/shrinkage';
import { overfits } from '../driver/restarts';
import type { Problem } from '../problem';
import type { Score } from '../results';
import { Objective } from './objective';
import { type Fitted, sweep } from './sweeps';

const HIDDEN_SHARE = 0.08;
const PATH = { highest: 0.3, step: 1 / 4, steps: 4, tolerance: 1e-3, mostSweeps: 40 };
const CLEAR_GAIN = 1.03;

export interface Shrunk extends Fitted {
  fill: NonNullable<Score['fill']>;
}

export function shrinkageOf(
  problem: Problem,
  { baseline }: Objective,
  { error, shrinkage }: Shrunk['fill'],
): AlsOptions['shrinkage'] {
  if (shrinkage === 0) return undefined;
  const { energy, doubling, curvature } = baseline;
  const source = { ...problem.source, energy };
  const noise = Math.min(1, error) * Math.sqrt(doubling / curvature / energy);
  const own = new Shrinkage(source, shrinkage, noise);
  return chainShrinkage({ ...problem, source }, own);
}

export async function shrink(problem: Problem, start: Fitted): Promise<Shrunk> {
  const { source, sliceShapes, leader } = problem;
  const fitted = await Objective.of(problem, { share: HIDDEN_SHARE, isHidden: false });
  const hidden = await Objective.of(problem, { share: HIDDEN_SHARE, isHidden: true });
  const settings = { ...problem.settings, iterations: PATH.mostSweeps, tolerance: PATH.tolerance };
  const stage = { ...problem, settings, leader: undefined, record: problem.tally };
  const unknowns = sum(source.shape.map((size, mode) => size * widthOf(sliceShapes[mode]))) / source.shape.length;
  const top = observedShare(source) * Math.min(PATH.highest, (4 * unknowns) / observedCount(source));
  const { needsShrinkage } = fitted.loss;
  const amounts = Array.from({ length: (needsShrinkage ? 2 : 1) * PATH.steps }, (_, at) => top * PATH.step ** at);
  const path: Shrunk[] = [];
  for (const shrinkage of needsShrinkage ? amounts : [...amounts, 0]) {
    const from = path.at(-1);
    const penalty = shrinkageOf(problem, fitted, { error: from?.fill.error ?? 1, shrinkage });
    const { chain, parameter } = await sweep(stage, fitted, from ?? start, penalty);
    const error = hidden.relative(await hidden.settled(chain, parameter));
    path.push({ chain, parameter, fill: { error, shrinkage } });
    if (error > CLEAR_GAIN * Math.min(...path.map(({ fill }) => fill.error))) break;
  }
  const best = path.reduce((one, other) => (other.fill.error < one.fill.error ? other : one));
  const last = path.at(-1)!;
  const chosen = last.fill.shrinkage === 0 && last.fill.error <= CLEAR_GAIN * best.fill.error ? last : best;
  // Runs are compared by their objectives, which is fair only at one shrinkage.
  const asLeader =
    leader && !overfits(leader, chosen) && path.find(({ fill }) => fill.shrinkage === leader.fill?.shrinkage);
  return asLeader || chosen;
}
