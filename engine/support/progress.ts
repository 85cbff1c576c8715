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
  /** What the run minimises, where a penalty, weights or another loss make that differ from the error. */
  objective?: number;
  seconds: number;
  /** Present during a pass over a tensor on disk. */
  reading?: ReadingProgress;
}

export interface ReadingProgress {
  /** From 1. The first may cover only a sample of the tensor. */
  pass: number;
  /** Of this pass, as the entries take them once unpacked. */
  bytes: number;
  totalBytes: number;
  /** For this pass and those that are sure to follow it; null until some of it is done. */
  secondsLeft: number | null;
}
