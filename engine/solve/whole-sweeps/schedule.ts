// Which pass over the data serves each update. A pass sums some neighbouring modes, and serves every update until one
// of those modes is due, also in the next sweep (the multi-sweep dimension tree of Ma and Solomonik 2021).
import type { Schedule } from '../../backend/batch';
import { product } from '../../linalg/matrix';

/** For each column, beside one multiplication with every entry. */
const COST = { summedRow: 4, keptRow: 8, keptRowInUpdate: 4, runOfEntries: 6, longestRun: 48 };

/** A pass that sums the modes [begin, end), and serves the updates before `until`. `cost` includes all later passes. */
interface Pass {
  begin: number;
  end: number;
  until: number;
  cost: number;
}

/** The cheapest passes for updates of the modes in this order. */
function passesFor(shape: readonly number[], order: readonly number[]): number[] {
  const size = product(shape);
  const cheapestFrom: Pass[] = [];
  for (let first = order.length - 1; first >= 0; first--) {
    for (let begin = 0, slow = 1; begin < shape.length; slow *= shape[begin++]) {
      for (let end = begin + 1, summed = 1; end <= shape.length; end++) {
        summed *= shape[end - 1];
        const kept = size / summed;
        const runs = size / Math.min(kept > slow ? kept / slow : summed, COST.longestRun);
        let own = size + COST.summedRow * summed + COST.keptRow * kept + COST.runOfEntries * runs;
        for (let until = first + 1; order[until - 1] < begin || order[until - 1] >= end; until++) {
          own += COST.keptRowInUpdate * kept;
          const cost = own + (cheapestFrom[until]?.cost ?? 0);
          if (!(cheapestFrom[first]?.cost <= cost)) cheapestFrom[first] = { begin, end, until, cost };
        }
      }
    }
  }
  let pass = cheapestFrom[0];
  return order.flatMap((mode, at) => {
    if (at === pass.until) pass = cheapestFrom[at];
    return [mode, pass.begin, pass.end];
  });
}

/** For one sweep over these modes, or for pairs of sweeps. Longer plans would save little more. */
export function scheduleFor(shape: readonly number[], modes: readonly number[], sweeps: number): Schedule {
  const period = passesFor(shape, sweeps > 1 ? [...modes, ...modes] : modes);
  const updates = new Int32Array(3 * sweeps * modes.length).map((_, at) => period[at % period.length]);
  return { updates, perSweep: modes.length };
}
