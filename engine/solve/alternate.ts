// The one ALS loop: the paper's Algorithms 1 (CP-ALS) and 2 (TR-ALS). docs/paper.md lists what it adds to them.
import { sum } from '../linalg/matrix';
import type { Slices } from '../linalg/slices';
import type { Chain } from '../model/chain';
import { focusOn } from '../model/gauge';
import { hasPenalty, nonnegativeModesOf, penalisedError } from './constraints/penalties';
import { Extrapolation } from './extrapolation';
import type { Outcome, Problem } from './problem';
import { cannotCatchUp, hasConverged } from './stopping';
import type { Errors, Settings } from './task';

export interface Checked {
  chain: Chain;
  error: number;
}

/** Says how good a model is. */
export interface Judge {
  readonly isEstimate: boolean;
  /** The chain's relative error. A judge that changes its measure on the way scores `best` again. */
  check(chain: Chain, best?: Checked): Promise<number>;
}

export interface Updater {
  /** The core that fits best while the others stay as they are, or undefined if the solve saw no data. */
  solve(chain: Chain, mode: number): Promise<Slices | undefined>;
  readonly judge: Judge;
  /** How many sweeps the tolerance is averaged over. */
  readonly patience: number;
  /** For exact solves. It applies to CP alone: a ring changes the basis of its bonds between sweeps. */
  readonly extrapolates?: boolean;
  /** Whether the judge counts the ridge. Where it does not, a good step can raise the error. */
  readonly judgesPenalty?: boolean;
  /** Whether a solve without constraints reads the core that it replaces. */
  readonly readsCore?: boolean;
  /** Given the lowest errors so far, whether another method should take over. */
  yields?(errors: readonly number[]): boolean;
}

/** A sweep that multiplies the error by this much has drawn unlucky rows, and is undone. */
const SETBACK = 3;

/** Changing the basis of a ring's bond would change a fixed core beside it. */
export function keepsGauge(chain: Chain, { freeModes }: Settings): boolean {
  return !chain[0].diagonal && freeModes.length < chain.length;
}

/** Extrapolation holds two more copies of the model, and gains little where the factors are most of the work. */
const MOST_EXTRAPOLATED = 2 ** 22;

function extrapolationFor(
  chain: Chain,
  { settings, constraints }: Problem,
  updater: Updater,
): Extrapolation | undefined {
  const isSmall = sum(chain.map(({ data }) => data.length)) <= MOST_EXTRAPOLATED;
  const applies = updater.extrapolates && chain[0].diagonal && isSmall && (!settings.ridge || updater.judgesPenalty);
  return applies ? new Extrapolation(nonnegativeModesOf(constraints)) : undefined;
}

/** The judge's measure with the penalties added. `errorsOf` takes the latest one apart again. */
function countingPenalties(problem: Problem, judge: Judge): Judge & { errorsOf(measure: number): Errors } {
  let error = 1;
  const counts = hasPenalty(problem.constraints);
  return {
    get isEstimate() {
      return judge.isEstimate;
    },
    async check(chain, best) {
      const before = best?.error;
      error = await judge.check(chain, best);
      if (counts && best && best.error !== before) best.error = penalisedError(problem, best.chain, best.error);
      return counts ? penalisedError(problem, chain, error) : error;
    },
    errorsOf: (objective) => (counts ? { error, objective } : { error }),
  };
}

export async function alternate(problem: Problem, updater: Updater): Promise<Outcome> {
  const { kernels, pacer, settings, constraints } = problem;
  const { solve } = updater;
  const judge = countingPenalties(problem, updater.judge);
  const start = await problem.start();
  let { chain } = start;
  let focus: number | undefined;
  let best = start.fitted ? { chain, error: start.error ?? (await judge.check(chain)) } : undefined;
  // Any other start stays out of this list: sweeps that have yet to catch up with it are still making progress.
  const lowestErrors = start.error === undefined ? [] : [start.error];
  let [converged, hasYielded] = [false, false];
  const isFree = constraints.flat().length === 0 && !updater.readsCore;
  const extrapolation = extrapolationFor(chain, problem, updater);
  const patience = Math.max(updater.patience, extrapolation ? Extrapolation.PATIENCE : 0);

  for (let iteration = 1; iteration <= settings.iterations && !converged; iteration++) {
    for (const mode of settings.freeModes) {
      // A constrained solve starts from the factor as it is; most others never read it.
      const focused = keepsGauge(chain, settings) ? chain : focusOn(kernels, chain, mode, focus, isFree);
      const core = await solve(focused, mode);
      if (core) [chain, focus] = [focused.with(mode, core), mode];
      await pacer.pause();
    }
    const bestBefore = best?.error;
    const error = await judge.check(chain, best);
    if (best?.error !== bestBefore) lowestErrors.length = 0;
    const [errors, latest] = [judge.errorsOf(error), chain];
    const { error: relativeError, ...objective } = errors;
    problem.offer?.(problem.source, errors, () => latest);
    problem.record({ iteration, relativeError, errorIsEstimate: judge.isEstimate, ...objective });

    if (!best || error <= best.error) best = { chain, error };
    else if (!(error < SETBACK * best.error)) [chain, focus] = [best.chain, undefined];
    if (extrapolation) [chain, focus] = [extrapolation.from(chain, best.chain), undefined];
    lowestErrors.push(Math.min(error, lowestErrors.at(-1) ?? Infinity));
    converged = hasConverged(lowestErrors, settings.tolerance, patience);
    hasYielded = !converged && (updater.yields?.(lowestErrors) ?? false);
    if (hasYielded || (!converged && cannotCatchUp(lowestErrors, problem.leader))) break;
  }
  const kept = best?.chain ?? chain;
  return {
    chain: kept,
    converged,
    hasYielded,
    rival: start.fitted && judge.isEstimate && kept !== start.chain ? start.chain : undefined,
  };
}
