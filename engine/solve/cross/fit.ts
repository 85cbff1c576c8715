// Fits a function from few calls. TT-cross interpolates it by a train, which is then rounded, or fitted by ALS in place
// of the function.
import { product, sum } from '../../linalg/matrix';
import { padded, transposeSlices, widthOf } from '../../linalg/slices';
import { type Chain, designRows, entriesOf } from '../../model/chain';
import { sliceShapesFor } from '../../model/structure';
import { leverageSampler } from '../../sampling/leverage';
import type { Source } from '../../tensor/source';
import { alternate } from '../als';
import { fitChainWithExchanges } from '../exchange/chain';
import { type ChainStartName, makeStart } from '../initialisations';
import { firstStart } from '../plan/start';
import { continuing, type Problem } from '../problem';
import type { Outcome } from '../results';
import { sampledTerm } from '../terms/sampled';
import { ErrorEstimator, type ErrorEstimate } from './error-estimator';
import { roundedTo, roundings } from './rounding';
import { CrossSearch } from './search';

/**
 * Shares of the target error that the interpolation, the rounding and both together may use. The total stays below 1
 * because sampled errors scatter when few entries hold most of the error.
 */
const TARGET = { interpolation: 0.5, rounding: 0.6, total: 0.85, unseen: 0.4, floor: 0.02 };
/** The default limit on function calls, for a target error and for the ALS sweeps that a noisy function needs. */
const USUAL_BUDGET = 2e7;
const GROWTH = { first: 4, least: 2, stalledPasses: 4, stalledFromBond: 32 };
/** An interpolation whose error is this share of the model's adds about 3% to it. */
const RESOLVED = 0.25;
/** The budget of calls bounds this method, so the caller's limit on sweeps does not apply. */
const MOST_SWEEPS = 500;
const EXACT = 1e-12;
/** For a given rank: the budget of calls, in units of one pass at that rank, and the most passes. */
const PASSES = { usualBudget: 32, most: 5, mostIfRough: 16 };
/** Cross interpolation is far from optimal at smaller bonds, so lower ranks are rounded from a train with this bond. */
const NARROWEST = 4;
/** Rounding is greedy, one bond at a time. If it loses more than this, ALS sweeps can recover some of the loss. */
const ROUGH_ROUNDING = 0.1;
const NOISY = 0.9;
const FEWEST_SAMPLES_PER_UNKNOWN = 4;

/** The growth of the bonds that would reach the goal, if the error keeps falling geometrically with the bond. */
function growthTowards({ history, bond }: CrossSearch, goal: number): number {
  if (history.length < 2) return GROWTH.first;
  const [before, latest] = history.slice(-2);
  const slope = Math.log(before.error / latest.error) / Math.max(1, latest.bond - before.bond);
  const needed = slope > 0 ? Math.ceil(Math.log(latest.error / goal) / slope) + 1 : Infinity;
  // An error of 0 gives no slope.
  return Math.max(GROWTH.least, Math.min(needed || 0, Math.max(GROWTH.first, bond)));
}

/**
 * For a rough function, growing bonds count as progress: the largest residual falls only once the last jump is fitted.
 */
function hasStalled({ history, bond, estimator }: CrossSearch): boolean {
  const [earlier, recent] = [history.slice(0, -GROWTH.stalledPasses), history.slice(-GROWTH.stalledPasses)];
  const lowest = (passes: typeof history) => Math.min(...passes.map(({ error }) => error));
  const largest = (passes: typeof history) => Math.max(...passes.map(({ size }) => size));
  const isWide = bond >= GROWTH.stalledFromBond || history.length > 3 * GROWTH.stalledPasses;
  return (
    isWide && lowest(recent) >= 0.7 * lowest(earlier) && !(estimator.isRough && largest(recent) > largest(earlier))
  );
}

function warnOfUnseen({ warn }: Problem, { error, unseen }: ErrorEstimate): void {
  const most = Math.hypot(error, unseen).toPrecision(1);
  warn(
    `the error may be larger than its estimate, perhaps ${most}: the model is far off at a few entries, as happens at jumps and kinks, and a sample can miss those`,
  );
}

