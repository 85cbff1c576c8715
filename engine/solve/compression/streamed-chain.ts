// The steps of "compress, then fit" that differ for a tensor on disk, where every look at the data is a whole pass.
import { combine, range } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { emptySlices } from '../../linalg/slices';
import { type Chain, innerProduct } from '../../model/chain';
import { relativeError } from '../../model/unfolded';
import { penaltyOf, withoutSigns } from '../constraints/penalties';
import { onTrial } from '../driver/stages';
import { solveEquations } from '../least-squares';
import { streamedMttkrps } from '../passes';
import { continuing, type Problem } from '../problem';
import type { Outcome, Scored } from '../results';
import { wholeEquations } from '../terms/equations';
import { exactError, hasDigits } from '../terms/exact';
import type { Core } from './compress';
import { fitByFilling, PASS_TOLERANCE } from './filling';
import { distanceFromCore, fitToExpandedCore, fitWithinCore, leavesBases, mapCores, openCore } from './on-core';
import { directionsOf } from './sizes';
import type { CoreSizes } from './sketcher';

/** Beside the passes, further starts on the core cost little. */
const RUNS_ON_A_CORE = 3;
/** A model that leaves no more of the core than this share of all that it leaves has nothing to gain outside it. */
const NEGLIGIBLE_MISFIT = 0.01;
/** After this many rounds of filling, exact sweeps gain more for each pass. */
const MOST_FILLINGS = 15;

/** A constrained fit makes no exchanges of its own, but may start from a free fit that has made them. */
async function fitOnce(problem: Problem, compressed: Core, startsFromFreeFit: boolean): Promise<Outcome<Chain>> {
  const { kernels, constraints, startFor } = problem;
  const expanded = (chain: Chain) => mapCores(chain, compressed.bases, kernels.multiply);
  if (!leavesBases(problem)) {
    const { model, converged } = await fitWithinCore(problem, compressed);
    return { model: expanded(model), converged };
  }
  // A start that is made for the core has no signs until it is expanded.
  const start = async () => {
    const free: Problem = {
      ...problem,
      constraints: constraints.map(() => []),
      record: problem.tally,
      offer() {},
    };
    const first = startsFromFreeFit
      ? (await fitWithinCore(free, compressed)).model
      : (await startFor!({ ...free, source: await openCore(problem, compressed) })).chain;
    return { chain: withoutSigns(constraints, expanded(first)), fitted: false };
  };
  return fitToExpandedCore(startFor ? { ...problem, start } : problem, compressed);
}

/** The best of a batch of starts, unless there is a model to go on from. Only its sweeps are recorded. */
export async function fitToStreamedCore(
  problem: Problem,
  compressed: Core,
): Promise<Outcome<Chain> & { misfit: number }> {
  const { settings } = problem;
  const core = await openCore(problem, compressed);
  const others = new Random(settings.seed, 'starts on a core').integers(
    problem.startFor ? RUNS_ON_A_CORE - 1 : 0,
    2 ** 31,
  );
  const runs = await Promise.all(
    [settings.seed, ...others].map(async (seed) => {
      const { stage, commit } = onTrial({ ...problem, settings: { ...settings, seed } });
      const { model, converged } = await fitOnce(stage, compressed, settings.exchange && seed !== settings.seed);
      return { model, converged, commit, misfit: await distanceFromCore(problem, compressed, core, model) };
    }),
  );
  const costOf = ({ model, misfit }: (typeof runs)[number]) => misfit + 2 * penaltyOf(problem.constraints, model);
  const { commit, ...best } = runs.reduce((a, b) => (costOf(b) < costOf(a) ? b : a));
  commit();
  return best;
}

/** With its exact error, which needs another pass only where it is too small for a difference of squared norms. */
export async function fitStreamedCore(problem: Problem, compressed: Core): Promise<Outcome<Chain>> {
  const { source } = problem;
  const { model, converged, misfit } = await fitToStreamedCore(problem, compressed);
  const residual = source.energy! - compressed.kept + misfit;
  const error = hasDigits(source, residual)
    ? relativeError(residual, source.energy!)
    : await exactError(problem, model);
  return { model, converged, error };
}

/** What solving for each mode on all the data would gain, as a share of the squared error. It takes at most one pass. */
export async function streamedGain(
  problem: Problem,
  compressed: Core,
  { model: chain, error }: Scored<Chain>,
): Promise<number> {
  const { kernels, source, settings } = problem;
  const residual = error ** 2 * source.energy!;
  const misfit = await distanceFromCore(problem, compressed, await openCore(problem, compressed), chain);
  const modes = range(0, chain.length).filter((mode) => compressed.bases[mode]);
  if (misfit <= NEGLIGIBLE_MISFIT * residual || error < 1e-6 || modes.length === 0) return 0;
  let gain = 0;
  for (const [at, mttkrp] of (await streamedMttkrps(problem, source, chain, modes)).entries()) {
    const [mode, now] = [modes[at], chain[modes[at]]];
    const equations = wholeEquations(problem, chain, mode, mttkrp);
    const solved = await solveEquations(problem, equations, emptySlices(now.rows, now), { ridge: settings.ridge });
    const step = chain.with(mode, { ...now, data: combine(solved.data, -1, now.data) });
    gain += innerProduct(kernels, step, step);
  }
  return gain / residual;
}

export async function fitChainByFilling(problem: Problem, sizes: CoreSizes): Promise<Outcome<Chain>> {
  const { settings } = problem;
  const rounds = {
    ...settings,
    iterations: Math.min(settings.iterations, MOST_FILLINGS),
    tolerance: Math.max(settings.tolerance, PASS_TOLERANCE),
  };
  // The errors on a filled core say little of those on the data.
  const unseen: Problem = { ...problem, record() {}, offer() {} };
  const fit = async (compressed: Core, chain?: Chain) =>
    (await fitToStreamedCore(chain ? continuing(unseen, chain) : unseen, compressed)).model;
  const given = problem.startFor ? undefined : await problem.start();
  const [used, start] = [directionsOf(problem.sliceShapes), given?.fitted ? given.chain : undefined];
  return fitByFilling({ ...problem, settings: rounds }, sizes, used, fit, start);
}
