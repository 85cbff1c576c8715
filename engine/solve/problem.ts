import type { SliceShape } from '../linalg/slices';
import type { Chain } from '../model/chain';
import type { HistoryEntry } from '../model/report';
import type { ModelKind } from '../model/structure';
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

/** All that a method is given. */
export interface Problem extends Context {
  readonly kind: ModelKind;
  readonly source: Source;
  readonly sliceShapes: readonly SliceShape[];
  readonly settings: Settings;
  /** The first model, on the source's scale. */
  start(): Promise<Start>;
  /** To be called after each sweep. */
  record(entry: HistoryEntry): void;
  /** Adds to the report's warnings. */
  warn(message: string): void;
}

export interface Start {
  chain: Chain;
  /** Whether it already approximates the data, and so competes with the sweeps for the best model. */
  fitted: boolean;
}

export interface Outcome {
  chain: Chain;
  converged: boolean;
  /** A fitted start that only estimates have ranked below `chain`. */
  rival?: Chain;
}
