// Models of a function from few calls: a train that interpolates it, which is then rounded, or fitted in its place.
import { sum } from '../../linalg/matrix';
import { padded, transposeSlices, widthOf } from '../../linalg/slices';
import { type Chain, designRows, entriesOf } from '../../model/chain';
import { sliceShapesFor } from '../../model/structure';
import { leverageSampler } from '../../sampling/leverage';
import type { Source } from '../../tensor/source';
import { alternate } from '../alternate';
import type { Outcome, Problem } from '../problem';
import { sampledUpdater } from '../sampled';
import { defaultStart, makeStart } from '../starts';
import { roundedTo, roundings } from './rounding';
import { CrossSearch } from './search';

/** As shares of the target: what the interpolation may miss, and what it and the rounding may together. */
const TARGET = { interpolation: 0.5, total: 0.85, floor: 0.02, usualBudget: 2e7 };
const GROWTH = { first: 4, least: 2, stalledPasses: 4, stalledFromBond: 32 };
/** An interpolation whose error is this share of the model's adds about 3% to it. */
const RESOLVED = 0.25;
/** Its work is bounded by calls, and the caller's limit on sweeps does not apply. */
const MOST_SWEEPS = 500;
const EXACT = 1e-12;
/** For a given rank, in passes at that rank. */
const PASSES = { usualBudget: 32, mostWidenings: 5 };
/** An interpolation with narrower bonds is far from the best train of its rank, so low ranks are rounded from these. */
const NARROWEST = 4;
/** Rounding takes one bond at a time, and where it loses this much, sweeps can win some of it back. */
const ROUGH_ROUNDING = 0.1;
const FEWEST_SAMPLES_PER_UNKNOWN = 4;

/** As far as the error has fallen with the bond so far, what would reach the goal. */
function growthTowards({ trail, bond }: CrossSearch, goal: number): number {
  if (trail.length < 2) return GROWTH.first;
  const [before, latest] = trail.slice(-2);
  const slope = Math.log(before.error / latest.error) / Math.max(1, latest.bond - before.bond);
  const needed = slope > 0 ? Math.ceil(Math.log(latest.error / goal) / slope) + 1 : Infinity;
  return Math.max(GROWTH.least, Math.min(needed, Math.max(GROWTH.first, bond)));
}

function hasStalled({ trail, bond }: CrossSearch): boolean {
  const errors = trail.map(({ error }) => error);
  const [earlier, recent] = [errors.slice(0, -GROWTH.stalledPasses), errors.slice(-GROWTH.stalledPasses)];
  const isWide = bond >= GROWTH.stalledFromBond || trail.length > 3 * GROWTH.stalledPasses;
  return isWide && Math.min(...recent) > 0.7 * Math.min(...earlier);
}

async function reachTarget(problem: Problem, target: number): Promise<Outcome> {
  const search = await CrossSearch.begin(problem, TARGET.usualBudget);
  for (let [goal, canGrow] = [TARGET.interpolation * target, true]; ; goal /= 2) {
    do {
      // The floor sinks, in case it is what keeps the bonds from growing.
      const floor = (TARGET.floor * goal * search.typicalEntry) / 3 ** Math.max(0, search.trail.length - 2);
      canGrow = !hasStalled(search) && (await search.widen(growthTowards(search, goal), floor));
    } while (canGrow && search.best!.error > goal);
    const { chain: train, error: missed } = search.best!;
    const spare = Math.sqrt(Math.max(0, (TARGET.total * target) ** 2 - missed ** 2));
    const [chain] = await roundings(problem, train, spare || RESOLVED * missed);
    const error = await search.check(chain);
    if (error <= target) return { chain, error, converged: true };
    if (canGrow && search.spareCalls > 0) continue;
    problem.warn(
      `the target error was not reached${hasStalled(search) ? ': wider bonds gain too little, as with noise' : ' within the budget of calls and bonds'}`,
    );
    return { chain, error, converged: false };
  }
}

