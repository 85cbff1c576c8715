import type { SliceShape } from '../linalg/slices';
import type { Chain } from '../model/chain';
import type { ChainKind } from '../model/structure';
import type { Outcome } from './results';
import type { Task } from './task';

/** All that a method for a chain is given. */
export interface Problem extends Task {
  readonly kind: ChainKind;
  readonly sliceShapes: readonly SliceShape[];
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

export type ChainFit = (problem: Problem) => Promise<Outcome<Chain>>;

/** The same problem, to be continued from this model. */
export function continuing(problem: Problem, chain: Chain, error?: number): Problem {
  return { ...problem, start: async () => ({ chain, fitted: true, error }), startFor: undefined };
}
