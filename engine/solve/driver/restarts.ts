// Makes the runs of a plan, from one seed after another, and keeps the best.
import { range } from '../../linalg/matrix';
import type { Plan } from '../plan';
import { objectiveOf, type Run, type Score } from '../results';
import { inBatches } from './batch';
import { Tracker } from './tracker';

/** Errors this close are those of one minimum, and any below the last figure are those of an exact fit. */
export const AGREEMENT = { exact: 1e-4, sampled: 1e-2, exactFit: 1e-7 };
/** A few hundred hidden entries cannot tell apart errors that are closer than this. */
const FILL_RESOLUTION = 1.2;

export const overfits = ({ fill }: Pick<Score, 'fill'>, other: Pick<Score, 'fill'>): boolean =>
  fill !== undefined && fill.error > Math.max(AGREEMENT.exactFit, FILL_RESOLUTION * (other.fill?.error ?? Infinity));

/** Hidden entries decide where they clearly differ, and otherwise the fitted ones do. */
export function isBetter(one: Score, other: Score): boolean {
  return overfits(other, one) || (!overfits(one, other) && !(objectiveOf(other) <= objectiveOf(one)));
}

export const agreesWith = (lowest: number, objective: number, isSampled: boolean): boolean =>
  Math.abs(objective - lowest) <= Math.max(AGREEMENT.exactFit, lowest * AGREEMENT[isSampled ? 'sampled' : 'exact']);

export interface BestRun extends Run {
  /** The objective of each run, which of them is this one, and how many ended at its objective. */
  restartErrors: number[];
  bestRestart: number;
  agreed: number;
  /** Why a search ended before its last run, as a clause. */
  ending?: string;
}

/**
 * Up to `together` runs are under way at once. A search makes its first alone, so that the others have a leader, and
 * then only as many as it still needs to agree.
 */
export async function bestOfRuns(
  { runs: { most, search }, method }: Plan,
  makeRun: (restart: number, leader?: Run) => Promise<Run>,
  tracker: Tracker,
  together: number,
): Promise<BestRun> {
  const [restartErrors, starts] = [[] as number[], [] as string[]];
  let [wanted, bestRestart] = [search ? 1 : most, 0];
  let best: Run | undefined;
  for (;;) {
    const leader = search && best;
    const next = range(starts.length, Math.min(most, starts.length + Math.min(wanted, together)));
    const attempt = (restart: number) => makeRun(restart, leader).catch((error) => tracker.fail(error));
    for (const latest of await inBatches(next, () => 0, attempt)) {
      if (!best || isBetter(latest, best)) [best, bestRestart] = [latest, starts.length];
      restartErrors.push(objectiveOf(latest));
      starts.push(latest.start);
    }

    const lowest = objectiveOf(best!);
    const agreeing = starts.filter((_, run) => agreesWith(lowest, restartErrors[run], method.sampled));
    let ending;
    if (search && lowest < AGREEMENT.exactFit) ending = 'one fitted the data exactly';
    else if (search && agreeing.length >= search.agreeing && new Set(agreeing).size > 1)
      ending = `${agreeing.length} from unlike starts agreed`;
    // One long run may spend the whole budget, and still prove nothing.
    else if (search && tracker.sweeps >= search.sweeps && starts.length >= search.agreeing)
      ending = 'they had used up their budget of sweeps';
    if (ending || starts.length === most)
      return { ...best!, restartErrors, bestRestart, agreed: agreeing.length, ending };
    if (search) wanted = Math.max(1, search.agreeing - agreeing.length);
  }
}