async function reachTarget(problem: Problem, target: number): Promise<Outcome<Chain>> {
  const search = new CrossSearch(
    problem,
    await ErrorEstimator.begin(problem),
    problem.settings.maxCalls ?? USUAL_BUDGET,
  );
  for (let [goal, canGrow] = [TARGET.interpolation * target, true]; ;) {
    do {
      // The pivot threshold falls with each pass, in case it keeps the bonds from growing.
      const floor = (TARGET.floor * goal * search.estimator.typicalEntry) / 3 ** Math.max(0, search.history.length - 2);
      canGrow = !hasStalled(search) && (await search.widen(growthTowards(search, goal), floor));
    } while (canGrow && !(await search.isWithin(goal)));
    const { chain: train, error: missed } = search.best!;
    const spare = Math.sqrt(Math.max(0, (TARGET.total * target) ** 2 - missed ** 2));
    const tolerance = Math.min(spare, TARGET.rounding * target) || RESOLVED * search.estimator.errorOf(train);
    const [chain] = await roundings(problem, train, tolerance);
    const estimate = await search.check(chain, TARGET.unseen * target);
    const { error, unseen } = estimate;
    if (Math.hypot(error, unseen) <= target) return { model: chain, error, converged: true };
    if (search.best!.error <= goal) goal /= 2;
    if (canGrow && search.spareCalls > 0) continue;
    const reason = !hasStalled(search)
      ? ' within the budget of calls and bonds'
      : `: wider bonds gain too little${search.estimator.isRough ? '' : ', as with noise'}`;
    if (error > target) problem.warn(`the target error was not reached${reason}`);
    if (error <= target || unseen > error) warnOfUnseen(problem, estimate);
    return { model: chain, error, converged: false };
  }
}

