// The sums that a Tucker model needs of some weighted entries. Those of boxes, chunks and lists add.
import type { Kernels } from '../../backend/backend';
import { addInto, type Matrix, pickRows, product, rowRange, transpose, zeros } from '../../linalg/matrix';
import { asFactor } from '../../linalg/slices';
import { ranksOf, type Tucker, TuckerDesign, tuckerEntries, unfoldMode } from '../../model/tucker';
import { multiplyModes } from '../../tensor/block';
import type { IndexColumns } from '../../tensor/indices';
import type { Slab } from '../../tensor/slabs';
import type { Weights } from '../../tensor/weights';
import { paired, pairedWidth } from '../passes/paired';

/** Plain data, so that a worker can answer it. */
export interface TuckerQuery {
  model: Tucker;
  weights: Weights;
  /**
   * A mode asks for each of its indices' right side and packed Gram matrix. `data` and `model` ask for the projection
   * of one of them, times the weights, on the factors. `errors` asks for the squared error and the squared data, with
   * the weights and then without.
   */
  asks: number | 'data' | 'model' | 'errors';
}

/** On the source's scale. Both are 0 at a gap. */
export interface WeightedEntries {
  values: Float64Array;
  weights: Float64Array;
}

/** In place. */
export function weightedEntries(values: Float64Array, weights: Float64Array): WeightedEntries {
  for (let j = 0; j < values.length; j++) if (Number.isNaN(values[j])) values[j] = weights[j] = 0;
  return { values, weights };
}

/** The rows and columns of each array in the answer. */
export function tuckerAnswerShapes({ model: { core, factors }, asks }: TuckerQuery): number[][] {
  if (typeof asks !== 'number') return [[1, asks === 'errors' ? 4 : core.length]];
  const factor = asFactor(factors[asks]);
  return [factor.cols, pairedWidth(factor)].map((cols) => [factor.rows, cols]);
}

/** The most products of pairs of a design's columns that are held at once. */
const MOST_PAIRS = 2 ** 20;

const asRow = (data: Float64Array): Matrix => ({ rows: 1, cols: data.length, data });

function timesEach(values: Float64Array, weights: Float64Array, out: Float64Array = new Float64Array(values.length)) {
  for (let j = 0; j < out.length; j++) out[j] = values[j] * weights[j];
  return out;
}

function errorsOf({ values, weights }: WeightedEntries, fitted: Float64Array): Matrix {
  let error = 0, energy = 0, plainError = 0, plainEnergy = 0; // prettier-ignore
  for (let j = 0; j < values.length; j++) {
    if (weights[j] === 0) continue;
    const miss = values[j] - fitted[j];
    error += weights[j] * miss * miss;
    energy += weights[j] * values[j] * values[j];
    plainError += miss * miss;
    plainEnergy += values[j] * values[j];
  }
  return asRow(Float64Array.of(error, energy, plainError, plainEnergy));
}

/** For a box in C order. A mode's answer has rows only for the box's own indices. */
export function sumsInBox(
  kernels: Kernels,
  { model, asks }: TuckerQuery,
  { starts, counts }: Slab,
  entries: WeightedEntries,
): Matrix[] {
  const [ranks, factors] = [
    ranksOf(model),
    model.factors.map((own, mode) => rowRange(own, starts[mode], counts[mode])),
  ];
  const expanded = (kept?: number) =>
    multiplyModes(
      kernels,
      model.core,
      ranks,
      factors.map((own, mode) => (mode === kept ? undefined : transpose(own))),
    );
  if (asks === 'errors') return [errorsOf(entries, expanded())];
  const weighted = timesEach(asks === 'model' ? expanded() : entries.values, entries.weights);
  if (typeof asks !== 'number') return [asRow(multiplyModes(kernels, weighted, counts, factors))];

  const byFiber = (values: Float64Array, shape: readonly number[]): Matrix => ({
    rows: product(shape) / shape[asks],
    cols: shape[asks],
    data: unfoldMode(values, shape, (asks + 1) % shape.length).data,
  });
  const [design, weights] = [byFiber(expanded(asks), counts.with(asks, ranks[asks])), byFiber(entries.weights, counts)];
  const grams = zeros(counts[asks], pairedWidth(asFactor(design)));
  for (let first = 0, most = Math.ceil(MOST_PAIRS / grams.cols); first < design.rows; first += most) {
    const [own, rows] = [weights, design].map((all) => rowRange(all, first, Math.min(most, design.rows - first)));
    addInto(grams.data, kernels.crossProduct(own, paired(asFactor(rows))).data);
  }
  return [kernels.crossProduct(byFiber(weighted, counts), design), grams];
}

/** Adds what some listed entries give to the `answer`. */
export function addListedSums(
  kernels: Kernels,
  { model, asks }: TuckerQuery,
  indices: IndexColumns,
  entries: WeightedEntries,
  answer: Float64Array[],
): void {
  const fitted = () => tuckerEntries(kernels, model, indices);
  if (asks === 'errors') return void addInto(answer[0], errorsOf(entries, fitted()).data);
  const weighted = timesEach(asks === 'model' ? fitted() : entries.values, entries.weights);
  if (typeof asks !== 'number') {
    const rows = pickRows(model.factors[0], indices[0]);
    kernels.scaleRows(rows, weighted);
    return void addInto(answer[0], new TuckerDesign(kernels, model.factors, 0).gather(rows, indices));
  }
  const addByIndex = (out: Float64Array, { rows, cols, data }: Matrix, times: Float64Array) => {
    for (let j = 0, from = 0; j < rows; j++)
      for (let to = indices[asks][j] * cols, end = to + cols; to < end; to++) out[to] += times[j] * data[from++];
  };
  const design = new TuckerDesign(kernels, model.factors, asks).rows(model.core, indices);
  addByIndex(answer[0], design, weighted);
  addByIndex(answer[1], paired(asFactor(design)), entries.weights);
}
