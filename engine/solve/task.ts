// What every method is given, whatever its model.
import type { HistoryEntry, Scores } from '../model/report';
import type { Context, Source } from '../tensor/source';
import type { Tensor } from '../tensor/tensor';
import type { Demands } from './constraints';
import type { Constraints } from './constraints/penalties';

/** The options, checked, with every default filled in. */
export interface Settings {
  samples: number;
  sketchSize: number;
  iterations: number;
  tolerance: number;
  ridge: number;
  seed: number;
  /** Whether a run that has converged looks in its residual for what it missed. */
  exchange: boolean;
  /** What is asked of the factors of each mode. */
  demands: Demands;
  /** The modes that are not fixed, ascending. */
  freeModes: number[];
  targetError?: number;
  maxCalls?: number;
}

/** How well the gaps are filled. */
export interface Fill {
  /** On observed entries that were hidden from the fit. */
  error: number;
  /** The ridge that those entries chose. */
  shrinkage: number;
}

/** What runs are compared by. */
export interface Standing {
  error: number;
  converged?: boolean;
  exchanges?: number;
  fill?: Fill;
  /** Where the fit minimises something else than the error. */
  scores?: Scores;
}

export const objectiveOf = ({ error, scores }: Standing): number => scores?.objective ?? error;

export type Errors = { error: number; objective?: number };

export interface Task extends Context {
  /** The best run so far, if this one may be dropped once it cannot beat that. */
  readonly leader?: Standing;
  /** The data that was opened, whatever the source has become. It is in memory if the run has loaded it. */
  readonly tensor: Tensor;
  readonly source: Source;
  readonly settings: Settings;
  /** The settings' demands, on the source's scale. */
  readonly constraints: Constraints;
  /** To be called after each sweep. */
  record(entry: HistoryEntry): void;
  /** To be called in its place after a sweep that only prepares the run or tries something, and so is not in its history. */
  tally(): void;
  /** To be called after each exchange that is kept. */
  countExchange(): void;
  /** Tells of a model that could be had if the run were cancelled now. */
  keep?(errors: Errors, finish: () => { rank: number | number[]; arrays: Float64Array[] }): void;
  /** Adds to the report's warnings. */
  warn(message: string): void;
}

export const ZERO_MODEL_WARNING =
  'no sweep came closer to the data than zero does, so the model is zero; try more samples or another start';

/** Gram matrices lose the rest of an error. Only cross interpolation does without them. */
export const LOWEST_TARGET = 1e-7;
