import type { SliceShape } from '../linalg/slices';
import type { Chain } from '../model/chain';
import type { Scores } from '../model/report';
import type { ChainKind } from '../model/structure';
import type { Source } from '../tensor/source';
import type { Errors, Fill, Task } from './task';

/** All that a method for a chain is given. */
export interface Problem extends Task {
  readonly kind: ChainKind;
  readonly sliceShapes: readonly SliceShape[];

  /** Tells of a model of this source that could be had if the run were cancelled now. */
  offer?(source: Source, errors: Errors, chain: () => Chain): void;
  /** The first model, on the source's scale. */
  start(): Promise<Start>;
  /** The same for some of the same entries. */
  startOn(other: Problem): Promise<Start>;
  /** Makes the same kind of start for another problem. Absent where only the data itself will do, as for a given model. */
  startFor?(other: Problem): Promise<Start>;
}

export interface Start {
  chain: Chain;
  /** Whether it already approximates the data, and so competes with the sweeps for the best model. */
  fitted: boolean;
  /** Its exact error, if that is known. It is then the sweep before the first. */
  error?: number;
}

export interface Outcome {
  chain: Chain;
  converged: boolean;
  /** Whether it stopped for another method to take over. */
  hasYielded?: boolean;
  /** The simpler method that it came to, if it did. */
  method?: string;
  fill?: Fill;
  /** From a method with a loss of its own. */
  scores?: Scores;
  /** A fitted start that only estimates have ranked below `chain`. */
  rival?: Chain;
  /** The exact error, if the method has it without a further pass. */
  error?: number;
}
