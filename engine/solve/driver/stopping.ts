// When to stop. Each rule is given the lowest objective after each step so far.
import { objectiveOf, type Score } from '../results';
import type { Settings } from '../task';

/** An error this small is rounding, which no further sweep improves. */
const EXACT_FIT = 1e-13;
/** The pace is that of the last few sweeps, and a run that would need many more at that pace is dropped. */
const PACE = { sweeps: 5, horizon: 60 };
/** The errors of shorter runs say more of their starts than of where they lead. */
export const FEWEST_COMPARED_SWEEPS = 2 * PACE.sweeps;
/** How many sweeps the tolerance is averaged over. A step that can fail costs a sweep, which is no sign of convergence, and sampled or multiplicative steps gain slowly. */
export const PATIENCE = { exact: 3, fallible: 5, slow: 10 };
/** Gauss-Newton beats extrapolated sweeps early only if the error is small and falling: it leaves the residual out of its curvature. */
const SWAMP = { smallError: 0.01, falling: 0.02, fromSweep: { small: 20, large: 300 }, slowing: 0.3 };

export function hasConverged(
  objectives: readonly number[],
  { tolerance }: Pick<Settings, 'tolerance'>,
  patience: number,
): boolean {
  const [latest, earlier = Infinity] = [objectives.at(-1)!, objectives.at(-1 - patience)];
  return latest < EXACT_FIT || earlier - latest <= tolerance * patience * latest;
}

const gainBefore = (objectives: readonly number[], sweepsAgo: number) =>
  Math.log(objectives.at(-1 - sweepsAgo - PACE.sweeps)! / objectives.at(-1 - sweepsAgo)!);

/** `reached` is the run's objective in the leader's measure, where its steps lower something else. */
export function cannotCatchUp(objectives: readonly number[], leader?: Score, reached = objectives.at(-1)!): boolean {
  if (!leader || objectives.length < FEWEST_COMPARED_SWEEPS) return false;
  const lag = Math.log(reached / objectiveOf(leader));
  return lag > (PACE.horizon / PACE.sweeps) * gainBefore(objectives, 0) + 1e-3;
}

/** In a swamp, each few sweeps gain about as little as those before. Near a well conditioned minimum, they gain far less. */
export function isInSwamp(errors: readonly number[]): boolean {
  const from =
    SWAMP.fromSweep[errors.at(-1)! < SWAMP.smallError && gainBefore(errors, 0) > SWAMP.falling ? 'small' : 'large'];
  return errors.length >= from && gainBefore(errors, 0) > SWAMP.slowing * gainBefore(errors, PACE.sweeps);
}
