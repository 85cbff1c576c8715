// The order in which a row's sub-indices are drawn, and what drawing them costs.
import { range } from '../linalg/matrix';
import { extended, type SliceShape, widthOf } from '../linalg/slices';
import type { Chain } from '../model/chain';

export interface Step {
  mode: number;
  /** The side of the product so far on which this mode's slice multiplies. */
  onRight: boolean;
}

/** What one conditional draw costs, in multiplications. */
export function drawCost(modeSize: number, width: number): number {
  return (2 + Math.log2(modeSize)) * width * (width + 16);
}

/** The product grows from modes[first] to the right, and then to the left. */
function stepsFrom(modes: number[], first: number): Step[] {
  const positions = [...range(first, modes.length), ...range(0, first).reverse()];
  return positions.map((position) => ({ mode: modes[position], onRight: position >= first }));
}

/**
 * The cost of all steps but the first, whose marginal the draws share. Each builds a tree over its mode and searches
 * it.
 */
function costOf(chain: Chain, [first, ...later]: Step[], count: number): number {
  let state: SliceShape = chain[first.mode];
  let cost = 0;
  for (const { mode, onRight } of later) {
    const { rows, cols } = chain[mode];
    cost += rows * cols * cols + count * drawCost(rows, widthOf(state));
    state = extended(state, chain[mode], onRight);
  }
  return cost;
}

/** The cheapest order for a run of neighbouring modes. It starts at the longest, or at an end with a narrow bond. */
export function planSteps(chain: Chain, modes: number[], count: number): Step[] {
  const sizes = modes.map((mode) => chain[mode].rows);
  const firsts = new Set([sizes.indexOf(Math.max(...sizes)), 0, modes.length - 1]);
  const plans = [...firsts].map((first) => stepsFrom(modes, first));
  const costs = plans.map((steps) => costOf(chain, steps, count));
  return plans[costs.indexOf(Math.min(...costs))];
}
