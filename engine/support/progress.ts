/** Where a run stands. Sent after every sweep, and twice a second while a longer step is under way. */
export interface Progress {
  phase: 'start' | 'sweep' | 'error';
  /** Which of the restarts is under way, from 1. Each counts its own sweeps. */
  run: number;
  /** Sweeps finished so far. */
  iteration: number;
  /** The most sweeps that the run may take. */
  iterations: number;
  /** The error after the latest sweep; before the first, that of the empty model, 1. */
  relativeError: number;
  errorIsEstimate: boolean;
  seconds: number;
}
