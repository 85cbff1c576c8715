// When to stop sweeping. Each rule is given the lowest error after each sweep so far.
import { objectiveOf, type Standing } from './task';

/** An error this small is rounding, which no further sweep improves. */
const EXACT_FIT = 1e-13;
/** The pace is that of the last few sweeps, and a run that would need many more at that pace is dropped. */
const PACE = { sweeps: 5, horizon: 60 };
/** The errors of shorter runs say more of their starts than of where they lead. */
export const FEWEST_COMPARED_SWEEPS = 2 * PACE.sweeps;
/** Gauss-Newton leaves the residual out of its curvature. Unless that is small and on its way down, extrapolated sweeps gain more for their time. */
const SWAMP = { smallError: 0.01, falling: 0.02, fromSweep: { small: 20, large: 300 }, slowing: 0.3 };

export function hasConverged(errors: readonly number[], tolerance: number, patience: number): boolean {
  const latest = errors[errors.length - 1];
  if (tolerance === 0) return false;
  return (
    latest < EXACT_FIT ||
    (errors.length > patience && errors[errors.length - 1 - patience] - latest <= tolerance * patience * latest)
  );
}

const gainBefore = (errors: readonly number[], sweepsAgo: number) =>
  Math.log(errors.at(-1 - sweepsAgo - PACE.sweeps)! / errors.at(-1 - sweepsAgo)!);

export function cannotCatchUp(errors: readonly number[], leader?: Standing): boolean {
  if (!leader || errors.length < FEWEST_COMPARED_SWEEPS) return false;
  return Math.log(errors.at(-1)! / objectiveOf(leader)) > (PACE.horizon / PACE.sweeps) * gainBefore(errors, 0) + 1e-3;
}

/** Near a minimum that is well conditioned, each few sweeps gain far less than those before. */
export function isInSwamp(errors: readonly number[]): boolean {
  const from =
    SWAMP.fromSweep[errors.at(-1)! < SWAMP.smallError && gainBefore(errors, 0) > SWAMP.falling ? 'small' : 'large'];
  return errors.length >= from && gainBefore(errors, 0) > SWAMP.slowing * gainBefore(errors, PACE.sweeps);
}
