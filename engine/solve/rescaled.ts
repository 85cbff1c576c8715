// Least squares with a weight for each slice is plain least squares on the data times the weights' square roots, for a
// model whose rows are multiplied likewise. So such a fit keeps every method, and its speed.
import { largestMagnitude, scaled, scaleRows } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { algebraOf } from '../model/families';
import type { Algebra, Numbers } from '../model/families/family';
import type { ModelRecord } from '../model/parameters';
import { relativeError } from '../model/unfolded';
import { accessOf } from '../tensor/access';
import { blockOf, valuesOf } from '../tensor/block';
import { DenseTensor } from '../tensor/dense';
import { allocate } from '../tensor/dtype';
import { describeModes } from '../tensor/modes';
import { changed, changedTypeOf } from '../tensor/prepare/entrywise';
import { paced } from '../tensor/prepare/steps';
import type { Context, Source } from '../tensor/source';
import type { Tensor } from '../tensor/tensor';
import { weightRuns, type Weights } from '../tensor/weights';
import type { FitRequest } from './plan/request';
import type { Workspace } from './runs';
import type { SharedSource } from './shared-source';
import type { Solver } from './solver';
import { EntrySample } from './terms/entry-sample';
import { exactError } from './terms/exact';
import { withNormalFactor } from './tucker/problem';
import { withGapsJudged } from './undetermined';

/** For each mode, what multiplies its slices. */
export type SliceScales = readonly (Float64Array | undefined)[];

/**
 * A slice with this share of the largest weight has no say in the other modes, and its own row does not depend on its
 * weight. Scaled down any further, that row would be lost in the rounding of the others.
 */
const FAINTEST = 1e-16;

/** A slice of weight 0 has only gaps, which any scale suits. */
export function sliceScalesOf({ scale, slices }: Weights): SliceScales {
  const first = slices.findIndex(Boolean);
  return slices.map((own, mode) => {
    const [least, factor] = [own ? FAINTEST * largestMagnitude(own) : 0, mode === first ? scale : 1];
    return own?.map((weight) => (weight > 0 ? Math.sqrt(Math.max(weight, least) * factor) : 1));
  });
}

const inversesOf = (scales: SliceScales): SliceScales => scales.map((own) => own?.map((scale) => 1 / scale));

async function scaledTensor({ pacer }: Context, tensor: Tensor, scales: SliceScales): Promise<Tensor> {
  if (tensor.onDisk)
    return scales.reduce((part, own, mode) => (own ? part.onDisk!.rescaled(mode, [...own]) : part), tensor);
  if (tensor instanceof DenseTensor) {
    const [dtype, values] = [changedTypeOf(tensor), tensor.data];
    const data = allocate(dtype, tensor.size, 'the weighted tensor');
    for (const { first, run } of weightRuns({ scale: 1, slices: scales.map((own) => own ?? null) }, tensor)) {
      for (let at = 0; at < run.length; at++) data[first + at] = values[first + at] * run[at];
      await pacer.pause();
    }
    return new DenseTensor(data, tensor, dtype, tensor.order);
  }
  const apply = (value: number, index: readonly number[]) => {
    for (let mode = 0; mode < scales.length; mode++) value *= scales[mode]?.[index[mode]] ?? 1;
    return value;
  };
  return paced(changed(tensor, { action: 'weighing', apply, isMask: false, zeroModes: [] }), pacer);
}

export function withRowsTimes(model: Numbers, scales: SliceScales): Numbers {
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
  const inverses = inversesOf(scales);
  return {
    ...solver,
    checkedStart: (request, given) => withRowsTimes(solver.checkedStart(request, given), scales),
    arraysOf(task, fitted) {
      let model = withRowsTimes(fitted, inverses);
      const random = new Random(task.settings.seed, 'weights');
      for (const [mode, own] of scales.entries())
        if (own && 'core' in model) model = withNormalFactor(task, model, mode, model.factors[mode], random);
      return solver.arraysOf(task, model);
    },
  };
}

/** Entries that a function is asked for, to estimate its error without the weights. Each draw can take two calls. */
const drawsWithin = (maxCalls = Infinity) => Math.min(1024, Math.floor(maxCalls / 20));

/** From the scaled function's source, which remembers its calls. */
async function errorOnFunction(context: Context, source: Source, model: Algebra, scales: SliceScales, draws: number) {
  const inverses = inversesOf(scales);
  if (source.storage) {
    const stored = new DenseTensor(await valuesOf(blockOf(source)), describeModes(source.shape, {}), 'float64');
    const plain = await (await scaledTensor(context, stored, inverses)).open(context, true);
    return exactError({ ...context, source: plain }, model.times(source.scale * plain.scale).numbers);
  }
  const sample = await EntrySample.draw(context, source, [], draws, new Random(0, 'plain error'));
  const values = sample.values.map((value, j) =>
    inverses.reduce((own, list, mode) => own * (list?.[sample.indices[mode][j]] ?? 1), value),
  );
  const predicted = model.times(source.scale).entries(context.kernels, sample.indices);
  return relativeError(sample.squaredDistance(values, predicted), sample.squaredDistance(values));
}

/** `fitPlainly` makes the fit to the scaled data, whose error is the objective. The plain error takes one more pass. */
export async function fitRescaled(
  workspace: Workspace & { judgesGaps: boolean },
  { sliceScales, ...request }: FitRequest,
  shared: SharedSource,
  fitPlainly: (request: FitRequest) => Promise<ModelRecord>,
): Promise<ModelRecord> {
  const [{ kernels, memo }, { tensor: data, options, settings }, scales] = [workspace, request, sliceScales!];
  const tensor = await memo.of(data, 'rescaled', () => scaledTensor(workspace, data, scales), options.weighing);
  // The scaled data stays open, with what its runs share.
  const aside = await memo.of(data, 'unscaled', async () => shared.another());
  const bytesRead = () => shared.effortOn(tensor).bytesRead + aside.effortOn(data).bytesRead;
  const [before, draws] = [bytesRead(), drawsWithin(settings.maxCalls)];
  const maxCalls = settings.maxCalls && settings.maxCalls - 2 * draws;
  const record = await fitPlainly({
    ...{ ...request, tensor, settings: { ...settings, maxCalls } },
    options: { ...options, maxCalls, weighing: undefined },
  });
  const [{ report }, model] = [record, algebraOf(record)];
  report.reasons!.method += ' The weights are for slices, so the data was scaled by their square roots.';
  if (accessOf(data).isComputed) {
    const source = shared.source!;
    const callsBefore = source.calls!.count;
    report.relativeError = await errorOnFunction(workspace, source, model, scales, draws);
    report.calls! += source.calls!.count - callsBefore;
    report.errorIsEstimate ||= !source.storage;
    if (maxCalls) report.maxCalls = settings.maxCalls;
    return record;
  }
  const source = await aside.open(data, kernels, { whole: true });
  report.relativeError = await exactError({ ...workspace, source }, model.times(source.scale).numbers);
  if (data.onDisk) report.bytesRead = bytesRead() - before;
  return workspace.judgesGaps ? withGapsJudged(workspace, record, source) : record;
}