/** A train in place of the data, at no cost in calls. */
function standIn({ kernels, source: { shape, scale, summits } }: Problem, train: Chain): Source {
  return {
    shape,
    scale,
    summits,
    entries: async (indices) => entriesOf(kernels, train, indices),
    fiberProduct: async (mode, indices, coefficients) =>
      kernels.multiply(
        transposeSlices(train[mode]),
        kernels.crossProduct(designRows(kernels, train, mode, indices), coefficients),
      ),
  };
}

/** Sampled sweeps on the data itself, with the calls that are left. Least squares average what interpolation amplifies. */
async function refine(problem: Problem, search: CrossSearch, chain: Chain, calls: number): Promise<Outcome> {
  const { source, settings, sliceShapes } = problem;
  const fibers = calls / sum(source.shape);
  const samples = Math.min(settings.samples, Math.floor(fibers / 2));
  const iterations = Math.min(settings.iterations, Math.floor(fibers / samples) || Infinity);
  if (iterations < 1 || samples < FEWEST_SAMPLES_PER_UNKNOWN * Math.max(...sliceShapes.map(widthOf)))
    return { chain, converged: true };
  const stage: Problem = {
    ...problem,
    settings: { ...settings, samples, iterations },
    start: async () => ({ chain, fitted: true }),
    record: (entry) => problem.record({ ...entry, iteration: search.trail.length + entry.iteration }),
  };
  const judge = { isEstimate: true, check: async (model: Chain) => search.errorOf(model) };
  const updater = sampledUpdater(stage, leverageSampler);
  return { chain: (await alternate(stage, calls < Infinity ? { ...updater, judge } : updater)).chain, converged: true };
}

async function reachRank(problem: Problem): Promise<Outcome> {
  const { kind, source, sliceShapes } = problem;
  // A train holds a CP model with bonds of its rank, and a ring with each bond times the closing one.
  const asked = sliceShapes.slice(0, -1).map(({ right }) => right * (kind === 'tr' ? sliceShapes[0].left : 1));
  const shapes = sliceShapesFor('tt', asked, source.shape);
  const bonds = shapes.map(({ right }) => right);
  const widest = Math.max(...bonds);
  const reach = bonds.slice(0, -1).map((bond) => Math.max(bond, NARROWEST));
  const pass = sum(sliceShapesFor('tt', reach, source.shape).map((shape, mode) => source.shape[mode] * widthOf(shape)));
  const search = await CrossSearch.begin(problem, kind === 'tt' ? PASSES.usualBudget * pass : Infinity);

  let result!: { chain: Chain; lost: number };
  for (let step = 0; step < PASSES.mostWidenings; step++) {
    const canGrow = step < 2 || search.bond <= 2 * Math.max(widest, NARROWEST);
    if (!canGrow || !(await search.widen(step === 0 ? widest + 1 : Math.ceil(widest / 2) + 1))) break;
    result = await roundedTo(problem, search.best!.chain, bonds);
    if (search.best!.error <= Math.max(EXACT, RESOLVED * result.lost)) break;
  }
  let outcome: Outcome = { chain: result.chain.map((core, mode) => padded(core, shapes[mode])), converged: true };
  if (kind !== 'tt' || result.lost > ROUGH_ROUNDING) {
    const { chain } = outcome;
    const own: Problem = { ...problem, source: standIn(problem, search.best!.chain), record() {} };
    const start = async () =>
      kind === 'tt' ? { chain, fitted: true } : makeStart(own, defaultStart(kind, own.source, true));
    outcome = await alternate({ ...own, start }, sampledUpdater(own, leverageSampler));
  }
  if (search.best!.error > Math.max(EXACT, 2 * RESOLVED * search.errorOf(outcome.chain)))
    outcome = await refine(problem, search, outcome.chain, search.spareCalls);
  return { ...outcome, rival: undefined, error: await search.check(outcome.chain) };
}

export async function fitByCross(asked: Problem): Promise<Outcome> {
  const problem = { ...asked, settings: { ...asked.settings, iterations: MOST_SWEEPS } };
  const { targetError } = problem.settings;
  const outcome = await (targetError ? reachTarget(problem, targetError) : reachRank(problem));
  // Where every entry is at hand, the error is then measured exactly.
  return problem.source.energy === undefined ? outcome : { ...outcome, error: undefined };
}
