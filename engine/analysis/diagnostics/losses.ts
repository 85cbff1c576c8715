// A model's misfit to each slice, by the loss and the weights that it was fitted with, on each kind of storage.
import { addInto, product, sum, transpose } from '../../linalg/matrix';
import type { Chain } from '../../model/chain';
import { algebraFor, algebraOf } from '../../model/families';
import type { Algebra } from '../../model/families/family';
import { modelAt } from '../../model/listed-error';
import type { ModelRecord } from '../../model/parameters';
import { relativeError } from '../../model/unfolded';
import { cycleOf, modelIn } from '../../solve/passes/chunk-model';
import { sliceScalesOf, withRowsTimes } from '../../solve/rescaled';
import { lossTerm } from '../../solve/terms/loss';
import { Total, unitOf } from '../../solve/terms/loss/term';
import { indexAtOffset } from '../../tensor/indices';
import { type Region, wholeRegion } from '../../tensor/region';
import { slabsOf } from '../../tensor/slabs';
import type { Context, Source } from '../../tensor/source';
import { everyChunk, stridesIn } from '../../tensor/stream';
import { isSeparable, type Weights, weightsAt, weightsIn } from '../../tensor/weights';
import { Gauge } from './gauge';
import { type Misfit, type SliceSums, sliceSums, Tally } from './slices';

export interface Fit {
  /** One for each mode. */
  slices: SliceSums[];
  /** On the source's scale. Of a sparse tensor that is too large to go through, only among the listed entries. */
  worst: Misfit[];
  /** How many entries a robust loss has set aside. */
  strays: number;
  /** The mean size of a residual over its root mean square: 0.8 for normal noise. NaN for data that is mostly zeros. */
  evenness: number;
  relativeError: number;
  gauge: Gauge;
}

/** The entries that are held at a time, and the most of a sparse tensor's that are gone through one by one. */
const ENTRIES = { inBox: 2 ** 18, visited: 2 ** 24 };

/** Over each row and over each column, of the entries that have a size. */
function sumsOfMatrix(losses: Float64Array, sizes: Float64Array, length: number): SliceSums[] {
  const [down, across] = [sizes.length / length, length].map((count) => sliceSums(() => new Float64Array(count)));
  const { loss, size, observed } = across;
  for (let row = 0, at = 0; at < sizes.length; row++) {
    let [rowLoss, rowSize, rowObserved] = [0, 0, 0];
    for (let column = 0; column < length; column++, at++) {
      if (Number.isNaN(sizes[at])) continue;
      loss[column] += losses[at];
      size[column] += sizes[at];
      observed[column]++;
      rowLoss += losses[at];
      rowSize += sizes[at];
      rowObserved++;
    }
    [down.loss[row], down.size[row], down.observed[row]] = [rowLoss, rowSize, rowObserved];
  }
  return [down, across];
}

async function addRegion(context: Context, tally: Tally, model: Algebra, region: Region) {
  const [{ kernels, pacer }, { modes, order }, { weights }] = [context, region, tally.gauge];
  let offset = 0;
  for (const turned of slabsOf(
    modes.map((mode) => region.counts[mode]),
    ENTRIES.inBox,
  )) {
    const counts = modes.map((_, mode) => turned.counts[modes.indexOf(mode)]);
    const starts = modes.map((_, mode) => region.starts[mode] + turned.starts[modes.indexOf(mode)]);
    const box = { starts, counts };
    const { cut, before, after } = modelIn(region, box, model.numbers).halves(kernels, order);
    const [slow, fast] = order === 'C' ? [before, after] : [after, before];
    const values = await region.read(offset, product(counts));
    const fitted = kernels.multiply(slow, transpose(fast)).data;
    const [weightOf, strides] = [weights && weightsIn(weights, box, modes), stridesIn(region, box)];
    const indexOf = (at: number) => indexAtOffset(at, counts, strides).map((i, mode) => starts[mode] + i);
    tally.take(values, fitted, weightOf, indexOf);
    // The box is a matrix, and each mode's sums follow from those of its rows or of its columns.
    const [down, across] = sumsOfMatrix(fitted, values, fast.rows);
    for (const [place, mode] of cycleOf(region).entries()) {
      const isSlow = place < cut === (order === 'C');
      const stride = strides[mode] / (isSlow ? fast.rows : 1);
      for (const name of ['loss', 'size', 'observed'] as const) {
        const [all, own] = [(isSlow ? down : across)[name], tally.slices[mode][name]];
        for (let at = 0; at < all.length; at++) own[starts[mode] + (Math.floor(at / stride) % counts[mode])] += all[at];
      }
    }
    offset += values.length;
    await pacer.pause();
  }
}

/** For each of `length` slices, the sum of a term over its entries. `column` gives each entry's slice. */
function sumBySlice(column: Int32Array, length: number, term: (j: number) => number): Float64Array {
  const sums = new Float64Array(length);
  for (let j = 0; j < column.length; j++) sums[column[j]] += term(j);
  return sums;
}

/** Each mode's squared model by slice, over a sparse tensor's observed entries. The weights must be separable. */
async function squaresBySlice(context: Context, { shape, gaps }: Source, model: Algebra, weights?: Weights) {
  const weighted = weights ? algebraFor(withRowsTimes(model.numbers, sliceScalesOf(weights))) : model;
  const missing = gaps ? await gaps.list() : shape.map(() => new Int32Array(0));
  const unknown = await modelAt(context, weighted, missing);
  return shape.map((length, mode) => {
    const atMissing = sumBySlice(missing[mode], length, (j) => unknown[j] ** 2);
    return weighted.sliceEnergies(context.kernels, mode).map((all, i) => all - atMissing[i]);
  });
}

