// Least squares with a weight for each slice is plain least squares on the data times the weights' square roots, for a
// model whose rows are multiplied likewise. So such a fit keeps every method, and its speed.
import { scaled, scaleRows } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { algebraOf } from '../model/families';
import type { Numbers } from '../model/families/family';
import type { ModelRecord } from '../model/parameters';
import { changed } from '../tensor/prepare/entrywise';
import { paced } from '../tensor/prepare/steps';
import type { Context } from '../tensor/source';
import type { Tensor } from '../tensor/tensor';
import type { Weights } from '../tensor/weights';
import type { FitRequest } from './plan/request';
import type { Workspace } from './runs';
import type { Solver } from './solver';
import { exactError } from './terms/exact';
import { withFactor } from './tucker/problem';
import { withGapsJudged } from './undetermined';

/** For each mode, what multiplies its slices. */
export type SliceScales = readonly (Float64Array | undefined)[];

/** A slice of weight 0 has only gaps, which any scale suits. */
export function sliceScalesOf({ scale, slices }: Weights): SliceScales {
  const first = slices.findIndex(Boolean);
  return slices.map((own, mode) => own?.map((weight) => Math.sqrt(mode === first ? weight * scale : weight) || 1));
}

async function scaledTensor({ pacer }: Context, tensor: Tensor, scales: SliceScales): Promise<Tensor> {
  if (tensor.onDisk)
    return scales.reduce((part, own, mode) => (own ? part.onDisk!.rescaled(mode, [...own]) : part), tensor);
  const apply = (value: number, index: readonly number[]) => {
    for (let mode = 0; mode < scales.length; mode++) value *= scales[mode]?.[index[mode]] ?? 1;
    return value;
  };
  return paced(changed(tensor, { action: 'weighing', apply, isMask: false, zeroModes: [] }), pacer);
}

function withRowsTimes(model: Numbers, scales: SliceScales): Numbers {
  const times = <Rows extends Parameters<typeof scaled>[0]>(rows: Rows, mode: number) => {
    const copy = scaled(rows, 1);
    if (scales[mode]) scaleRows(copy, scales[mode]);
    return copy;
  };
  return 'core' in model ? { ...model, factors: model.factors.map(times) } : model.map(times);
}

/** A solver whose given starts and whose results are models of the data as it was before it was scaled. */
export function inOriginalUnits(solver: Solver, scales?: SliceScales): Solver {
  if (!scales) return solver;
  const inverses = scales.map((own) => own?.map((scale) => 1 / scale));
  return {
    ...solver,
    checkedStart: (request, given) => withRowsTimes(solver.checkedStart(request, given), scales),
    arraysOf(task, fitted) {
      let model = withRowsTimes(fitted, inverses);
      const random = new Random(task.settings.seed, 'weights');
      for (const [mode, own] of scales.entries())
        if (own && 'core' in model) model = withFactor(task.kernels, model, mode, model.factors[mode], random);
      return solver.arraysOf(task, model);
    },
  };
}

/** `fitPlainly` makes the fit to the scaled data, whose error is the objective. The plain error takes one more pass. */
export async function fitRescaled(
  workspace: Workspace,
  { sliceScales, ...request }: FitRequest,
  fitPlainly: (request: FitRequest) => Promise<ModelRecord>,
): Promise<ModelRecord> {
  const { tensor: data, options } = request;
  const tensor = await workspace.memo.of(
    data,
    'rescaled',
    () => scaledTensor(workspace, data, sliceScales!),
    options.weighing,
  );
  const bytesRead = () => (tensor.onDisk?.bytesRead ?? 0) + (data.onDisk?.bytesRead ?? 0);
  const before = bytesRead();
  const record = await fitPlainly({ ...request, tensor, options: { ...options, weighing: undefined } });
  const source = await data.open(workspace, true);
  const { numbers } = algebraOf(record).times(source.scale);
  record.report.relativeError = await exactError({ ...workspace, source }, numbers);
  record.report.reasons!.method += ' The weights are for slices, so the data was scaled by their square roots.';
  if (data.onDisk) record.report.bytesRead = bytesRead() - before;
  return withGapsJudged(workspace, record, source);
}
