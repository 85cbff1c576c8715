// What each slice adds to the error, and which single entries add most.
import { addInto, rowRange, transpose } from '../../linalg/matrix';
import type { Algebra } from '../../model/families/family';
import { modelAt } from '../../model/listed-error';
import { cycleOf, modelIn } from '../../solve/passes/chunk-model';
import { indexAtOffset, type IndexColumns, type MemoryOrder, stridesOf } from '../../tensor/indices';
import { type Context, fiberCost, inChunks, type Source, type Storage, storageIn } from '../../tensor/source';
import { everyChunk } from '../../tensor/stream';

/** Sums over the observed entries of each slice of one mode. */
export interface SliceSums {
  /** The squared error, or a Poisson model's deviance. */
  loss: Float64Array;
  /** The squared data, or the counts. */
  size: Float64Array;
  observed: Float64Array;
}

const SLICE_SUMS = ['loss', 'size', 'observed'] as const;

export function sliceSums(make: (name: keyof SliceSums) => Float64Array): SliceSums {
  return { loss: make('loss'), size: make('size'), observed: make('observed') };
}

export interface Misfit {
  index: number[];
  value: number;
  fitted: number;
  loss: number;
}

const MOST_MISFITS = 32;

/** The entries with the highest loss, in descending order. */
export class WorstEntries {
  readonly entries: Misfit[] = [];
  /** What a loss must exceed to be worth adding. */
  floor = 0;

  add(entry: Misfit): void {
    const { entries } = this;
    entries.splice(entries.findLastIndex(({ loss }) => loss >= entry.loss) + 1, 0, entry);
    if (entries.length > MOST_MISFITS) this.floor = entries.pop()!.loss;
  }

  addListed(indices: IndexColumns, values: Float64Array, fitted: Float64Array, losses: Float64Array): this {
    losses.forEach((loss, j) => {
      if (loss > this.floor)
        this.add({ index: indices.map((all) => all[j]), value: values[j], fitted: fitted[j], loss });
    });
    return this;
  }
}

export interface Losses {
  /** One for each mode. */
  slices: SliceSums[];
  /** Of a sparse tensor, only among the entries that it lists. */
  worst: Misfit[];
}

/** Comparing an entry in JavaScript, in multiplications of the fastest backend. */
const COMPARE_COST = 256;

/** From a total for each index tuple of some modes, in memory order, to one for each index of each. */
function marginals(totals: SliceSums, shape: number[], order: MemoryOrder): SliceSums[] {
  return stridesOf(shape, order).map((stride, mode) =>
    sliceSums((name) => {
      const [sums, all] = [new Float64Array(shape[mode]), totals[name]];
      for (let at = 0; at < all.length; at++) sums[Math.floor(at / stride) % sums.length] += all[at];
      return sums;
    }),
  );
}

async function storedErrors(
  context: Context,
  storage: Storage,
  shape: readonly number[],
  algebra: Algebra,
): Promise<Losses> {
  const { kernels } = context;
  const { order } = storage;
  const { cut, before, after } = algebra.halves(kernels, order);
  const sides = [before, after].map((model, side) => ({
    sizes: side ? shape.slice(cut) : shape.slice(0, cut),
    model,
    totals: sliceSums(() => new Float64Array(model.rows)),
  }));
  const [slow, fast] = order === 'C' ? sides : sides.toReversed();
  const columns = transpose(fast.model);
  const length = columns.cols;
  const [worst, strides] = [new WorstEntries(), stridesOf(shape, order)];
  const cost = fiberCost(length, columns.rows + COMPARE_COST);
  await inChunks(context, slow.model.rows, cost, async (first, count) => {
    const { values, offset, scale } = await storage.rows(first, count, length);
    const model = kernels.multiply(rowRange(slow.model, first, count), columns).data;
    const [down, across] = [slow.totals, fast.totals];
    for (let row = first, at = 0; row < first + count; row++) {
      let [rowLoss, rowSize, rowObserved] = [0, 0, 0];
      for (let j = 0; j < length; j++, at++) {
        const value = values[offset + at] * scale;
        if (Number.isNaN(value)) continue;
        const loss = (value - model[at]) ** 2;
        across.loss[j] += loss;
        across.size[j] += value * value;
        across.observed[j]++;
        rowLoss += loss;
        rowSize += value * value;
        rowObserved++;
        if (loss > worst.floor)
          worst.add({ index: indexAtOffset(row * length + j, shape, strides), value, fitted: model[at], loss });
      }
      [down.loss[row], down.size[row], down.observed[row]] = [rowLoss, rowSize, rowObserved];
    }
  });
  return { slices: sides.flatMap(({ sizes, totals }) => marginals(totals, sizes, order)), worst: worst.entries };
}

