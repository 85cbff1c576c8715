// Models of a function from few calls: a train that interpolates it, which is then rounded, or fitted in its place.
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
import { Audit, type Verdict } from './audit';
import { roundedTo, roundings } from './rounding';
import { CrossSearch } from './search';

/**
 * As shares of the target: what the interpolation may miss, the rounding may lose, and both may together. Much of a
 * function's error can lie in few entries, so samples of it scatter, and the target needs this margin.
 */
const TARGET = { interpolation: 0.5, rounding: 0.6, total: 0.85, unseen: 0.4, floor: 0.02 };
/** In calls, for a target, and for the sweeps that a noisy function needs. */
const USUAL_BUDGET = 2e7;
const GROWTH = { first: 4, least: 2, stalledPasses: 4, stalledFromBond: 32 };
/** An interpolation whose error is this share of the model's adds about 3% to it. */
const RESOLVED = 0.25;
/** Its work is bounded by calls, and the caller's limit on sweeps does not apply. */
const MOST_SWEEPS = 500;
const EXACT = 1e-12;
/** For a given rank, in passes at that rank. */
const PASSES = { usualBudget: 32, most: 5, mostIfRough: 16 };
/** An interpolation with narrower bonds is far from the best train of its rank, so low ranks are rounded from these. */
const NARROWEST = 4;
/** Rounding takes one bond at a time, and where it loses this much, sweeps can win some of it back. */
const ROUGH_ROUNDING = 0.1;
const NOISY = 0.9;
const FEWEST_SAMPLES_PER_UNKNOWN = 4;

/** As far as the error has fallen with the bond so far, what would reach the goal. */
function growthTowards({ trail, bond }: CrossSearch, goal: number): number {
  if (trail.length < 2) return GROWTH.first;
  const [before, latest] = trail.slice(-2);
  const slope = Math.log(before.error / latest.error) / Math.max(1, latest.bond - before.bond);
  const needed = slope > 0 ? Math.ceil(Math.log(latest.error / goal) / slope) + 1 : Infinity;
  // An error of 0 gives no slope.
  return Math.max(GROWTH.least, Math.min(needed || 0, Math.max(GROWTH.first, bond)));
}

/** At a jump, the worst miss stays as it is until the last one is mended, and only growing bonds show progress. */
function hasStalled({ trail, bond, audit }: CrossSearch): boolean {
  const [earlier, recent] = [trail.slice(0, -GROWTH.stalledPasses), trail.slice(-GROWTH.stalledPasses)];
  const lowest = (passes: typeof trail) => Math.min(...passes.map(({ error }) => error));
  const largest = (passes: typeof trail) => Math.max(...passes.map(({ size }) => size));
  const isWide = bond >= GROWTH.stalledFromBond || trail.length > 3 * GROWTH.stalledPasses;
  return isWide && lowest(recent) >= 0.7 * lowest(earlier) && !(audit.isRough && largest(recent) > largest(earlier));
}

function warnOfUnseen({ warn }: Problem, { error, unseen }: Verdict): void {
  const most = Math.hypot(error, unseen).toPrecision(1);
  warn(
    `the error may be larger than its estimate, perhaps ${most}: the model is far off at a few entries, as happens at jumps and kinks, and a sample can miss those`,
  );
}

async function reachTarget(problem: Problem, target: number): Promise<Outcome<Chain>> {
  const search = new CrossSearch(problem, await Audit.begin(problem), problem.settings.maxCalls ?? USUAL_BUDGET);
  for (let [goal, canGrow] = [TARGET.interpolation * target, true]; ;) {
    do {
      // The floor sinks, in case it is what keeps the bonds from growing.
      const floor = (TARGET.floor * goal * search.audit.typicalEntry) / 3 ** Math.max(0, search.trail.length - 2);
      canGrow = !hasStalled(search) && (await search.widen(growthTowards(search, goal), floor));
    } while (canGrow && !(await search.isWithin(goal)));
    const { chain: train, error: missed } = search.best!;
    const spare = Math.sqrt(Math.max(0, (TARGET.total * target) ** 2 - missed ** 2));
    const tolerance = Math.min(spare, TARGET.rounding * target) || RESOLVED * search.audit.errorOf(train);
    const [chain] = await roundings(problem, train, tolerance);
    const verdict = await search.check(chain, TARGET.unseen * target);
    const { error, unseen } = verdict;
    if (Math.hypot(error, unseen) <= target) return { model: chain, error, converged: true };
    if (search.best!.error <= goal) goal /= 2;
    if (canGrow && search.spareCalls > 0) continue;
    const reason = !hasStalled(search)
      ? ' within the budget of calls and bonds'
      : `: wider bonds gain too little${search.audit.isRough ? '' : ', as with noise'}`;
    if (error > target) problem.warn(`the target error was not reached${reason}`);
    if (error <= target || unseen > error) warnOfUnseen(problem, verdict);
    return { model: chain, error, converged: false };
  }
}

