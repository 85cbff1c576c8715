// What each slice adds to the error, and how much it alone decides.
import type { Kernels } from '../../backend/backend';
import {
  addInto,
  largestMagnitude,
  type Matrix,
  normalisingScale,
  range,
  rowRange,
  scaled,
  transpose,
} from '../../linalg/matrix';
import { multiplyByTranspose } from '../../linalg/multiply';
import { whitening } from '../../linalg/whitening';
import type { Algebra } from '../../model/families/family';
import { cycleOf, modelIn } from '../../solve/passes/piece-model';
import { type IndexColumns, type MemoryOrder, stridesOf } from '../../tensor/indices';
import { type Context, fiberCost, inChunks, type Source, type Storage, storageIn } from '../../tensor/source';
import { everyPiece } from '../../tensor/stream';
import { median } from '../statistics';
import { modelAt } from '../../model/listed-error';

export interface SliceErrors {
  /** For each mode and index, Σ (data − model)² over the slice's observed entries. */
  squares: Float64Array[];
  /** Σ data². */
  energy: number;
}

/** Comparing an entry in JavaScript, in multiplications of the fastest backend. */
const COMPARE_COST = 256;

/** From a total for each index tuple of some modes, in memory order, to one for each index of each. */
function marginals(totals: Float64Array, shape: number[], order: MemoryOrder): Float64Array[] {
  return stridesOf(shape, order).map((stride, mode) => {
    const sums = new Float64Array(shape[mode]);
    for (let at = 0; at < totals.length; at++) sums[Math.floor(at / stride) % sums.length] += totals[at];
    return sums;
  });
}

async function storedErrors(
  context: Context,
  storage: Storage,
  shape: readonly number[],
  algebra: Algebra,
): Promise<SliceErrors> {
  const { kernels } = context;
  const { order } = storage;
  const { cut, before, after } = algebra.halves(kernels, order);
  const sides = [before, after].map((model, side) => ({
    sizes: side ? shape.slice(cut) : shape.slice(0, cut),
    model,
    totals: new Float64Array(model.rows),
  }));
  const [slow, fast] = order === 'C' ? sides : sides.toReversed();
  const columns = transpose(fast.model);
  const length = columns.cols;
  let energy = 0;
  const cost = fiberCost(length, columns.rows + COMPARE_COST);
  await inChunks(context, slow.totals.length, cost, async (first, count) => {
    const { values, offset, scale } = await storage.rows(first, count, length);
    const model = kernels.multiply(rowRange(slow.model, first, count), columns).data;
    const { totals } = fast;
    for (let row = 0, at = 0; row < count; row++) {
      let [rowError, rowEnergy] = [0, 0];
      for (let j = 0; j < length; j++, at++) {
        const value = values[offset + at] * scale;
        if (Number.isNaN(value)) continue;
        const square = (value - model[at]) ** 2;
        totals[j] += square;
        rowError += square;
        rowEnergy += value * value;
      }
      slow.totals[first + row] = rowError;
      energy += rowEnergy;
    }
  });
  return { squares: sides.flatMap(({ sizes, totals }) => marginals(totals, sizes, order)), energy };
}

async function streamedErrors(
  context: Context,
  { stream, shape, scale }: Source,
  model: Algebra,
): Promise<SliceErrors> {
  const all = { squares: shape.map((size) => new Float64Array(size)), energy: 0 };
  const cycle = cycleOf(stream!);
  for await (const piece of everyPiece(stream!)) {
    const storage = storageIn({ values: piece.values, scale, single: false, zeroGaps: false }, stream!.order);
    const sizes = cycle.map((mode) => piece.counts[mode]);
    const { squares, energy } = await storedErrors(context, storage, sizes, modelIn(stream!, piece, model.numbers));
    cycle.forEach((mode, at) =>
      addInto(all.squares[mode].subarray(piece.starts[mode], piece.starts[mode] + sizes[at]), squares[at]),
    );
    all.energy += energy;
  }
  return all;
}

/** Where a sparse tensor is zero, the error is the slice's whole model less what the listed entries hold. */
async function listedErrors(
  context: Context,
  { shape, listed, gaps, energy }: Source,
  model: Algebra,
): Promise<SliceErrors> {
  const { kernels, pacer } = context;
  const bySlice = (indices: IndexColumns, mode: number, term: (j: number) => number) => {
    const sums = new Float64Array(shape[mode]);
    for (let j = 0; j < indices[mode].length; j++) sums[indices[mode][j]] += term(j);
    return sums;
  };
  const { indices, values } = listed!.entries;
  const known = await modelAt(context, model, indices);
  const missing = gaps && !gaps.listsObserved ? await gaps.list() : indices.map(() => new Int32Array(0));
  const unknown = await modelAt(context, model, missing);
  const squares = [];
  for (const mode of shape.keys()) {
    const errors = bySlice(indices, mode, (j) => (values[j] - known[j]) ** 2);
    if (!gaps?.listsObserved) {
      const held = bySlice(indices, mode, (j) => known[j] ** 2);
      addInto(
        held,
        bySlice(missing, mode, (j) => unknown[j] ** 2),
      );
      const atZeros = model.sliceEnergies(kernels, mode).map((all, i) => Math.max(0, all - held[i]));
      addInto(errors, atZeros);
    }
    squares.push(errors);
    await pacer.pause();
  }
  return { squares, energy: energy! };
}

export function sliceErrors(context: Context, source: Source, model: Algebra): Promise<SliceErrors> {
  if (source.stream) return streamedErrors(context, source, model);
  return source.storage
    ? storedErrors(context, source.storage, source.shape, model)
    : listedErrors(context, source, model);
}

/** The diagonal of the projection onto a factor's columns. A change of basis on a ring's bonds leaves it as it is. */
export function leverageOf(kernels: Kernels, rows: Matrix): Float64Array {
  const core = scaled(rows, normalisingScale(largestMagnitude(rows.data)));
  const whitener = whitening(kernels.crossProduct(core, core));
  if (whitener.cols === 0) return new Float64Array(core.rows);
  return kernels.quadraticForms(core, multiplyByTranspose(whitener, whitener)).map((h) => Math.max(0, Math.min(1, h)));
}

/** With fewer slices, there is no typical one to compare with. */
const FEWEST_SLICES = 5;
/** The modified z-score of Iglewicz and Hoaglin, in median absolute deviations. */
const OUTLYING_DEVIATIONS = 3.5 / 0.6745;
const OUTLYING_RATIO = 4;

/** Indices whose error is far above the typical one, on a logarithmic scale. The worst comes first. */
export function outliersAmong(errors: Float64Array): number[] {
  const levels = errors.filter((error) => error > 0).map(Math.log);
  if (levels.length < FEWEST_SLICES) return [];
  const typical = median(levels);
  const spread = median(levels.map((level) => Math.abs(level - typical)));
  const limit = Math.exp(typical + Math.max(Math.log(OUTLYING_RATIO), OUTLYING_DEVIATIONS * spread));
  return range(0, errors.length)
    .filter((index) => errors[index] > limit)
    .sort((a, b) => errors[b] - errors[a]);
}
