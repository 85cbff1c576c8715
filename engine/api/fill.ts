import { readyKernels } from '../backend/select';
import { range } from '../linalg/matrix';
import { algebraOf } from '../model/families';
import type { Algebra } from '../model/families/family';
import { modelAt } from '../model/listed-error';
import { PolyadError } from '../support/errors';
import { abortSignal, checkOptions } from '../support/options';
import { Pacer } from '../support/pacer';
import { formatShape, quote } from '../support/text';
import { DenseTensor } from '../tensor/dense';
import { allocate, floatTypeFor } from '../tensor/dtype';
import { pickIndices } from '../tensor/indices';
import { arrangedLike, inOwnOrder, undoing } from '../tensor/prepare/repeat';
import { type EntryChange, paced } from '../tensor/prepare/steps';
import { changesUnits } from '../tensor/prepare/text';
import { eachPlace } from '../tensor/prepare/visit';
import { slabsOf } from '../tensor/slabs';
import type { Context } from '../tensor/source';
import { SparseTensor } from '../tensor/sparse/tensor';
import { Tensor } from '../tensor/tensor';
import { Decomposition } from './decomposition';
import type { Model } from './models';
import { preparedFor } from './prepared';

const SLAB_ENTRIES = 2 ** 20;

async function filledList(context: Context, model: Algebra, data: SparseTensor, undo?: EntryChange): Promise<Tensor> {
  const values = data.values.slice();
  const gaps = Int32Array.from(values.keys()).filter((j) => Number.isNaN(values[j]));
  const fills = await modelAt(context, model, pickIndices([...data.indices], gaps));
  gaps.forEach(
    (j, at) =>
      (values[j] =
        undo?.(
          fills[at],
          data.indices.map((column) => column[j]),
        ) ?? fills[at]),
  );
  return new SparseTensor({ indices: [...data.indices], values }, data);
}

async function filledArray(
  { kernels, pacer }: Context,
  model: Algebra,
  data: Tensor,
  undo?: EntryChange,
): Promise<Tensor> {
  const dtype = floatTypeFor(data.dtype);
  const out = allocate(dtype, data.size, 'the filled tensor');
  let at = 0;
  for (const { starts, counts } of slabsOf(data.shape, SLAB_ENTRIES)) {
    const picks = starts.map((start, mode) => range(start, start + counts[mode]));
    const values = data.select(picks).data;
    const fills = values.some(Number.isNaN) ? model.reconstruct(kernels, picks) : values;
    const write = (j: number, index: readonly number[]) =>
      (out[at++] = Number.isNaN(values[j]) ? (undo?.(fills[j], index) ?? fills[j]) : values[j]);
    await paced(eachPlace(starts, counts, 'C', write), pacer);
  }
  return new DenseTensor(out, data, dtype);
}

/**
 * A copy of the data, in memory, whose missing entries have the model's values. The observed ones stay as they are. It
 * is dense, unless the data is sparse and stands for zeros where it lists nothing.
 *
 * The data is first selected, arranged and masked as the model's data was, and must then have the model's shape and
 * labels, in any order. The result has the units and the order of the data that is given.
 *
 * @example
 * ```ts
 * const gappy = X.mask('hour == 12 && origin == 0');
 * const whole = await fill(await cp(gappy, { rank: 3, method: 'als', seed: 1 }), gappy);
 * (await whole.info()).missing; // → 0
 * ```
 */
export async function fill(model: Model, data: Tensor, options: { signal?: AbortSignal } = {}): Promise<Tensor> {
  if (!(model instanceof Decomposition)) throw new PolyadError(`fill expects a model first; got ${quote(model)}`);
  if (!(data instanceof Tensor)) throw new PolyadError(`fill expects a tensor after the model; got ${quote(data)}`);
  checkOptions('fill', options, { signal: abortSignal });
  const [context, algebra] = [{ kernels: readyKernels(), pacer: new Pacer(options.signal) }, algebraOf(model.record)];
  const prepared = await preparedFor(model, data, options.signal);
  if (formatShape(prepared.shape) !== formatShape(model.shape))
    throw new PolyadError(
      `the model has shape ${formatShape(model.shape)}, but the data ${formatShape(prepared.shape)}`,
    );
  const taken = prepared.applied?.slice(data.applied?.length ?? 0) ?? [];
  const undo = taken.some(({ step }) => changesUnits(step)) ? undoing(prepared, taken.length) : undefined;
  const arranged = undo ? await paced(arrangedLike(data, taken), context.pacer) : prepared;
  const staysSparse = arranged instanceof SparseTensor && arranged.absent === 'zero';
  const filled = await (staysSparse
    ? filledList(context, algebra, arranged, undo)
    : filledArray(context, algebra, arranged, undo));
  const result = await paced(inOwnOrder(arranged.applied ? filled.madeFrom(arranged) : filled, taken), context.pacer);
  return taken.length > 0 && taken.every(({ aligns }) => aligns) ? result.madeFrom(data) : result;
}