/** A train in place of the data, at no cost in calls. */
function standIn({ kernels, source: { shape, scale, summits } }: Problem, train: Chain): Source {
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

/** Sampled sweeps on the data itself, with the calls that are left. Least squares average what interpolation amplifies. */
async function refine(problem: Problem, search: CrossSearch, chain: Chain, calls: number): Promise<Outcome<Chain>> {
  const { source, settings, sliceShapes } = problem;
  const fibers = calls / sum(source.shape);
  const samples = Math.min(settings.samples, Math.floor(fibers / 2));
  const iterations = Math.min(settings.iterations, Math.floor(fibers / samples) || Infinity);
  if (iterations < 1 || samples < FEWEST_SAMPLES_PER_UNKNOWN * Math.max(...sliceShapes.map(widthOf)))
    return { model: chain, converged: false };
  const stage = continuing({ ...problem, settings: { ...settings, samples, iterations } }, chain);
  const onKnownEntries = { isEstimate: true, value: async (model: Chain) => ({ error: search.audit.errorOf(model) }) };
  const term = sampledTerm(stage, leverageSampler);
  return alternate(stage, settings.maxCalls || calls < USUAL_BUDGET ? { ...term, ...onKnownEntries } : term);
}

/** The model of the asked rank, from the best train and what rounding has left of it. */
async function modelFrom(problem: Problem, search: CrossSearch, rounded: Chain, lost: number): Promise<Outcome<Chain>> {
  const { kind, sliceShapes } = problem;
  const { audit, best } = search;
  let outcome: Outcome<Chain> = { model: rounded, converged: true };
  if (kind === 'tt') outcome.model = rounded.map((core, mode) => padded(core, sliceShapes[mode]));
  if (kind !== 'tt' || lost > ROUGH_ROUNDING) {
    const { model: chain } = outcome;
    const own: Problem = { ...problem, source: standIn(problem, best!.chain), record() {}, countExchange() {} };
    const start = async () =>
      kind === 'tt' ? { chain, fitted: true } : makeStart(own, firstStart(kind, own.source, true)[0] as ChainStartName);
    const sweep = (stage: Problem) => alternate(stage, sampledTerm(stage, leverageSampler));
    // A rounded train lacks nothing that a single term could add.
    const settings = { ...own.settings, exchange: kind !== 'tt' };
    outcome = await fitChainWithExchanges({ ...own, settings, start }, sweep, { isSampled: true });
  }
  const [missed, error] = [best!.chain, outcome.model].map((chain) => audit.errorOf(chain));
  if (missed <= Math.max(EXACT, 2 * RESOLVED * error)) return outcome;
  if (problem.settings.maxCalls) return refine(problem, search, outcome.model, search.spareCalls);
  // Wider bonds that are no better than the model's have interpolated noise.
  const isNoisy = !audit.isRough && missed > NOISY * error;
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
  const search = new CrossSearch(problem, await Audit.begin(problem), budget);
  const { audit, trail } = search;

  let rounded!: { chain: Chain; lost: number };
  const widen = async () => {
    const isNarrow = trail.length < 2 || search.bond <= (audit.isRough ? 4 : 2) * Math.max(widest, NARROWEST);
    const isEarly = trail.length < (audit.isRough ? PASSES.mostIfRough : PASSES.most);
    const growth = trail.length === 0 ? widest + 1 : Math.ceil(Math.max(widest, audit.isRough ? NARROWEST : 0) / 2) + 1;
    if (!isNarrow || !isEarly || !(await search.widen(growth))) return false;
    rounded = await roundedTo(problem, search.best!.chain, bonds);
    return true;
  };
  const goal = () => Math.max(EXACT, RESOLVED * rounded.lost);
  for (await widen(); ;) {
    while (!(await search.isWithin(goal())) && (await widen()));
    const outcome = await modelFrom(problem, search, rounded.chain, rounded.lost);
    const resolution = Math.max(goal(), audit.errorOf(outcome.model) / 2);
    const verdict = await search.check(outcome.model, resolution);
    const { error, unseen } = verdict;
    // The check itself can be what shows the function to be rough.
    if (audit.isRough && search.best!.error > goal() && (await widen())) continue;
    const isSure = unseen <= Math.max(EXACT, error);
    if (!isSure) warnOfUnseen(problem, verdict);
    return { ...outcome, rival: undefined, error, converged: outcome.converged && isSure };
  }
}

export async function fitByCross(asked: Problem): Promise<Outcome<Chain>> {
  const problem = { ...asked, settings: { ...asked.settings, iterations: MOST_SWEEPS } };
  const { targetError } = problem.settings;
  return targetError ? reachTarget(problem, targetError) : reachRank(problem);
}
