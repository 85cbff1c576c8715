// Runs a method from one seed after another, and keeps the best model.
import type { HistoryEntry } from '../model/report';
import type { Judged, Solution } from './solver';
import { Tracker } from './tracker';

interface Attempt extends Judged {
  converged: boolean;
  history: HistoryEntry[];
}

export interface BestAttempt extends Attempt {
  restartErrors: number[];
  /** Spent on final errors, which a report keeps apart from solving. */
  errorSeconds: number;
}

export async function bestOfRestarts(
  restarts: number,
  solve: (restart: number) => Promise<Solution>,
  tracker: Tracker,
  errorIsExact: boolean,
): Promise<BestAttempt> {
  let best: Attempt | undefined;
  let errorSeconds = 0;
  const restartErrors = [];
  for (let restart = 0; restart < restarts; restart++) {
    tracker.beginRun();
    const { converged, judge } = await solve(restart);
    const solved = tracker.seconds;
    tracker.beginFinalError();
    const latest = { ...(await judge(errorIsExact)), converged, history: tracker.history };
    restartErrors.push(latest.error);
    errorSeconds += tracker.seconds - solved;
    if (!best || !(best.error <= latest.error)) best = latest;
  }
  return { ...best!, errorSeconds, restartErrors };
}
