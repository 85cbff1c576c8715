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
}

export interface Task extends Context {
  readonly source: Source;
  readonly settings: Settings;
  /** To be called after each sweep. */
  record(entry: HistoryEntry): void;
  /** Adds to the report's warnings. */
  warn(message: string): void;
}

export const ZERO_MODEL_WARNING =
  'no sweep came closer to the data than zero does, so the model is zero; try more samples or another start';