const hasSquaresOfZeros = ({ isLeastSquares, weights }: Gauge) => isLeastSquares && (!weights || isSeparable(weights));

/** Each mode's loss by slice, and the squared error, if every observed entry of a sparse tensor were 0. */
async function lossOfZeros(context: Context, source: Source, model: Algebra, gauge: Gauge) {
  const [{ listed, scale }, { loss, weights }] = [source, gauge];
  const squares = await squaresBySlice(context, source, model);
  if (hasSquaresOfZeros(gauge))
    return {
      bySlice: weights ? await squaresBySlice(context, source, model, weights) : squares,
      error: sum(squares[0]),
    };
  const entries = { ...listed!.entries, values: new Float64Array(listed!.entries.values.length) };
  const term = await lossTerm(context, { ...source, listed: { ...listed!, entries } } as Source);
  const query = { loss: gauge.report.loss ?? 'gaussian', scale, weights } as const;
  // The term sees the entries on this scale, and the gauge on its own.
  const ratio = (scale * unitOf(query)) ** (gauge.degree - (loss.degree ?? 0));
  const chain = model.numbers as Chain;
  const [totals, ...bySlice] = await term({ ...query, chain, parameter: gauge.parameter, asks: 'evidence' });
  return {
    bySlice: bySlice.map((own) => own.map((part) => part * ratio)),
    // The term may only sample the zeros.
    error: loss.link ? totals[Total.error] / unitOf(query) ** 2 : sum(squares[0]),
  };
}

/** Where a sparse tensor is zero, the loss is that of nothing but zeros, less what the listed entries hold of it. */
async function addListed(context: Context, tally: Tally, model: Algebra, source: Source) {
  const [{ shape, listed, gaps }, { gauge, slices }] = [source, tally];
  const { indices, values } = listed!.entries;
  const [known, weights] = [await modelAt(context, model, indices), gauge.weights && weightsAt(gauge.weights, indices)];
  const [sizes, losses] = [values.slice(), known.slice()];
  tally.take(sizes, losses, weights, (j) => indices.map((column) => column[j]));
  for (const [mode, { loss, size, observed }] of slices.entries()) {
    const column = indices[mode];
    for (let j = 0; j < column.length; j++) {
      loss[column[j]] += losses[j];
      size[column[j]] += sizes[j];
      observed[column[j]]++;
    }
    await context.pacer.pause();
  }
  if (gaps?.listsObserved) return;
  const { bySlice, error } = await lossOfZeros(context, source, model, gauge);
  const asZeros = known.map((m, j) => (weights?.[j] ?? 1) * gauge.deviance(0, m));
  tally.error += Math.max(0, error - sum(known.map((m) => gauge.mean(m) ** 2)));
  tally.roots = NaN;
  const missing = await gaps?.list();
  for (const [mode, length] of shape.entries()) {
    const atListed = sumBySlice(indices[mode], length, (j) => asZeros[j]);
    addInto(
      slices[mode].loss,
      bySlice[mode].map((all, i) => Math.max(0, all - atListed[i])),
    );
    slices[mode].observed.fill(product(shape.toSpliced(mode, 1)));
    for (const index of missing?.[mode] ?? []) slices[mode].observed[index]--;
    await context.pacer.pause();
  }
}

/** The sums over a sparse tensor's zeros have a closed form under least squares, and an estimate for a chain. */
function visitsZeros({ shape, gaps }: Source, { numbers }: Algebra, gauge: Gauge): boolean {
  if (gaps?.listsObserved || hasSquaresOfZeros(gauge)) return false;
  return product(shape) <= ENTRIES.visited || 'core' in numbers || gauge.loss.domain?.holds(0) === false;
}

/** It refuses data outside the loss's domain. */
export async function fitOf(context: Context, source: Source, record: ModelRecord, weights?: Weights): Promise<Fit> {
  const { shape, scale, stream, storage } = source;
  const model = algebraOf(record).times(scale);
  const gauge = new Gauge(record.report, scale, record.report.threshold ? model.norm(context.kernels) : 0, weights);
  const tally = new Tally(gauge, shape);
  const add = (region: Region) => addRegion(context, tally, model, region);
  if (stream)
    for await (const { starts, counts, values } of everyChunk(stream)) {
      const read = (first: number, count: number) =>
        new Float64Array(values.subarray(first, first + count)).map((value) => value * scale);
      await add({ starts, counts, read, modes: stream.modes, order: stream.order });
    }
  else if (storage || visitsZeros(source, model, gauge)) await add(await wholeRegion(source));
  else await addListed(context, tally, model, source);

  const { slices, worst, strays, roots, nonzeros, error, energy } = tally;
  const observed = sum(slices[0].observed);
  const evenness = nonzeros > observed / 2 ? roots / Math.sqrt(observed * sum(slices[0].loss)) : NaN;
  return { slices, worst, strays, evenness, gauge, relativeError: relativeError(error, energy) };
}

/** What takes the sums of one fit to the scale of another. */
export const ratioOfScales = ({ gauge: to }: Fit, { gauge: from }: Fit): number => (to.scale / from.scale) ** to.degree;
