// The residual of a small dense tensor is quicker to form than to avoid, if the backend then makes whole sweeps on it.
import { product, range, scaled } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import type { Algebra } from '../../model/families/family';
import { openDense } from '../../tensor/dense-source';
import { nonnegative } from '../constraints/nonnegative';
import { componentOf, nonnegativeModesOf } from '../constraints/penalties';
import type { Task } from '../task';
import { CACHED_ENTRIES } from '../whole-sweeps/prepared';
import { Stepper } from '../whole-sweeps/stepper';
import { residualRows } from './worst-entries';

export interface SmallResidual {
  /** In memory order, and 0 in the gaps. */
  values: Float64Array;
  /** Where so many rounds of the power method take the best of these terms. Its last mode holds its weight. */
  bestFrom(terms: Chain, rounds: number): Promise<Chain>;
}

export async function smallResidualOf(task: Task, model: Algebra): Promise<SmallResidual | undefined> {
  if (!task.kernels.batch || task.source.kind !== 'dense' || product(task.source.shape) >= CACHED_ENTRIES)
    return undefined;
  const [{ shape, storage }, signed] = [task.source, nonnegativeModesOf(task.constraints)];
  const { rows, read } = residualRows(task, storage, model);
  const values = await read(0, rows);
  const source = await openDense(task, { data: values, shape, order: storage.order });
  const constraints = shape.map((_, mode) => (signed.includes(mode) ? [nonnegative()] : []));
  const stepper = await Stepper.for({ ...task, source, constraints, settings: { freeModes: [...shape.keys()] } }, 1);
  if (!stepper) return undefined;

  // A round of the power method is an ALS sweep of rank 1.
  const bestFrom = async (terms: Chain, rounds: number) => {
    const reached = await Promise.all(
      range(0, terms[0].cols).map(async (r) => {
        const out = new Float64Array(rounds * stepper.measuredSize);
        await stepper.take('sweep', { model: stepper.pack(componentOf(terms, r)), out }, 0, rounds);
        return out.subarray(-stepper.measuredSize);
      }),
    );
    const best = stepper.unpack(
      reached.reduce((a, b) => (stepper.energiesIn(b)[0] > stepper.energiesIn(a)[0] ? b : a)),
    );
    return best.with(-1, scaled(best.at(-1)!, 1 / source.scale));
  };
  return { values, bestFrom };
}
