// Ranks for a given error: they are doubled until a fit reaches it, and the core then gives back what it can spare.
import type { Kernels } from '../../backend/backend';
import { dot, firstColumns, product, range } from '../../linalg/matrix';
import { usableRanks } from '../../model/families/tucker';
import { ranksOf, type Tucker } from '../../model/tucker';
import { allIndices, offsetsOf, stridesOf } from '../../tensor/indices';
import { objectiveOf, type Outcome, type Scored } from '../results';
import { SEARCH_TOLERANCE, targetMissed, type Task } from '../task';
import { estimatedError } from '../terms/estimates';
import { exactError } from '../terms/exact';
import { allOrthogonal } from './normal-form';

/** A projection is cheap, and cutting its core loses just what the core shows. Any other search begins at rank 1. */
const FIRST_PROJECTED_RANK = 4;
/** A mode grows if its weakest component holds this share of what the strongest of those holds. */
const GROWING_SHARE = 0.1;
/** Without a projection to give the core, each solve for it takes several passes over its samples or gaps. */
const LARGEST_CORE = { projected: 2 ** 24, iterated: 2 ** 16 };
/** Where the error is not exact, a truncation can overshoot. It is then tried again with less. */
const SHARES_OF_SLACK = [1, 0.5, 0.25];

/** The entries of a core within these ranks. */
function corner(core: Float64Array, ranks: readonly number[], kept: readonly number[]): Float64Array {
  return offsetsOf(allIndices(kept), stridesOf(ranks, 'C')).map((offset) => core[offset]);
}

/** The energy of the last slice along a mode, within these ranks. */
function lastSliceEnergy(model: Tucker, kept: readonly number[], mode: number): number {
  const ranks = ranksOf(model);
  const slice = corner(model.core.subarray((kept[mode] - 1) * stridesOf(ranks, 'C')[mode]), ranks, kept.with(mode, 1));
  return dot(slice, slice);
}

/** Drops one last slice after another, always the one that loses least for each number that it saves. */
function truncate(model: Tucker, shape: readonly number[], slack: number): Tucker {
  let kept = ranksOf(model);
  for (;;) {
    const [best] = range(0, kept.length)
      .filter((mode) => kept[mode] > 1)
      .map((mode) => ({
        mode,
        loss: lastSliceEnergy(model, kept, mode),
        saving: shape[mode] + product(kept) / kept[mode],
      }))
      .filter(({ loss }) => loss <= slack)
      .sort((a, b) => a.loss / a.saving - b.loss / b.saving);
    if (!best) break;
    slack -= best.loss;
    kept = kept.with(best.mode, kept[best.mode] - 1);
  }
  return cutTo(model, kept);
}

function cutTo(model: Tucker, kept: readonly number[]): Tucker {
  return {
    core: corner(model.core, ranksOf(model), kept),
    factors: model.factors.map((factor, mode) => firstColumns(factor, kept[mode])),
  };
}

/** A mode with more components than the others can tell apart has empty slices, once they are orthogonal. */
function withUsableRanks(kernels: Kernels, model: Tucker, shape: readonly number[]): Tucker {
  const rotated = allOrthogonal(kernels, model);
  return cutTo(rotated, usableRanks(ranksOf(rotated), shape));
}

/** Undefined once no mode can grow. */
function grownRanks(model: Tucker, shape: readonly number[]): number[] | undefined {
  const ranks = ranksOf(model);
  const weakest = ranks.map((rank, mode) => (rank < shape[mode] ? lastSliceEnergy(model, ranks, mode) : 0));
  return [GROWING_SHARE * Math.max(...weakest), 0]
    .map((least) =>
      usableRanks(
        ranks.map((rank, mode) => (weakest[mode] >= least ? 2 * rank : rank)),
        shape,
      ),
    )
    .find((grown) => product(grown) > product(ranks));
}

type Fitted = Outcome<Tucker> & Scored<Tucker> & { warnings: string[] };

/** The core cannot tell what it can spare under weights, or where passes have filled gaps unshrunk. New fits do. */
async function bisected(
  wide: Fitted,
  shape: readonly number[],
  target: number,
  fit: (ranks: number[]) => Promise<Fitted>,
): Promise<Fitted> {
  let least = wide;
  for (const mode of shape.keys()) {
    for (let tooFew = 0, ranks; (ranks = ranksOf(least.model))[mode] > tooFew + 1;) {
      const rank = Math.ceil((tooFew + ranks[mode]) / 2);
      const latest = await fit(usableRanks(ranks.with(mode, rank), shape));
      if (objectiveOf(latest) <= target) least = latest;
      else tooFew = rank;
    }
  }
  return least;
}

/** `fitAt` makes a whole fit. The sweeps of all fits are recorded as one run's. */
export async function fitToTarget(
  task: Task,
  fitAt: (task: Task, ranks: number[]) => Promise<Outcome<Tucker>>,
): Promise<Outcome<Tucker>> {
  const { kernels, source, settings, weights } = task;
  const { shape, gaps } = source;
  const target = settings.targetError!;
  const isProjected = !gaps && !weights && source.energy !== undefined;
  const largest = LARGEST_CORE[isProjected ? 'projected' : 'iterated'];
  const first = isProjected ? Math.min(FIRST_PROJECTED_RANK, Math.floor((largest / 16) ** (1 / shape.length))) : 1;
  const tolerance = Math.max(settings.tolerance, isProjected ? 0 : SEARCH_TOLERANCE);
  const errorOf = (model: Tucker) => (source.energy === undefined ? estimatedError : exactError)(task, model);
  async function fit(ranks: number[]): Promise<Fitted> {
    const warnings: string[] = [];
    const stage = { ...task, settings: { ...settings, tolerance } };
    const outcome = await fitAt({ ...stage, warn: (message) => warnings.push(message) }, ranks);
    const error = outcome.error ?? (await errorOf(outcome.model));
    return { ...outcome, model: allOrthogonal(kernels, outcome.model), error, warnings };
  }
  for (let ranks = usableRanks(Array<number>(shape.length).fill(first), shape); ;) {
    let outcome = await fit(ranks);
    const grown = objectiveOf(outcome) > target ? grownRanks(outcome.model, shape) : undefined;
    if (grown && product(grown) <= largest) {
      ranks = grown;
      continue;
    }
    const isBisected = weights || (gaps && source.stream);
    if (isBisected && objectiveOf(outcome) <= target) outcome = await bisected(outcome, shape, target, fit);
    const [{ model, objective, fill, warnings }, error] = [outcome, objectiveOf(outcome)];
    warnings.forEach((message) => task.warn(message));
    if (error > target) task.warn(targetMissed(target, error, ranks));
    const slack = ((target ** 2 - error ** 2) * dot(model.core, model.core)) / (1 - error ** 2);
    for (const share of slack > 0 && !isBisected ? SHARES_OF_SLACK : []) {
      const smaller = withUsableRanks(kernels, truncate(model, shape, share * slack), shape);
      const reached = await errorOf(smaller);
      if (reached <= target)
        return {
          model: smaller,
          converged: outcome.converged,
          error: source.energy === undefined ? undefined : reached,
        };
    }
    // An estimate is not passed on as the final error.
    const known = source.energy === undefined ? undefined : outcome.error;
    return { model, error: known, objective, fill, converged: outcome.converged && error <= target };
  }
}
