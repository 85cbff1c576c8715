// A pass is a sum over the chunks of a tensor on disk. What it asks and what it gives are plain data, so any range of
// the chunks can be summed in another process.
import type { Matrix } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import type { Numbers } from '../../model/families/family';
import type { Bases } from '../../tensor/block';
import type { Mark } from '../../tensor/prepare/marks';
import type { Slab } from '../../tensor/slabs';
import type { Totals } from '../../tensor/stream';
import type { Query } from '../terms/loss/term';
import type { TuckerQuery } from '../terms/weighted-tucker';

/** Gaps take the model's values. The observed entries move away from it, to `stretch` times their distance. */
export interface Filling {
  model: Numbers;
  stretch: number;
}

/**
 * Gives the tensor times the bases, with its modes in a chunk's order. Then, for each mode with mixtures, its unfolding
 * times the other modes' bases and those mixtures; that needs a basis for every mode.
 */
export interface Projecting {
  kind: 'project';
  bases: Bases;
  mixtures?: readonly (Matrix | undefined)[];
  /** Default: with zeros. `mean` is that of the chunk's other entries. */
  filling?: Filling | 'mean';
}

/**
 * Gives each mode's unfolding, with gaps as zeros, times its design. With `gaps`, each is followed by two more arrays:
 * for each index, the products of the pairs of columns summed over its missing rows, and the number of those rows.
 */
export interface Multiplying {
  kind: 'mttkrp';
  chain: Chain;
  modes: number[];
  gaps?: boolean;
}

/** Draws each observed entry with the highest chance that one of its indices has. There is a list for each mode. */
export interface Drawing {
  kind: 'draw';
  chances: Float64Array[];
}

export type Work =
  | { kind: 'totals' }
  | { kind: 'residual'; model: Numbers }
  | { kind: 'loss'; query: Query }
  | { kind: 'tucker'; query: TuckerQuery }
  | Projecting
  | Multiplying
  | Drawing;

export type Pass = Work & {
  /** Of the models and the results. Absent where the data has not been seen; results are then in its own units. */
  scale?: number;
  single: boolean;
  /** Whether each chunk also gives what it adds to the fingerprint. */
  marks?: boolean;
};

/** What some chunks add to a box of one of the results. */
export interface Part extends Slab {
  result: number;
  values: Float64Array;
}

export interface RangeSum {
  parts: Part[];
  totals: Totals;
  /** Over the observed entries, where the pass has a model. */
  residual: number;
  /** One for each chunk. */
  checks: number[];
  /** One for each chunk, if the pass asks. A worker of an earlier release gives none. */
  marks?: Mark[];
  /** What each chunk gave to a draw, in the data's units. */
  drawn: Float64Array[];
}

/** Sums each range of chunks elsewhere, and gives the sums to `use` in order. */
export type Delegate = (pass: Pass, ranges: number[][], use: (sum: RangeSum) => void) => Promise<void>;

declare module '../../tensor/stream' {
  interface Stream {
    /** Present if its passes are made elsewhere. */
    delegate?: Delegate;
  }
}
