// Some entries under any loss and weights. All that a fit asks of them is a sum over the entries, so terms add: the
// boxes of a dense tensor, the chunks of a file, or a sparse tensor's nonzeros and its zeros.
import { addInto } from '../../../linalg/matrix';
import type { Chain } from '../../../model/chain';
import type { LossName } from '../../../model/report';
import type { Weights } from '../../../tensor/weights';
import { LOSSES } from '../../losses';
import { pairedWidth } from '../../passes/paired';

/** Plain data, so that a worker can answer it. */
export interface Query {
  loss: LossName;
  parameter: number;
  chain: Chain;
  /** The source's. The values and the model are on this scale. */
  scale: number;
  weights?: Weights;
  /** Only the entries that are hidden at this share, or only the others. */
  part?: Part;
  /**
   * A mode asks for two matrices with a row for each of its indices: the gradient of half the deviance, and the packed
   * Gram matrix of the design's rows, weighted by their curvature. A word asks for the `Total`s, and then for each
   * mode's deviance by slice. `evidence` adds the sums of the loss's parameter, and `all` adds the rest too. But
   * `gradient` gives only the first four totals, and then each mode's gradient.
   */
  asks: number | 'gradient' | 'deviance' | 'evidence' | 'all';
}

export interface Part {
  share: number;
  isHidden: boolean;
}

/** Places in the first array of an answer. */
export const Total = {
  weight: 0,
  /** Of the loss's `varying` part, where it has one. */
  deviance: 1,
  /** Without weights: the squared error of the predicted mean, the squared data and the squared model. */
  error: 2,
  energy: 3,
  modelEnergy: 4,
  /** These four are summed only for `all`. The last counts the entries that the loss warns of. */
  values: 5,
  squares: 6,
  logLikelihood: 7,
  unusual: 8,
  /** From here on, the parameter's sums. */
  collected: 9,
} as const;

/** What takes values from the source's scale to the one on which the loss sees them. */
export const unitOf = ({ loss, scale }: Pick<Query, 'loss' | 'scale'>): number =>
  LOSSES[loss].degree === undefined ? 1 / scale : 1;

export type Answer = Float64Array[];

export type LossTerm = (query: Query) => Promise<Answer>;

/** The rows and columns of each array in the answer. */
export function answerShapes({ loss, chain, asks }: Query): number[][] {
  if (typeof asks === 'number')
    return [chain[asks].cols, pairedWidth(chain[asks])].map((cols) => [chain[asks].rows, cols]);
  const byMode = chain.map(({ rows, cols }) => [rows, asks === 'gradient' ? cols : 1]);
  return [[1, Total.collected + (LOSSES[loss].parameter?.sums ?? 0)], ...byMode];
}

export const emptyAnswer = (query: Query): Answer =>
  answerShapes(query).map(([rows, cols]) => new Float64Array(rows * cols));

export function sumOfTerms(terms: readonly LossTerm[]): LossTerm {
  return async (query) => {
    const total = await terms[0](query);
    for (const term of terms.slice(1)) (await term(query)).forEach((part, at) => addInto(total[at], part));
    return total;
  };
}
