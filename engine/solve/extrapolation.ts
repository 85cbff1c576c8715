// Starts each sweep a little further along the way that the last one went (Ang, Cohen, Gillis and Hien 2021).
import { combine } from '../linalg/matrix';
import type { Chain } from '../model/chain';
import { clipped } from './constraints/penalties';

const STRIDE = { first: 0.5, growth: 1.1, longest: 1, retreat: 0.6 };

/** Decides how far to go, for models in any form. */
export class Momentum<Model> {
  private previous?: Model;
  private stride = STRIDE.first;

  /**
   * The next sweep starts at from + stride · (from − previous), or at `from` if there is no `previous`. `best` is the
   * latest model, unless its sweep raised the error.
   */
  next(latest: Model, best: Model): { from: Model; previous?: Model; stride: number } {
    const { previous, stride } = this;
    const hasGained = latest === best;
    this.previous = hasGained ? latest : undefined;
    if (previous) this.stride = hasGained ? Math.min(STRIDE.longest, stride * STRIDE.growth) : stride * STRIDE.retreat;
    return { from: best, previous: hasGained ? previous : undefined, stride };
  }
}

export class Extrapolation {
  private readonly momentum = new Momentum<Chain>();

  constructor(private readonly nonnegativeModes: readonly number[]) {}

  /** Where the next sweep starts. */
  from(latest: Chain, best: Chain): Chain {
    const { from, previous, stride } = this.momentum.next(latest, best);
    if (!previous) return from;
    return from.map((core, mode) => {
      const data = combine(core.data, stride, combine(core.data, -1, previous[mode].data));
      return clipped({ ...core, data }, mode, this.nonnegativeModes);
    });
  }
}
