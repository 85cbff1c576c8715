// The smallest train or ring within a target error. Bonds are doubled until the SVD reaches it, and then give back
// what they can spare. An equal share of the error for each bond would keep noise in all of them.
import { product, sum } from '../../linalg/matrix';
import { widthOf } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { sliceShapesFor } from '../../model/structure';
import { alternate } from '../als';
import { roundings } from '../cross/rounding';
import type { ChainFit, Problem } from '../problem';
import { objectiveOf, type Outcome, type Scored } from '../results';
import { LOWEST_TARGET } from '../task';
import { exactError, exactTerm } from '../terms/exact';

/** A bond that keeps more than this share of the limit might serve better beyond it. */
const LIMIT = { first: 8, roomyShare: 0.8 };
/** Rings are tried only where that takes little time: up to this many unknowns for an index, and these times the entries. */
const RINGS = { closings: [2, 3, 4], starts: 4, sweeps: 150, mostUnknowns: 64, dearestSweep: 2 ** 25 };

export const sizeOf = (chain: Chain): number => sum(chain.map(({ data }) => data.length));
const widestOf = (chain: readonly { right: number }[]): number => Math.max(...chain.map(({ right }) => right));

/** The rounding's own account of its loss is close to the truth, and the data has the last word. */
async function leastWithin(problem: Problem, wide: Scored<Chain>, target: number): Promise<Scored<Chain>> {
  const tolerance = Math.sqrt((target ** 2 - wide.error ** 2) / (1 - wide.error ** 2)) || 0;
  for (const chain of await roundings(problem, wide.model, Math.min(1, tolerance), true)) {
    const usable = sliceShapesFor(
      'tt',
      chain.slice(1).map(({ left }) => left),
      problem.source.shape,
    );
    if (usable.some(({ right }, mode) => right < chain[mode].right)) continue;
    const error = await exactError(problem, chain);
    if (error <= target) return { model: chain, error };
  }
  return wide;
}

async function leastTrain(
  problem: Problem,
  target: number,
  svdOf: (problem: Problem) => Promise<Scored<Chain>>,
): Promise<Scored<Chain>> {
  let least: Scored<Chain> | undefined;
  for (let limit = LIMIT.first; ; limit *= 2) {
    const sliceShapes = sliceShapesFor('tt', limit, problem.source.shape);
    const wide = await svdOf({ ...problem, sliceShapes });
    const isWhole = widestOf(sliceShapesFor('tt', limit + 1, problem.source.shape)) <= limit;
    if (isWhole || wide.error <= target + LOWEST_TARGET) wide.error = await exactError(problem, wide.model);
    problem.offer({ error: wide.error }, () => wide.model);
    const latest = wide.error <= target ? await leastWithin(problem, wide, target) : undefined;
    if (latest && (!least || sizeOf(latest.model) < sizeOf(least.model))) least = latest;
    if (isWhole || (least && widestOf(least.model) <= LIMIT.roomyShare * limit)) return least ?? wide;
  }
}

/**
 * A train is a ring that closes with a bond of 1, and holds any other ring with each bond times the closing one. The
 * SVD cannot tell how such a product divides, so sweeps look for the ring.
 */
export async function leastRing(
  problem: Problem,
  target: number,
  train: Scored<Chain>,
  fit: ChainFit = (stage) => alternate(stage, exactTerm(stage)),
): Promise<Scored<Chain>> {
  const { source, settings } = problem;
  let least = train;
  for (const closing of RINGS.closings.filter((bond) => bond <= widestOf(train.model))) {
    const bonds = [...train.model.slice(1).map(({ left }) => Math.ceil(left / closing)), closing];
    const sliceShapes = sliceShapesFor('tr', bonds, source.shape);
    const widths = sliceShapes.map(widthOf);
    const size = sum(widths.map((width, mode) => width * source.shape[mode]));
    if (Math.max(...widths) > Math.min(RINGS.mostUnknowns, RINGS.dearestSweep / product(source.shape))) continue;
    for (let start = 0; start < RINGS.starts && size < sizeOf(least.model); start++) {
      const stage: Problem = {
        ...problem,
        sliceShapes,
        settings: { ...settings, iterations: RINGS.sweeps, seed: start },
        leader: { error: target },
        start: () => problem.startOn(stage),
        offer() {},
        record() {},
      };
      const { model, fill, objective, statistics } = await fit(stage);
      const ring = { model, fill, objective, statistics, error: await exactError(problem, model) };
      if (objectiveOf(ring) <= target) least = ring;
    }
  }
  return least;
}

export async function leastBonds(
  problem: Problem,
  target: number,
  svdOf: (problem: Problem) => Promise<Scored<Chain>>,
): Promise<Outcome<Chain>> {
  const train = await leastTrain(problem, target, svdOf);
  const { model, error } = problem.kind === 'tr' ? await leastRing(problem, target, train) : train;
  problem.record({ relativeError: error, errorIsEstimate: false });
  if (error > target) problem.warn('the target error was not reached: it is below the rounding of the SVD');
  return { model, error, converged: error <= target };
}
