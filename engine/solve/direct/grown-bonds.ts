// A small train within a target error, for data that has no SVD: it has gaps or weights, is sparse, or stays on disk.
// Bonds are doubled until a fit reaches the target, and then lowered for as long as a new fit still does.
import { range } from '../../linalg/matrix';
import { type SliceShape, widthOf } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { rankOf, sliceShapesFor } from '../../model/structure';
import { observedCount } from '../../tensor/withhold';
import { roundedTo, roundings } from '../cross/rounding';
import type { ChainFit, Problem } from '../problem';
import { objectiveOf, type Outcome, type Scored } from '../results';
import { SEARCH_TOLERANCE, targetMissed } from '../task';
import { exactError } from '../terms/exact';
import { leastRing, sizeOf } from './least-bonds';

/** With gaps, each index has equations of its own. */
const MOST_UNKNOWNS = { complete: 1024, withGaps: 256 };

type Fitted = Outcome<Chain> & Scored<Chain>;
type FitAt = (sliceShapes: readonly SliceShape[], from?: Chain) => Promise<Fitted>;

const bondsOf = (train: readonly SliceShape[]) => rankOf('tt', train) as number[];

async function grown({ source }: Problem, target: number, fitAt: FitAt): Promise<Fitted> {
  const most = MOST_UNKNOWNS[source.gaps ? 'withGaps' : 'complete'];
  for (let limit = 1, best: Fitted | undefined; ; limit *= 2) {
    const latest = await fitAt(sliceShapesFor('tt', limit, source.shape));
    if (!best || objectiveOf(latest) < objectiveOf(best)) best = latest;
    const wider = sliceShapesFor('tt', 2 * limit, source.shape);
    const canGrow =
      Math.max(...bondsOf(wider)) > limit &&
      Math.max(...wider.map(widthOf)) <= most &&
      sizeOf(latest.model) < observedCount(source);
    if (objectiveOf(best) <= target || !canGrow) return best;
  }
}

async function lowered(problem: Problem, target: number, fitAt: FitAt, wide: Fitted): Promise<Fitted> {
  let least = wide;
  const cutTo = (bonds: number[]) =>
    roundedTo(problem, least.model, bondsOf(sliceShapesFor('tt', bonds, problem.source.shape)));
  async function accepts(chain: Chain): Promise<boolean> {
    const latest = await fitAt(chain, chain);
    if (objectiveOf(latest) <= target) least = latest;
    return least === latest;
  }
  const [rounded] = await roundings(problem, wide.model, Math.sqrt(target ** 2 - objectiveOf(wide) ** 2));
  if (sizeOf(rounded) < sizeOf(wide.model)) await accepts((await cutTo(bondsOf(rounded))).chain);
  // The cut that loses least for each number that it saves goes first. A bond that was needed once stays.
  for (const open = new Set(range(0, wide.model.length - 1)); ;) {
    const bonds = bondsOf(least.model);
    const cuts = [];
    for (const at of [...open].filter((own) => bonds[own] > 1)) {
      const { chain, lost } = await cutTo(bonds.with(at, bonds[at] - 1));
      cuts.push({ at, chain, price: lost ** 2 / (sizeOf(least.model) - sizeOf(chain)) });
    }
    const [cheapest] = cuts.sort((a, b) => a.price - b.price);
    if (!cheapest) return least;
    if (!(await accepts(cheapest.chain))) open.delete(cheapest.at);
  }
}

/** The sweeps of all the trains are recorded as one run's. */
export async function grownBonds(problem: Problem, target: number, fit: ChainFit): Promise<Outcome<Chain>> {
  const settings = { ...problem.settings, tolerance: Math.max(problem.settings.tolerance, SEARCH_TOLERANCE) };
  const fitAt: FitAt = async (sliceShapes, from) => {
    const startOn = from ? async () => ({ chain: from, fitted: false }) : problem.startOn;
    const stage: Problem = { ...problem, settings, sliceShapes, startOn, start: () => startOn(stage) };
    const outcome = await fit(stage);
    return { ...outcome, error: outcome.error ?? (await exactError(problem, outcome.model)) };
  };
  const wide = await grown(problem, target, fitAt);
  const train = objectiveOf(wide) <= target ? await lowered(problem, target, fitAt, wide) : wide;
  if (objectiveOf(train) > target) {
    problem.warn(targetMissed(target, objectiveOf(train), bondsOf(train.model)));
    return { ...train, converged: false };
  }
  return problem.kind === 'tr'
    ? { ...train, ...(await leastRing({ ...problem, settings }, target, train, fit)) }
    : train;
}
