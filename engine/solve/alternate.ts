// The one ALS loop.
import type { Slices } from '../linalg/slices';
import type { Chain } from '../model/chain';
import { focusOn } from '../model/gauge';
import { Extrapolation } from './extrapolation';
import type { Outcome, Problem } from './problem';
import type { Settings } from './task';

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
  /** For exact solves without constraints. It applies to CP alone: a ring changes the basis of its bonds between sweeps. */
  readonly extrapolates?: boolean;
}

/** An error this small is rounding, which no further sweep improves. */
const EXACT_FIT = 1e-13;
/** A sweep that multiplies the error by this much has drawn unlucky rows, and is undone. */
const SETBACK = 3;

/** `errors` holds the best error after each sweep so far. */
export function hasConverged(errors: readonly number[], tolerance: number, patience: number): boolean {
  const latest = errors[errors.length - 1];
  if (tolerance === 0) return false;
  return (
    latest < EXACT_FIT ||
    (errors.length > patience && errors[errors.length - 1 - patience] - latest <= tolerance * patience * latest)
  );
}

/** Changing the basis of a ring's bond would change a fixed core beside it. */
export function keepsGauge(chain: Chain, { freeModes }: Settings): boolean {
  return !chain[0].diagonal && freeModes.length < chain.length;
}

export async function alternate(problem: Problem, { solve, judge, patience, extrapolates }: Updater): Promise<Outcome> {
  const { kernels, pacer, settings } = problem;
  const start = await problem.start();
  let { chain } = start;
  let focus: number | undefined;
  let best = start.fitted ? { chain, error: start.error ?? (await judge.check(chain)) } : undefined;
  // Any other start stays out of this list: sweeps that have yet to catch up with it are still making progress.
  const lowestErrors = start.error === undefined ? [] : [start.error];
  let converged = false;
  const extrapolation = extrapolates && chain[0].diagonal ? new Extrapolation() : undefined;

  for (let iteration = 1; iteration <= settings.iterations && !converged; iteration++) {
    for (const mode of settings.freeModes) {
      // A non-negative solve starts from the factor as it is; the others never read it.
      const focused = keepsGauge(chain, settings) ? chain : focusOn(kernels, chain, mode, focus, !settings.nonnegative);
      const core = await solve(focused, mode);
      if (core) [chain, focus] = [focused.with(mode, core), mode];
      await pacer.pause();
    }
    const bestBefore = best?.error;
    const error = await judge.check(chain, best);
    if (best?.error !== bestBefore) lowestErrors.length = 0;
    problem.record({ iteration, relativeError: error, errorIsEstimate: judge.isEstimate });

    if (!best || error <= best.error) best = { chain, error };
    else if (!(error < SETBACK * best.error)) [chain, focus] = [best.chain, undefined];
    if (extrapolation) [chain, focus] = [extrapolation.from(chain, best.chain), undefined];
    lowestErrors.push(Math.min(error, lowestErrors.at(-1) ?? Infinity));
    converged = hasConverged(lowestErrors, settings.tolerance, patience);
  }
  const kept = best?.chain ?? chain;
  return {
    chain: kept,
    converged,
    rival: start.fitted && judge.isEstimate && kept !== start.chain ? start.chain : undefined,
  };
}
