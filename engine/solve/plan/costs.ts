// What a run would cost: in multiplications, and in bytes.
import { product, sum } from '../../linalg/matrix';
import { type SliceShape, widthOf } from '../../linalg/slices';
import { balancedSplit } from '../../model/chain';
import { drawCost } from '../../sampling/steps';
import { accessOf } from '../../tensor/access';
import { fiberCost } from '../../tensor/source';
import { expectedSizes, tierOf } from '../compression/sizes';
import type { MethodInfo } from '../solver';
import { type FitRequest, samplesFor, sliceShapesOf } from './request';
import { THRESHOLDS } from './thresholds';

/** The two sides of the cut at which exact sweeps and exact errors unfold the tensor. */
function unfoldingOf(shape: readonly number[], slices: SliceShape[]): { tuples: number; width: number } {
  const cut = balancedSplit(shape);
  const width = widthOf({ ...slices[0], right: slices[cut - 1].right });
  return { tuples: product(shape.slice(0, cut)) + product(shape.slice(cut)), width };
}

const listedGaps = ({ gaps }: FitRequest) => (gaps ? Math.min(gaps.missing, gaps.observed) : 0);

export function exactSweepCost(request: FitRequest): number {
  const [{ shape, size }, { listed }, slices] = [request.tensor, accessOf(request.tensor), sliceShapesOf(request)];
  const widths = slices.map(widthOf);
  const gapCost = listedGaps(request) * sum(widths.map((width) => fiberCost(4 * width, width)));
  if (listed !== undefined) return gapCost + sum(widths.map((width) => 2 * fiberCost(listed, width)));
  const { tuples, width } = unfoldingOf(shape, slices);
  return gapCost + 2 * fiberCost(size, width) + tuples * width * THRESHOLDS.mergingCost;
}

/** Under a loss other than least squares, each mode goes through the entries on its own. */
export function lossSweepCost({ tensor, unknowns, gaps }: FitRequest, method: MethodInfo): number {
  const { listed } = accessOf(tensor);
  if (method.loss) return 4 * tensor.shape.length * fiberCost(listed ?? tensor.size, unknowns);
  // Newton steps also go through a sparse tensor's zeros, evaluate the loss, and sum a Gram matrix for each index.
  const entries = listed && gaps?.listsObserved ? listed : tensor.size;
  return tensor.shape.length * entries * (THRESHOLDS.lossEvaluation + unknowns ** 2);
}

export function hasCheapCore(request: FitRequest): boolean {
  const { core } = expectedSizes(request.tensor.shape, tierOf(sliceShapesOf(request)));
  return core * request.unknowns <= THRESHOLDS.cheapCoreSweep;
}

/** What one pass over the data reads, over what one sampled sweep does. Workers make only passes. */
function passOverSampledSweep(request: FitRequest): number {
  const { tensor, options } = request;
  const { blockCost, entryCost } = accessOf(tensor);
  return options.queue ? 0 : (tensor.size * blockCost) / (samplesFor(request) * sum(tensor.shape) * entryCost);
}

export const passesAreCheaper = (request: FitRequest): boolean =>
  passOverSampledSweep(request) <= THRESHOLDS.sampledSweepsPerPass;

export function exactIsCheaper(request: FitRequest): boolean {
  const { tensor, gaps } = request;
  const { allowsSweeps, listed, entryCost } = accessOf(tensor);
  const [{ shape, size }, widths] = [tensor, sliceShapesOf(request).map(widthOf)];
  // An exact sweep takes a pass for each mode.
  if (tensor.onDisk) return shape.length * passOverSampledSweep(request) <= 1;
  if (!allowsSweeps) return false;
  const density = (listed ?? size) / size;
  const draws = sum(shape.map((length, mode) => drawCost(length, widths[mode])));
  const reads = density * sum(shape.map((length, mode) => fiberCost(length, widths[mode] + entryCost)));
  // However few fibers it reads, a sampled sweep goes through every row of the factors.
  const factors = listed === undefined ? 0 : 2 * sum(shape.map((length, mode) => length * widths[mode] ** 2));
  const sampled = samplesFor(request) * (reads + (shape.length - 2) * draws) + factors;
  const preference = THRESHOLDS[listed !== undefined || gaps ? 'scarceDataPreference' : 'exactPreference'];
  return exactSweepCost(request) <= preference * sampled;
}

const numbersForGaps = (request: FitRequest) => (listedGaps(request) * (request.tensor.shape.length + 1) ** 2) / 2;

function numbersForTucker(request: FitRequest, method: MethodInfo): number {
  const [{ tensor }, ranks] = [request, request.rank as number[]];
  const [{ shape }, core] = [tensor, product(ranks)];
  const factors = sum(shape.map((size, mode) => size * ranks[mode]));
  const holdsUnfoldings = !method.sampled && !method.direct && accessOf(tensor).listed === undefined;
  const unfolding = holdsUnfoldings ? Math.max(...shape.map((size, mode) => (size * core) / ranks[mode])) : 0;
  const rows = method.sampled ? Math.min(tensor.size, samplesFor(request) + (20 * core) / request.unknowns) : 0;
  const gaps = method.takes.includes('missing') ? numbersForGaps(request) : 0;
  return 3 * factors + 6 * core + 3 * unfolding + gaps + 3 * rows * shape.length;
}

function numbersForChain(request: FitRequest, method: MethodInfo): number {
  const { tensor, gaps, settings, unknowns: widest } = request;
  const [{ shape }, slices] = [tensor, sliceShapesOf(request)];
  const model = sum(shape.map((length, mode) => length * widthOf(slices[mode])));
  const common = 4 * model + (3 * shape.length + 6) * widest ** 2;
  if (!method.sampled && tensor.onDisk && method.takes.includes('queue')) return common * (gaps ? widest : 1);
  if (!method.sampled) {
    const { tuples, width } = unfoldingOf(shape, slices);
    return common + numbersForGaps(request) + (accessOf(tensor).listed !== undefined ? 0 : 3 * tuples * width);
  }
  const rows = Math.min(samplesFor(request), product(shape) / Math.min(...shape));
  const sketch = method.sketched ? settings.sketchSize * (widest + 2) * (shape.length + 12) : 0;
  return common + rows * (3 * widest + 3 * shape.length) + sketch;
}

/** Counts the largest arrays that live at once: several copies of the model, Gram matrices, and the method's own. */
export const bytesNeeded = (request: FitRequest, method: MethodInfo): number =>
  8 * (request.kind === 'tucker' ? numbersForTucker : numbersForChain)(request, method);
