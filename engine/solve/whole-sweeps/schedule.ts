// Which pass over the data serves each update. A pass sums some neighbouring modes, and serves every update until one
// of those modes is due, also in the next sweep (the multi-sweep dimension tree of Ma and Solomonik 2021).
import type { Schedule } from '../../backend/batch';
import { product } from '../../linalg/matrix';

/** For each column, beside one multiplication with every entry. */
const COST = { summedRow: 4, keptRow: 8, keptRowInUpdate: 4, runOfEntries: 6, longestRun: 48 };

interface Passes {
  cost: number;
  updates: number[];
}

/** The cheapest passes for updates of the modes in this order. */
function passesFor(shape: readonly number[], order: readonly number[]): number[] {
  const size = product(shape);
  const cheapestFrom: Passes[] = [];
  cheapestFrom[order.length] = { cost: 0, updates: [] };
  for (let first = order.length - 1; first >= 0; first--) {
    for (let begin = 0; begin < shape.length; begin++) {
      for (let end = begin + 1, summed = 1; end <= shape.length; end++) {
        summed *= shape[end - 1];
        const [kept, fast] = [size / summed, product(shape.slice(end))];
        const runs = size / Math.min(fast > 1 ? fast : summed, COST.longestRun);
        let cost = size + COST.summedRow * summed + COST.keptRow * kept + COST.runOfEntries * runs;
        for (let last = first; order[last] < begin || order[last] >= end; last++) {
          cost += COST.keptRowInUpdate * kept;
          const rest = cheapestFrom[last + 1];
          if (cheapestFrom[first]?.cost <= cost + rest.cost) continue;
          const own = order.slice(first, last + 1).flatMap((mode) => [mode, begin, end]);
          cheapestFrom[first] = { cost: cost + rest.cost, updates: [...own, ...rest.updates] };
        }
      }
    }
  }
  return cheapestFrom[0].updates;
}

/** For one sweep over these modes, or for pairs of sweeps. Longer plans would save little more. */
export function scheduleFor(shape: readonly number[], modes: readonly number[], sweeps: number): Schedule {
  const period = passesFor(shape, sweeps > 1 ? [...modes, ...modes] : modes);
  const updates = new Int32Array(3 * sweeps * modes.length).map((_, at) => period[at % period.length]);
  return { updates, perSweep: modes.length };
}
