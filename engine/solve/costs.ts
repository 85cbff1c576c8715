// What a run would cost, in time and in memory.
import { product, sum } from '../linalg/matrix';
import { type SliceShape, widthOf } from '../linalg/slices';
import { balancedSplit } from '../model/chain';
import type { ChainKind } from '../model/structure';
import { drawCost } from '../sampling/steps';
import { accessOf } from '../tensor/access';
import { storageBytes } from '../tensor/dtype';
import { isStoredWhole } from '../tensor/function';
import { fiberCost } from '../tensor/source';
import { LOWEST_TARGET } from './task';
import { compressionPays, streamingPays, tierOf } from './compression/sizes';
import type { MethodInfo, RunRequest } from './solver';
import type { Settings } from './task';

/** The two sides of the cut at which exact sweeps and exact errors unfold the tensor. */
function unfoldingOf(shape: readonly number[], slices: SliceShape[]): { tuples: number; width: number } {
  const cut = balancedSplit(shape);
  const width = widthOf({ ...slices[0], right: slices[cut - 1].right });
  return { tuples: product(shape.slice(0, cut)) + product(shape.slice(cut)), width };
}

/** In multiplications: what a row of a merged core costs for each of its numbers. */
const MERGING_COST = 100;
/** Exact sweeps end at a lower error, which is worth this much more time; below the second figure, time is no concern. */
const EXACT_PREFERENCE = 3;
const NEGLIGIBLE_COST = 1e8;

/** Sampling gains less on sparse or incomplete data: most fibers hold little, so it ends further from the optimum. */
const SCARCE_DATA_PREFERENCE = 10;

export function exactSweepCost({ tensor, gaps }: Pick<RunRequest, 'tensor' | 'gaps'>, slices: SliceShape[]): number {
  const { shape, size } = tensor;
  const { listed } = accessOf(tensor);
  const widths = slices.map(widthOf);
  const gapCost = gaps
    ? Math.min(gaps.missing, gaps.observed) * sum(widths.map((width) => fiberCost(4 * width, width)))
    : 0;
  if (listed !== undefined) return gapCost + sum(widths.map((width) => 2 * fiberCost(listed, width)));
  const { tuples, width } = unfoldingOf(shape, slices);
  return gapCost + 2 * fiberCost(size, width) + tuples * width * MERGING_COST;
}

export function poissonSweepCost({ tensor, rank }: RunRequest): number {
  return 4 * tensor.shape.length * fiberCost(accessOf(tensor).listed ?? tensor.size, rank as number);
}

export function exactIsCheaper(request: RunRequest, slices: SliceShape[]): boolean {
  const { tensor, samples, gaps } = request;
  const { allowsSweeps, listed, blockCost, entryCost } = accessOf(tensor);
  const { shape, size } = tensor;
  // An exact sweep takes a pass for each mode.
  if (tensor.onDisk) return request.isSpread || shape.length * size * blockCost <= samples * sum(shape) * entryCost;
  if (!allowsSweeps) return false;
  const density = (listed ?? size) / size;
  const draws = sum(shape.map((length, mode) => drawCost(length, widthOf(slices[mode]))));
  const reads = density * sum(shape.map((length, mode) => fiberCost(length, widthOf(slices[mode]) + entryCost)));
  const preference = listed !== undefined || gaps ? SCARCE_DATA_PREFERENCE : EXACT_PREFERENCE;
  // However few fibers it reads, a sampled sweep goes through every row of the factors.
  const factors = sum(shape.map((length, mode) => length * widthOf(slices[mode]) ** 2));
  const sampled = samples * (reads + (shape.length - 2) * draws) + (listed === undefined ? 0 : 2 * factors);
  return exactSweepCost(request, slices) <= Math.max(NEGLIGIBLE_COST, preference * sampled);
}

/** A function may be a simulation, so calls count for more than anything else. Only a train is had from them at once. */
export function crossWins({ tensor, targetError, maxCalls, needsSweeps }: RunRequest, kind: ChainKind): boolean {
  const { isComputed, allowsSweeps } = accessOf(tensor);
  if (maxCalls !== undefined) return true;
  if (!isComputed || needsSweeps) return false;
  if (kind === 'tt' && targetError && targetError < LOWEST_TARGET) return true;
  return kind === 'tt' ? !isStoredWhole(tensor.size) : !allowsSweeps;
}

/** Below this cost of an exact sweep, compressing saves too little to be worth what it loses. */
const COMPRESSED_FROM_COST = 3e8;
/** Compressing reads the data this often, and a sampled run takes about this many sweeps. */
const PASSES = 3;
const SAMPLED_SWEEPS = 30;

/** Whether a few passes read less than a sampled run would. */
export function passesAreCheaper({ tensor, samples, isSpread }: RunRequest): boolean {
  if (isSpread) return true;
  const { blockCost, entryCost } = accessOf(tensor);
  return PASSES * tensor.size * blockCost <= SAMPLED_SWEEPS * samples * sum(tensor.shape) * entryCost;
}

export function compressionWins(request: RunRequest, slices: SliceShape[]): boolean {
  const { tensor, gaps, holdsModes } = request;
  const { listed, isComputed } = accessOf(tensor);
  if (listed !== undefined || isComputed || holdsModes) return false;
  if (tensor.onDisk)
    return (gaps !== undefined || passesAreCheaper(request)) && streamingPays(tensor.shape, tierOf(slices));
  if (gaps) return false;
  return (
    passesAreCheaper(request) &&
    exactSweepCost(request, slices) > COMPRESSED_FROM_COST &&
    compressionPays(tensor.shape, tierOf(slices), storageBytes(tensor.dtype))
  );
}

/** Counts the largest arrays that live at once: several copies of the model, Gram matrices, and the method's own. */
export function bytesNeeded(
  { tensor, gaps }: RunRequest,
  method: MethodInfo,
  sliceShapes: SliceShape[],
  settings: Settings,
): number {
  const { shape } = tensor;
  const widths = sliceShapes.map(widthOf);
  const widest = Math.max(...widths);
  const common = 4 * sum(shape.map((length, mode) => length * widths[mode])) + (3 * shape.length + 6) * widest ** 2;
  if (!method.sampled && tensor.onDisk && method.takes.includes('queue')) return 8 * common * (gaps ? widest : 1);
  if (!method.sampled) {
    const { tuples, width } = unfoldingOf(shape, sliceShapes);
    const listedGaps = gaps ? (Math.min(gaps.missing, gaps.observed) * (shape.length + 1) ** 2) / 2 : 0;
    return 8 * (common + listedGaps + (accessOf(tensor).listed !== undefined ? 0 : 3 * tuples * width));
  }
  const rows = Math.min(settings.samples, product(shape) / Math.min(...shape));
  const sketch = method.sketched ? settings.sketchSize * (widest + 2) * (shape.length + 12) : 0;
  return 8 * (common + rows * (3 * widest + 3 * shape.length) + sketch);
}
