// What the kernels for whole steps of several CP runs take. Here modes are in memory order, slowest first, and a model
// is its factors, one after another in one array.
import type { Fibers } from './backend';

/** The listed entries of a tensor with gaps, by their fibers along one mode. Fibers that are alike share a pattern. */
export interface GapPattern {
  mode: number;
  listsObserved: boolean;
  /** The index of each fiber that has a listed entry, with its pattern in the place of `mode`. */
  fibers: Int32Array;
  /**
   * Pattern p is the members from starts[2p] on, less those from starts[2p + 1] up to starts[2p + 2]. For a mode of
   * length n, a member i below n is that index, and n + i is all the indices before i. So a run takes two members.
   */
  starts: Int32Array;
  members: Int32Array;
}

export interface CpData {
  /** The whole tensor as one fiber. */
  entries: Fibers;
  shape: Int32Array;
  gaps?: GapPattern;
  /** In place of `gaps`: each entry's weight, by which the `entries` have been multiplied. */
  weights?: Float64Array;
}

export interface Schedule {
  /** Three numbers for each update: its mode, and the range of modes that its pass over the data sums. */
  updates: Int32Array;
  perSweep: number;
}

/** The places in a run's `settings`. */
export const Setting = {
  rank: 0,
  /** In a sweep, how far to extrapolate. In a descent, the damping, relative to the typical curvature. */
  amount: 1,
  /** A component of energy e gets the ridge `ridge` / (1 + e / `noiseEnergy`). */
  ridge: 2,
  noiseEnergy: 3,
  /** One bit for each mode. */
  nonnegative: 4,
} as const;

export interface CpRun {
  settings: Float64Array;
  /** It may be followed by other numbers, and so may `other`. */
  model: Float64Array;
  /** In a sweep, the model to extrapolate away from. In a descent, the gradient; without it no step is taken. */
  other?: Float64Array;
  /**
   * For each sweep: the model, the part of the data's squared norm that it accounts for, and each component's squared
   * norm. A descent adds the gradient there, and the fall of the objective that its step predicted.
   */
  out: Float64Array;
}

export interface CpBatch {
  data: CpData;
  schedule: Schedule;
  runs: CpRun[];
}

export interface BatchKernels {
  /** ALS sweeps. */
  sweep(batches: CpBatch[]): void;
  /** One damped Gauss-Newton step, on data without gaps or weights. */
  descend(batches: CpBatch[]): void;
}
