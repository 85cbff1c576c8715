import { readyKernels } from '../backend/select';
import { range } from '../linalg/matrix';
import { algebraOf } from '../model/families';
import type { Algebra } from '../model/families/family';
import { modelAt } from '../model/listed-error';
import { lossOf } from '../solve/losses';
import { type UndeterminedGaps, undeterminedGapsOf, undeterminedText } from '../solve/undetermined';
import { PolyadError } from '../support/errors';
import { abortSignal, checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import { counted, formatShape, quote } from '../support/text';
import { accessOf } from '../tensor/access';
import { DenseTensor } from '../tensor/dense';
import { allocate, floatTypeFor } from '../tensor/dtype';
import { columnsAtOffsets, type IndexColumns, pickIndices, stridesOf } from '../tensor/indices';
import { arrangedLike, inOwnOrder, undoing } from '../tensor/prepare/repeat';
import { paced } from '../tensor/prepare/steps';
import { changesUnits } from '../tensor/prepare/text';
import { slabsOf } from '../tensor/slabs';
import type { Context } from '../tensor/source';
import { SparseTensor } from '../tensor/sparse/tensor';
import { Tensor } from '../tensor/tensor';
import { weigh } from '../tensor/weighing';
import { Decomposition } from './decomposition';
import type { Model } from './models';
import { meet, type Meeting } from './prepared';

const SLAB_ENTRIES = 2 ** 20;

/** Gives the values for some gaps from the model's own. NaN leaves a gap missing. */
type Settle = (gaps: IndexColumns, fills: Float64Array) => Promise<Float64Array>;

const placesOfGaps = (values: ArrayLike<number>) =>
  new Int32Array(values.length).map((_, at) => at).filter((at) => Number.isNaN(values[at]));

async function filledList(context: Context, model: Algebra, data: SparseTensor, settle: Settle): Promise<Tensor> {
  const values = data.values.slice();
  const places = placesOfGaps(values);
  const gaps = pickIndices([...data.indices], places);
  (await settle(gaps, await modelAt(context, model, gaps))).forEach((value, at) => (values[places[at]] = value));
  return new SparseTensor({ indices: [...data.indices], values }, data);
}

async function filledArray({ kernels, pacer }: Context, model: Algebra, data: Tensor, settle: Settle): Promise<Tensor> {
  const dtype = floatTypeFor(data.dtype);
  const out = allocate(dtype, data.size, 'the filled tensor');
  let first = 0;
  for (const { starts, counts } of slabsOf(data.shape, SLAB_ENTRIES)) {
    const picks = starts.map((start, mode) => range(start, start + counts[mode]));
    const values = data.select(picks).data;
    const places = Float64Array.from(placesOfGaps(values));
    out.set(values, first);
    if (places.length > 0) {
      const whole = model.reconstruct(kernels, picks);
      const gaps = columnsAtOffsets(places, counts, stridesOf(counts, 'C'));
      const fills = await settle(
        gaps.map((column, mode) => column.map((index) => index + starts[mode])),
        places.map((place) => whole[place]),
      );
      fills.forEach((value, at) => (out[first + places[at]] = value));
    }
    first += values.length;
    await pacer.pause();
  }
  return new DenseTensor(out, data, dtype);
}

/** Undefined for a model that is known everywhere, whatever this data lacks. */
async function doubtsOf(
  context: Context,
  { record, report }: Model,
  data: Tensor,
): Promise<UndeterminedGaps | undefined> {
  // Older files and interrupted fits have no count.
  const isUnchecked = () => report.warnings.some((warning) => /\b(missing|interrupted)\b/.test(warning));
  if (!(report.undeterminedGaps ?? isUnchecked()) || accessOf(data).isComputed) return undefined;
  // Entries of weight 0 determined nothing. Without the weights at hand, the data's own gaps have to serve.
  const seen =
    report.weighting?.zeros && record.entryWeights ? (await weigh(context, data, record.entryWeights)).data : data;
  const source = await seen.open(context, true);
  return source.gaps && undeterminedGapsOf(context, record, source);
}

/** `unknown` counts the gaps that the model determines, but that have no value in the data's units. */
function warningsOf(model: Model, doubts: UndeterminedGaps | undefined, open: number, unknown: number): string[] {
  const isOtherData = doubts?.count === 0 && Boolean(model.report.undeterminedGaps);
  return [
    open > 0 && `${undeterminedText(model, { ...doubts!, count: open, isEstimate: false })}; they were left missing`,
    unknown > 0 &&
      `${counted(unknown, 'gap was', 'gaps were')} left missing, because the preparation cannot be undone there: centring finds no mean for a fiber in which nothing is observed`,
    isOtherData &&
      "the model's own data had other gaps, which it did not determine; fills in those places mean nothing",
  ].filter((warning) => typeof warning === 'string');
}

/**
 * A copy of the data, in memory, whose missing entries have the model's values. The observed ones stay as they are. It
 * is dense, unless the data is sparse and stands for zeros where it lists nothing. A Bernoulli model fills in
 * probabilities, though its arrays give log odds.
 *
 * Gaps that the model's data did not determine stay missing. The result's `filling` counts those that were `filled` and
 * those that were `left`, and its `warnings` say why.
 *
 * The data is first selected, arranged and masked as the model's data was, and must then have the model's shape and
 * labels, in any order. The result has the units and the order of the data that is given. If the values are not those
 * that the model was fitted to, its `warnings` say so.
 *
 * @example
 * ```ts
 * const gappy = X.mask('hour == 12 && origin == 0');
 * const whole = await fill(await cp(gappy, { rank: 3, method: 'als', seed: 1 }), gappy);
 * whole.filling; // → { filled: 7, left: 0 }
 * ```
 */
export async function fill(model: Model, data: Tensor, options: { signal?: AbortSignal } = {}): Promise<Tensor> {
  return (await fillAndJudge(model, data, options)).data;
}

/** @internal `fill`, and what the given data is to the model. The errors in its report hold only for its own. */
export async function fillAndJudge(
  model: Model,
  data: Tensor,
  options: { signal?: AbortSignal } = {},
): Promise<Meeting> {
  if (!(model instanceof Decomposition)) throw new PolyadError(`fill expects a model first; got ${quote(model)}`);
  if (!(data instanceof Tensor)) throw new PolyadError(`fill expects a tensor after the model; got ${quote(data)}`);
  checkOptions('fill', options, { signal: abortSignal });
  const [context, algebra] = [{ kernels: readyKernels(), pacer: new Pacer(options.signal) }, algebraOf(model.record)];
  const { data: prepared, ...met } = await meet(model, data, options);
  if (formatShape(prepared.shape) !== formatShape(model.shape))
    throw new PolyadError(
      `the model has shape ${formatShape(model.shape)}, but the data ${formatShape(prepared.shape)}`,
    );
  const taken = prepared.applied?.slice(data.applied?.length ?? 0) ?? [];
  const undo = taken.some(({ step }) => changesUnits(step)) ? undoing(prepared, taken.length) : undefined;
  const arranged = undo ? await paced(arrangedLike(data, taken), context.pacer) : prepared;
  const doubts = await doubtsOf(context, model, prepared);

  const { link } = lossOf(model.report);
  const counts = { filled: 0, open: 0, unknown: 0 };
  const settle: Settle = async (gaps, fills) => {
    const [isOpen, index] = [await doubts?.among(gaps), gaps.map(() => 0)];
    return fills.map((own, at) => {
      for (let mode = 0; mode < index.length; mode++) index[mode] = gaps[mode][at];
      const mean = link ? link.mean(own) : own;
      const value = isOpen?.[at] ? NaN : (undo?.(mean, index) ?? mean);
      counts[Number.isFinite(value) ? 'filled' : isOpen?.[at] ? 'open' : 'unknown']++;
      return Number.isFinite(value) ? value : NaN;
    });
  };
  const staysSparse = arranged instanceof SparseTensor && arranged.absent === 'zero';
  const filled = await (staysSparse
    ? filledList(context, algebra, arranged, settle)
    : filledArray(context, algebra, arranged, settle));
  const result = await paced(inOwnOrder(arranged.applied ? filled.madeFrom(arranged) : filled, taken), context.pacer);
  if (taken.length > 0 && taken.every(({ aligns }) => aligns)) result.madeFrom(data);
  result.filling = { filled: counts.filled, left: counts.open + counts.unknown };
  if (met.warning)
    result.warnings.push(`${met.warning}; the fills take no account of these values, and may be far off`);
  result.warnings.push(...warningsOf(model, doubts, counts.open, counts.unknown));
  return { ...met, data: result };
}
