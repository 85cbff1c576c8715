// Starts each sweep a little further along the way that the last one went (Ang, Cohen, Gillis and Hien 2021).
import { combine } from '../linalg/matrix';
import type { Chain } from '../model/chain';
import { clipped } from './constraints/penalties';

const STEP = { first: 0.5, growth: 1.1, longest: 1, retreat: 0.6 };

export class Extrapolation {
  private previous?: Chain;
  private step = STEP.first;

  constructor(private readonly nonnegativeModes: readonly number[]) {}

  /** Where the next sweep starts. `best` is the latest model, unless its sweep raised the error. */
  from(latest: Chain, best: Chain): Chain {
    const { previous, step } = this;
    const hasGained = latest === best;
    this.previous = hasGained ? latest : undefined;
    if (!previous) return best;
    this.step = hasGained ? Math.min(STEP.longest, step * STEP.growth) : step * STEP.retreat;
    if (!hasGained) return best;
    return latest.map((core, mode) => {
      const data = combine(core.data, step, combine(core.data, -1, previous[mode].data));
      return clipped({ ...core, data }, mode, this.nonnegativeModes);
    });
  }
}
