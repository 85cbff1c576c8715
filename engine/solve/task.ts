// What every method is given, whatever its model.
import type { HistoryEntry } from '../model/report';
import type { Context, Source } from '../tensor/source';

/** The options, checked, with every default filled in. */
export interface Settings {
  samples: number;
  sketchSize: number;
  iterations: number;
  tolerance: number;
  ridge: number;
  seed: number;
  nonnegative: boolean;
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
  fill?: Fill;
}

export interface Task extends Context {
  /** The best run so far, if this one may be dropped once it cannot beat that. */
  readonly leader?: Standing;
  readonly source: Source;
  readonly settings: Settings;
  /** To be called after each sweep. */
  record(entry: HistoryEntry): void;
  /** Adds to the report's warnings. */
  warn(message: string): void;
}

export const ZERO_MODEL_WARNING =
  'no sweep came closer to the data than zero does, so the model is zero; try more samples or another start';

/** Gram matrices lose the rest of an error. Only cross interpolation does without them. */
export const LOWEST_TARGET = 1e-7;
