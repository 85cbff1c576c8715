// A term is some data with a loss. Methods see the data through it, and so never ask how that is stored.
import type { Slices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import type { Algebra } from '../../model/families/family';
import type { Score, Scored } from '../results';
import type { Equations } from './equations';

export interface Term {
  /** The normal equations of one mode, while the other cores stay as they are. */
  equations(chain: Chain, mode: number): Promise<Equations>;
  /** How well a model fits. A term that changes its sample of entries on the way corrects the error of `best`. */
  value(chain: Chain, best?: Scored<Chain>): Promise<Score>;
  /** Whether the equations are those of drawn rows, and whether the value is an estimate. */
  readonly isSampled?: boolean;
  readonly isEstimate?: boolean;
}

/** A mode's unfolding, with gaps as zeros, times its design matrix. For a ring, a subchain takes the Khatri-Rao product's place. */
export type Mttkrp = (chain: Chain, mode: number) => Promise<Slices>;

/** What each kind of storage computes over all its entries. */
export interface StoredData {
  mttkrp: Mttkrp;
  /** The relative error of any kind of model, from the differences themselves. */
  error(model: Algebra): Promise<number>;
  /** Present where the gaps are too many to list. */
  equations?: Term['equations'];
}