async function streamedErrors(context: Context, { stream, shape, scale }: Source, model: Algebra): Promise<Losses> {
  const slices = shape.map((size) => sliceSums(() => new Float64Array(size)));
  const [worst, cycle] = [new WorstEntries(), cycleOf(stream!)];
  for await (const chunk of everyChunk(stream!)) {
    const { starts, counts, values } = chunk;
    const storage = storageIn({ values, scale, single: false, zeroGaps: false }, stream!.order);
    const sizes = cycle.map((mode) => counts[mode]);
    const own = await storedErrors(context, storage, sizes, modelIn(stream!, chunk, model.numbers));
    for (const [at, mode] of cycle.entries())
      for (const name of SLICE_SUMS)
        addInto(slices[mode][name].subarray(starts[mode], starts[mode] + sizes[at]), own.slices[at][name]);
    for (const entry of own.worst)
      worst.add({ ...entry, index: starts.map((start, mode) => start + entry.index[cycle.indexOf(mode)]) });
  }
  return { slices, worst: worst.entries };
}

/** For each of `length` slices, the sum of a term over its entries. `column` gives each entry's slice. */
export function sumBySlice(column: Int32Array, length: number, term: (j: number) => number): Float64Array {
  const sums = new Float64Array(length);
  for (let j = 0; j < column.length; j++) sums[column[j]] += term(j);
  return sums;
}

/** Where a sparse tensor is zero, the error is the slice's whole model less what the listed entries hold. */
async function listedErrors(context: Context, { shape, listed, gaps }: Source, model: Algebra): Promise<Losses> {
  const { kernels, pacer } = context;
  const { indices, values } = listed!.entries;
  const known = await modelAt(context, model, indices);
  const squares = known.map((fitted, j) => (values[j] - fitted) ** 2);
  const missing = gaps && !gaps.listsObserved ? await gaps.list() : indices.map(() => new Int32Array(0));
  const unknown = await modelAt(context, model, missing);
  const slices = [];
  for (const [mode, length] of shape.entries()) {
    const overListed = (term: (j: number) => number) => sumBySlice(indices[mode], length, term);
    const overMissing = (term: (j: number) => number) => sumBySlice(missing[mode], length, term);
    const [loss, size] = [overListed((j) => squares[j]), overListed((j) => values[j] ** 2)];
    if (gaps?.listsObserved) {
      slices.push({ loss, size, observed: overListed(() => 1) });
    } else {
      const [atListed, atMissing] = [overListed((j) => known[j] ** 2), overMissing((j) => unknown[j] ** 2)];
      const atZeros = model.sliceEnergies(kernels, mode).map((all, i) => Math.max(0, all - atListed[i] - atMissing[i]));
      addInto(loss, atZeros);
      const entries = shape.reduce((all, own, other) => (other === mode ? all : all * own), 1);
      slices.push({ loss, size, observed: overMissing(() => 1).map((count) => entries - count) });
    }
    await pacer.pause();
  }
  return { slices, worst: new WorstEntries().addListed(indices, values, known, squares).entries };
}

/** Squared errors, on the source's scale, which the model must have too. */
export function sliceErrors(context: Context, source: Source, model: Algebra): Promise<Losses> {
  if (source.stream) return streamedErrors(context, source, model);
  return source.storage
    ? storedErrors(context, source.storage, source.shape, model)
    : listedErrors(context, source, model);
}
