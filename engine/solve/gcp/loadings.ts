// One mode's loadings for new slices, under the loss, the parameter and the ridges that a model was fitted with.
import { diagonalOf, dot, scaled } from '../../linalg/matrix';
import { emptySlices, type Slices } from '../../linalg/slices';
import { type Chain, gramOf } from '../../model/chain';
import type { Report } from '../../model/report';
import type { Context, Source } from '../../tensor/source';
import type { Weights } from '../../tensor/weights';
import { constraintsOf } from '../constraints';
import { lossOf } from '../losses';
import { Memo } from '../memo';
import { Objective } from './objective';
import { startFrom } from './start';
import { sweep, type SweepTask } from './sweeps';

const SETTINGS = { iterations: 2000, tolerance: 1e-13, ridge: 0 };

/**
 * The core that fits the source best in place of the chain's own, in the data's units. A CP chain must have unit
 * columns in its other modes.
 */
export async function loadingsUnder(
  { kernels, pacer }: Context,
  source: Source,
  report: Pick<Report, 'loss' | 'threshold' | 'dispersion' | 'componentRidges' | 'nonnegative' | 'nonnegativeModes'>,
  chain: Chain,
  mode: number,
  weights?: Weights,
): Promise<Slices> {
  const [loss, { shape, scale }] = [lossOf(report), source];
  const isNonnegative = loss.isNonnegative || report.nonnegative || report.nonnegativeModes?.includes(mode);
  const task: SweepTask = {
    ...{ kernels, pacer, source, weights, memo: new Memo(), record() {}, offer() {} },
    settings: { ...SETTINGS, loss: report.loss, freeModes: [mode] },
    constraints: constraintsOf(
      { nonnegativeModes: shape.map((_, own) => Number(own === mode && isNonnegative)) },
      shape,
      0,
    ),
  };
  const objective = await Objective.of(task);
  const core = emptySlices(shape[mode], chain[mode]);
  const start = await startFrom(task, objective, { chain: chain.with(mode, core), fitted: false });
  const parameter = loss.parameter ? objective.seenParameter(report[loss.parameter.name]!) : 0;
  const ridges =
    report.componentRidges && Float64Array.from(report.componentRidges, (ridge) => ridge / objective.ridgeUnit);
  const shrinkage = ridges && {
    ridgeOn: () => ridges,
    penaltyOf: (model: Chain) => dot(ridges, diagonalOf(gramOf(kernels, model[mode]))) / objective.baseline.energy,
  };
  const fitted = await sweep(task, objective, { chain: start.chain, parameter, holdsParameter: true }, shrinkage);
  return scaled(fitted.chain[mode], 1 / scale);
}
