// The steps of "compress, then fit" that differ for a tensor on disk, where every look at the data is a whole pass.
import { combine, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { emptySlices } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import type { HistoryEntry } from '../../model/report';
import { relativeError } from '../../model/unfolded';
import type { Checked } from '../alternate';
import { wholeEquations } from '../equations';
import { EXPANSION_FLOOR } from '../exact';
import { exactError } from '../judges';
import { solveEquations } from '../least-squares';
import { streamedRightSides } from '../passes';
import type { Outcome, Problem } from '../problem';
import type { Core } from './compress';
import { fitByFilling, PASS_TOLERANCE } from './filling';
import { distanceFromCore, fitToExpandedCore, fitWithinCore, mapCores, openCore } from './on-core';
import { directionsOf } from './sizes';
import type { CoreSizes } from './sketcher';

/** Beside the passes, further starts on the core cost little. */
const STARTS = 3;
/** A model that leaves no more of the core than this share of all that it leaves has nothing to gain outside it. */
const NEGLIGIBLE_MISFIT = 0.01;
/** After this many rounds of filling, exact sweeps gain more for each pass. */
const MOST_FILLINGS = 15;

/** A non-negative fit makes no exchanges of its own, but may start from a free fit that has made them. */
async function fitOnce(problem: Problem, compressed: Core, startsFromFreeFit: boolean): Promise<Outcome> {
  const { kernels, constraints, startFor } = problem;
  const expanded = (chain: Chain) => mapCores(chain, compressed.bases, kernels.multiply);
  if (constraints.flat().length === 0) {
    const { chain, converged } = await fitWithinCore(problem, compressed);
    return { chain: expanded(chain), converged };
  }
  // A start that is made for the core has no signs until it is expanded.
  const start = async () => {
    const free: Problem = {
      ...problem,
      constraints: constraints.map(() => []),
      record: problem.tally,
      offer: undefined,
    };
    const first = startsFromFreeFit
      ? await fitWithinCore(free, compressed)
      : await startFor!({ ...free, source: await openCore(problem, compressed) });
    const chain = expanded(first.chain);
    return { chain: chain.map((factor) => ({ ...factor, data: factor.data.map(Math.abs) })), fitted: false };
  };
  return fitToExpandedCore(startFor ? { ...problem, start } : problem, compressed);
}

/** The best of a few starts, unless there is a model to go on from. Only its sweeps are recorded. */
export async function fitToStreamedCore(problem: Problem, compressed: Core): Promise<Outcome & { misfit: number }> {
  const { settings } = problem;
  const core = await openCore(problem, compressed);
  const seeds = [settings.seed, ...new Random(settings.seed, 'starts on a core').integers(STARTS - 1, 2 ** 31)];
  let best: (Outcome & { misfit: number; history: HistoryEntry[]; exchanges: number }) | undefined;
  for (const seed of problem.startFor ? seeds : [settings.seed]) {
    const history: HistoryEntry[] = [];
    let exchanges = 0;
    const own: Problem = {
      ...problem,
      settings: { ...settings, seed },
      record: (entry) => history.push(entry),
      countExchange: () => exchanges++,
    };
    const { chain, converged } = await fitOnce(own, compressed, settings.exchange && seed !== settings.seed);
    const misfit = await distanceFromCore(problem, compressed, core, chain);
    if (!best || misfit < best.misfit) best = { chain, converged, misfit, history, exchanges };
  }
  best!.history.forEach(problem.record);
  range(0, best!.exchanges).forEach(problem.countExchange);
  return best!;
}

/** With its exact error, which needs another pass only where it is too small for a difference of squared norms. */
export async function fitStreamedCore(problem: Problem, compressed: Core): Promise<Outcome> {
  const { energy, storage } = problem.source;
  const { chain, converged, misfit } = await fitToStreamedCore(problem, compressed);
  const residual = energy! - compressed.kept + misfit;
  const hasDigits = residual > EXPANSION_FLOOR[storage!.single ? 'single' : 'double'] * energy!;
  return { chain, converged, error: hasDigits ? relativeError(residual, energy!) : await exactError(problem, chain) };
}

/** What solving for each mode on all the data would gain, as a share of the squared error. It takes at most one pass. */
export async function streamedGain(problem: Problem, compressed: Core, { chain, error }: Checked): Promise<number> {
  const { kernels, source, settings } = problem;
  const residual = error ** 2 * source.energy!;
  const misfit = await distanceFromCore(problem, compressed, await openCore(problem, compressed), chain);
  const modes = range(0, chain.length).filter((mode) => compressed.bases[mode]);
  if (misfit <= NEGLIGIBLE_MISFIT * residual || error < 1e-6 || modes.length === 0) return 0;
  let gain = 0;
  for (const [at, rightSide] of (await streamedRightSides(problem, source, chain, modes)).entries()) {
    const [mode, now] = [modes[at], chain[modes[at]]];
    const equations = wholeEquations(problem, chain, mode, rightSide);
    const solved = await solveEquations(problem, equations, emptySlices(now.rows, now), { ridge: settings.ridge });
    const step = chain.with(mode, { ...now, data: combine(solved.data, -1, now.data) });
    gain += innerProduct(kernels, step, step);
  }
  return gain / residual;
}

export async function fitChainByFilling(problem: Problem, sizes: CoreSizes): Promise<Outcome> {
  const { settings } = problem;
  const rounds = {
    ...settings,
    iterations: Math.min(settings.iterations, MOST_FILLINGS),
    tolerance: Math.max(settings.tolerance, PASS_TOLERANCE),
  };
  const fit = async (compressed: Core, chain?: Chain) => {
    const going = chain && { start: async () => ({ chain, fitted: true }), startFor: undefined };
    return (await fitToStreamedCore({ ...problem, ...going, record() {} }, compressed)).chain;
  };
  const given = problem.startFor ? undefined : await problem.start();
  const [used, start] = [directionsOf(problem.sliceShapes), given?.fitted ? given.chain : undefined];
  const { model, ...rest } = await fitByFilling({ ...problem, settings: rounds }, sizes, used, fit, start);
  return { chain: model, ...rest };
}
