// What each slice adds to a model's loss, and which single entries add most.
import { outsideDomainError } from '../../solve/losses/measure';
import type { Gauge } from './gauge';

/** Sums over the observed entries of each slice of one mode. All but `observed` are weighted. */
export interface SliceSums {
  /** The squared error, or the deviance. A stray entry counts as if it lay only just far enough out to be one. */
  loss: Float64Array;
  /** The rest of the stray entries' deviance. */
  excess: Float64Array;
  /** As the gauge defines it. */
  size: Float64Array;
  observed: Float64Array;
}

export function sliceSums(make: (name: keyof SliceSums) => Float64Array): SliceSums {
  return { loss: make('loss'), excess: make('excess'), size: make('size'), observed: make('observed') };
}

export interface Misfit {
  index: number[];
  value: number;
  /** The predicted mean. */
  fitted: number;
  loss: number;
}

const MOST_MISFITS = { usual: 32, stray: 1000 };

/** Takes entries in batches, and keeps what is known of them all. */
export class Tally {
  /** The entries with the highest loss, in descending order. Under a robust loss, only stray ones. */
  readonly worst: Misfit[] = [];
  /** The squared error of the predicted mean, and the squared data. Neither is weighted. */
  error = 0;
  energy = 0;
  /** The sum of the square roots of the entries' losses. */
  roots = 0;
  nonzeros = 0;
  strays = 0;
  /** What a loss must exceed to be among the worst. */
  private floor = 0;

  /** One for each mode. `take` adds to `excess`, and leaves the rest to its caller. */
  readonly slices: SliceSums[];

  constructor(
    readonly gauge: Gauge,
    shape: readonly number[],
  ) {
    this.slices = shape.map((size) => sliceSums(() => new Float64Array(size)));
  }

  /**
   * Turns each value into its entry's part of `size`, and each fitted one into its part of `loss`. A gap stays NaN among
   * the values. `indexOf(at)` is an entry's index, which is seldom needed.
   */
  take(
    values: Float64Array,
    fitted: Float64Array,
    weights: Float64Array | undefined,
    indexOf: (at: number) => number[],
  ): void {
    const { gauge } = this;
    const { isLeastSquares, strayFrom, scale } = gauge;
    const [{ domain }, keepsAll] = [gauge.loss, strayFrom === Infinity];
    let [error, energy, roots, nonzeros] = [0, 0, 0, 0];
    const strays: [at: number, excess: number][] = [];
    for (let at = 0; at < values.length; at++) {
      const x = values[at];
      if (Number.isNaN(x)) continue;
      if (domain && !domain.holds(x / scale)) throw outsideDomainError(gauge.loss, indexOf(at), x / scale);
      const weight = weights ? weights[at] : 1;
      const mean = isLeastSquares ? fitted[at] : gauge.mean(fitted[at]);
      const residual = x - mean;
      const loss = weight * (isLeastSquares ? residual * residual : gauge.deviance(x, fitted[at]));
      const isStray = Math.abs(residual) > strayFrom;
      fitted[at] = isStray ? weight * gauge.mostLoss : loss;
      values[at] = weight * (isLeastSquares ? x * x : gauge.size(isStray ? mean : x, mean));
      error += residual * residual;
      energy += x * x;
      roots += Math.sqrt(loss);
      if (x !== 0) nonzeros++;
      if (isStray) strays.push([at, loss - fitted[at]]);
      if (loss > this.floor && (isStray || keepsAll)) this.keep({ index: indexOf(at), value: x, fitted: mean, loss });
    }
    this.error += error;
    this.energy += energy;
    this.roots += roots;
    this.nonzeros += nonzeros;
    this.strays += strays.length;
    for (const [at, excess] of strays) indexOf(at).forEach((i, mode) => (this.slices[mode].excess[i] += excess));
  }

  private keep(entry: Misfit): void {
    const { worst, gauge } = this;
    worst.splice(worst.findLastIndex(({ loss }) => loss >= entry.loss) + 1, 0, entry);
    if (worst.length > MOST_MISFITS[gauge.strayFrom < Infinity ? 'stray' : 'usual']) this.floor = worst.pop()!.loss;
  }
}
