// Runs a method from one seed after another, and keeps the best model.
import { range } from '../linalg/matrix';
import type { HistoryEntry } from '../model/report';
import type { Gaps } from '../tensor/source';
import type { Judged, Solution } from './solver';
import { objectiveOf, type Standing } from './task';
import { Tracker } from './tracker';

/** How many runs to make. */
export interface Starts {
  most: number;
  /** Present where the caller did not ask for a number: runs then take unlike starts, poor ones are dropped, and agreement ends the search. */
  search?: { sweeps: number; agreeing: number };
}

interface Attempt extends Judged {
  converged: boolean;
  history: HistoryEntry[];
  method?: string;
  start: string;
  exchanges: number;
  warnings: Set<string>;
}

export interface BestAttempt extends Attempt {
  restartErrors: number[];
  bestRestart: number;
  /** How many runs ended at the best one's error, with that one. */
  agreed: number;
  /** Spent on final errors, which a report keeps apart from solving. */
  errorSeconds: number;
}

/** In multiplications. A sweep of even the smallest tensor takes as long as the first figure does. */
const COST = { overhead: 3e6, dearestSweep: 1e9, search: 2e9 };
const SEARCH = { mostStarts: 10, fewestSweeps: 250, thoroughFrom: 300 };
/** With most entries missing, most starts can fail. */
const SCARCE_DATA_EFFORT = 8;

/** By the size of the problem alone, so that a seed repeats it on any machine. `effort` is for data with many minima. */
export function defaultStarts(
  sweepCost: number,
  gaps?: Gaps,
  effort = gaps && gaps.missing > gaps.observed ? SCARCE_DATA_EFFORT : 1,
): Starts {
  if (!(sweepCost <= COST.dearestSweep)) return { most: 1 };
  const affordable = COST.search / (sweepCost + COST.overhead);
  const agreeing = affordable >= SEARCH.thoroughFrom ? 3 : 2;
  return { most: SEARCH.mostStarts, search: { sweeps: effort * Math.max(SEARCH.fewestSweeps, affordable), agreeing } };
}

/** Errors this close are those of one minimum, and any below the last figure are those of an exact fit. */
export const AGREEMENT = { exact: 1e-4, sampled: 1e-2, exactFit: 1e-7 };
/** A few hundred hidden entries cannot tell apart errors that are closer than this. */
const FILL_RESOLUTION = 1.2;

export const overfits = ({ fill }: Pick<Standing, 'fill'>, other: Pick<Standing, 'fill'>): boolean =>
  fill !== undefined && fill.error > Math.max(AGREEMENT.exactFit, FILL_RESOLUTION * (other.fill?.error ?? Infinity));

/** Hidden entries decide where they clearly differ, and otherwise the fitted ones do. */
export function isBetter(one: Standing, other: Standing): boolean {
  return overfits(other, one) || (!overfits(one, other) && !(objectiveOf(other) <= objectiveOf(one)));
}

export async function bestOfRestarts(
  { most, search }: Starts,
  startNames: readonly string[],
  solve: (start: string, restart: number, warnings: Set<string>, leader?: Standing) => Promise<Solution>,
  tracker: Tracker,
  { errorIsExact, agreement }: { errorIsExact: boolean; agreement: number },
): Promise<BestAttempt> {
  let best: Attempt | undefined;
  let [bestRestart, agreed, errorSeconds] = [0, 0, 0];
  const restartErrors: number[] = [];
  const startOf = (restart: number) => startNames[search ? restart % startNames.length : 0];
  for (let restart = 0; restart < most; restart++) {
    tracker.beginRun();
    const warnings = new Set<string>();
    const start = startOf(restart);
    const { judge, ...solution } = await solve(start, restart, warnings, search && best);
    const solved = tracker.seconds;
    tracker.beginFinalError();
    const { history, exchanges } = tracker;
    const latest = { ...(await judge(errorIsExact)), ...solution, history, exchanges, start, warnings };
    restartErrors.push(objectiveOf(latest));
    errorSeconds += tracker.seconds - solved;
    if (!best || isBetter(latest, best)) [best, bestRestart] = [latest, restart];
    const lowest = objectiveOf(best);
    const slack = Math.max(AGREEMENT.exactFit, agreement * lowest);
    const agreeing = range(0, restart + 1).filter((run) => Math.abs(restartErrors[run] - lowest) <= slack);
    agreed = agreeing.length;
    const isSettled = search && agreed >= search.agreeing && new Set(agreeing.map(startOf)).size > 1;
    // One long run may spend the whole budget, and still prove nothing.
    const isSpent = search && tracker.sweeps >= search.sweeps && restartErrors.length >= search.agreeing;
    if (search && (isSettled || isSpent || lowest < AGREEMENT.exactFit)) break;
  }
  return { ...best!, errorSeconds, restartErrors, bestRestart, agreed };
}
