// Gauss-Newton steps that the backend makes whole, with the evaluation that follows each.
import type { DampedSteps } from '../descent/gauss-newton';
import type { Sloped } from '../descent/objective';
import type { Problem } from '../problem';
import { exactError } from '../terms/exact';
import type { Stepper } from './stepper';

export function wholeSteps(problem: Problem, stepper: Stepper): DampedSteps<Sloped> {
  // A step ends in whichever of these it does not start from.
  const arrays = [0, 1].map(() => new Float64Array(stepper.measuredSize + stepper.size + 1));
  const views = arrays.map((out) => ({ chain: stepper.unpack(out), gradient: out.subarray(stepper.measuredSize, -1) }));

  async function reach(model: Float64Array, slope?: Float64Array, damping?: number) {
    const side = Number(model === arrays[0]);
    const [out, { chain, gradient }] = [arrays[side], views[side]];
    await stepper.take('descend', { model, other: slope, out }, damping);
    const error = stepper.errorIn(out) ?? (await exactError(problem, chain));
    const objective = 0.5 * error * error * problem.source.energy!;
    const next = { position: out, chain, gradient, error, objective };
    return { next, predicted: out[out.length - 1] };
  }
  return {
    at: async (chain) => (await reach(stepper.pack(chain))).next,
    from: (point) => (damping) => reach(point.position, point.gradient, damping),
  };
}