/** A source that reads the train in place of the function, and so costs no calls. */
function surrogate({ kernels, source: { shape, scale, summits } }: Problem, train: Chain): Source {
  return {
    kind: 'computed',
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

/** Spends the remaining calls on sampled ALS. Least squares averages out the noise that interpolation amplifies. */
async function refine(problem: Problem, search: CrossSearch, chain: Chain, calls: number): Promise<Outcome<Chain>> {
  const { source, settings, sliceShapes } = problem;
  const fibers = calls / sum(source.shape);
  const samples = Math.min(settings.samples, Math.floor(fibers / 2));
  const iterations = Math.min(settings.iterations, Math.floor(fibers / samples) || Infinity);
  if (iterations < 1 || samples < FEWEST_SAMPLES_PER_UNKNOWN * Math.max(...sliceShapes.map(widthOf)))
    return { model: chain, converged: false };
  const stage = continuing({ ...problem, settings: { ...settings, samples, iterations } }, chain);
  const onKnownEntries = {
    isEstimate: true,
    value: async (model: Chain) => ({ error: search.estimator.errorOf(model) }),
  };
  const term = sampledTerm(stage, leverageSampler);
  return alternate(stage, settings.maxCalls || calls < USUAL_BUDGET ? { ...term, ...onKnownEntries } : term);
}

/** Makes the model of the requested kind and rank from the best train. `lost` is the relative error of its rounding. */
async function modelFrom(problem: Problem, search: CrossSearch, rounded: Chain, lost: number): Promise<Outcome<Chain>> {
  const { kind, sliceShapes } = problem;
  const { estimator, best } = search;
  let outcome: Outcome<Chain> = { model: rounded, converged: true };
  if (kind === 'tt') outcome.model = rounded.map((core, mode) => padded(core, sliceShapes[mode]));
  if (kind !== 'tt' || lost > ROUGH_ROUNDING) {
    const { model: chain } = outcome;
    const own: Problem = {
      ...problem,
      source: surrogate(problem, best!.chain),
      record() {},
      countExchange() {},
      offer: (_, model) => problem.offer({ error: estimator.errorOf(model() as Chain) }, model),
    };
    const start = async () =>
      kind === 'tt' ? { chain, fitted: true } : makeStart(own, firstStart(kind, own.source, true)[0] as ChainStartName);
    const sweep = (stage: Problem) => alternate(stage, sampledTerm(stage, leverageSampler));
    // A rounded train already holds the leading directions, so only CP and rings search their residual.
    const settings = { ...own.settings, exchange: kind !== 'tt' };
    outcome = await fitChainWithExchanges({ ...own, settings, start }, sweep, { isSampled: true });
  }
  const [missed, error] = [best!.chain, outcome.model].map((chain) => estimator.errorOf(chain));
  if (missed <= Math.max(EXACT, 2 * RESOLVED * error)) return outcome;
  if (problem.settings.maxCalls) return refine(problem, search, outcome.model, search.spareCalls);
  // If the wider train is no more accurate than the model, it has interpolated noise.
  const isNoisy = !estimator.isRough && missed > NOISY * error;
  const ample = product(problem.source.shape) <= USUAL_BUDGET ? Infinity : USUAL_BUDGET;
  const refined = await refine(problem, search, outcome.model, Math.max(search.spareCalls, isNoisy ? ample : 0));
  if (!refined.converged)
    problem.warn(
      'the function interpolates poorly, as with noise or jumps, and a better model of this rank may exist; the method leverage looks for it with more calls',
    );
  return refined;
}

async function reachRank(problem: Problem): Promise<Outcome<Chain>> {
  const { kind, source, sliceShapes } = problem;
  // A train holds a CP model with bonds of its rank, and a ring with each bond times the closing one.
  const asked = sliceShapes.slice(0, -1).map(({ right }) => right * (kind === 'tr' ? sliceShapes[0].left : 1));
  const bonds = sliceShapesFor('tt', asked, source.shape).map(({ right }) => right);
  const widest = Math.max(...bonds);
  const reach = bonds.slice(0, -1).map((bond) => Math.max(bond, NARROWEST));
  const pass = sum(sliceShapesFor('tt', reach, source.shape).map((shape, mode) => source.shape[mode] * widthOf(shape)));
  const budget = problem.settings.maxCalls ?? (kind === 'tt' ? PASSES.usualBudget * pass : Infinity);
  const search = new CrossSearch(problem, await ErrorEstimator.begin(problem), budget);
  const { estimator, history } = search;

  let rounded!: { chain: Chain; lost: number };
  const widen = async () => {
    const isNarrow = history.length < 2 || search.bond <= (estimator.isRough ? 4 : 2) * Math.max(widest, NARROWEST);
    const isEarly = history.length < (estimator.isRough ? PASSES.mostIfRough : PASSES.most);
    const growth =
      history.length === 0 ? widest + 1 : Math.ceil(Math.max(widest, estimator.isRough ? NARROWEST : 0) / 2) + 1;
    if (!isNarrow || !isEarly || !(await search.widen(growth))) return false;
    const { chain } = (rounded = await roundedTo(problem, search.best!.chain, bonds));
    if (kind === 'tt')
      problem.offer({ error: estimator.errorOf(chain) }, () =>
        chain.map((core, mode) => padded(core, sliceShapes[mode])),
      );
    return true;
  };
  const goal = () => Math.max(EXACT, RESOLVED * rounded.lost);
  for (await widen(); ;) {
    while (!(await search.isWithin(goal())) && (await widen()));
    const outcome = await modelFrom(problem, search, rounded.chain, rounded.lost);
    const resolution = Math.max(goal(), estimator.errorOf(outcome.model) / 2);
    const estimate = await search.check(outcome.model, resolution);
    const { error, unseen } = estimate;
    // The check may only now have shown that the function is rough.
    if (estimator.isRough && search.best!.error > goal() && (await widen())) continue;
    const isSure = unseen <= Math.max(EXACT, error);
    if (!isSure) warnOfUnseen(problem, estimate);
    return { ...outcome, rival: undefined, error, converged: outcome.converged && isSure };
  }
}

export async function fitByCross(asked: Problem): Promise<Outcome<Chain>> {
  const problem = { ...asked, settings: { ...asked.settings, iterations: MOST_SWEEPS } };
  const { targetError } = problem.settings;
  return targetError ? reachTarget(problem, targetError) : reachRank(problem);
}
