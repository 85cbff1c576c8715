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

export const SLICE_SUMS = ['loss', 'excess', 'size', 'observed'] as const;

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

/** Takes entries one by one, and keeps what is known of them all. */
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
  /** The parts of the latest entry, which `addTo` adds to its slices. */
  private loss = NaN;
  private excess = NaN;
  private size = NaN;
  /** What a loss must exceed to be among the worst. */
  private floor = 0;

  constructor(readonly gauge: Gauge) {}

  /** `indexOf(at)` is the entry's index, which is seldom needed. */
  take(x: number, m: number, weight: number, at: number, indexOf: (at: number) => number[]): void {
    const { gauge } = this;
    const { domain } = gauge.loss;
    if (domain && !domain.holds(x / gauge.scale)) throw outsideDomainError(gauge.loss, indexOf(at), x / gauge.scale);
    const mean = gauge.mean(m);
    const loss = weight * gauge.deviance(x, m);
    const isStray = Math.abs(x - mean) > gauge.strayFrom;
    this.loss = isStray ? weight * gauge.mostLoss : loss;
    this.excess = loss - this.loss;
    this.size = weight * gauge.size(isStray ? mean : x, mean);
    this.error += (x - mean) * (x - mean);
    this.energy += x * x;
    this.roots += Math.sqrt(loss);
    if (x !== 0) this.nonzeros++;
    if (isStray) this.strays++;
    if (loss > this.floor && (isStray || gauge.strayFrom === Infinity))
      this.keep({ index: indexOf(at), value: x, fitted: mean, loss });
  }

  addTo(sums: SliceSums, slice: number): void {
    sums.loss[slice] += this.loss;
    sums.excess[slice] += this.excess;
    sums.size[slice] += this.size;
    sums.observed[slice]++;
  }

  private keep(entry: Misfit): void {
    const { worst, gauge } = this;
    worst.splice(worst.findLastIndex(({ loss }) => loss >= entry.loss) + 1, 0, entry);
    if (worst.length > MOST_MISFITS[gauge.strayFrom < Infinity ? 'stray' : 'usual']) this.floor = worst.pop()!.loss;
  }
}
