// The entries that a holdout hides, on each kind of storage. No seed is used, so all ranks and runs hide the same.
import { Random } from '../linalg/random';
import { OptionError } from '../support/errors';
import { formatCount } from '../support/text';
import type { DenseTensor } from './dense';
import { concatenateIndices, distinctIndices, pickIndices } from './indices';
import { isHidden } from './prepare/changes';
import type { Context, Source } from './source';
import { type Coordinates, filterEntries } from './sparse/coordinates';
import { drawUnlisted } from './sparse/crowded';
import { SparseTensor } from './sparse/tensor';
import { everyChunk, stridesIn } from './stream';
import type { Tensor } from './tensor';
import { choosePlaces, observedCount, withhold, withholdAt } from './withhold';

/** More hidden entries would cost memory, and tell nothing more. */
const MOST_HIDDEN = 2 ** 22;

export interface HeldOut {
  /** The tensor with gaps at the hidden entries. */
  rest: Tensor;
  /** In the data's units. */
  hidden: Coordinates;
  /** How many entries each one stands for, if they were not all as likely to be hidden. */
  counts?: Float64Array;
}

/** The tensor stays on disk. An entry's index alone decides whether it is hidden, and one pass collects those. */
async function fromDisk({ pacer }: Context, tensor: Tensor, source: Source, share: number): Promise<HeldOut> {
  const stream = source.stream!;
  const [columns, values]: [number[][], number[]] = [tensor.shape.map(() => []), []];
  for await (const chunk of everyChunk(stream)) {
    const [{ starts, counts }, strides] = [chunk, stridesIn(stream, chunk)];
    const index = [...starts];
    for (let at = 0; at < chunk.values.length; at++) {
      for (let mode = 0; mode < index.length; mode++)
        index[mode] = starts[mode] + (Math.floor(at / strides[mode]) % counts[mode]);
      if (!isHidden(index, share) || Number.isNaN(chunk.values[at])) continue;
      columns.forEach((column, mode) => column.push(index[mode]));
      values.push(chunk.values[at]);
    }
    await pacer.pause();
  }
  return {
    rest: tensor.onDisk!.changed({ kind: 'hide', share }),
    hidden: { indices: columns.map((column) => Int32Array.from(column)), values: Float64Array.from(values) },
  };
}

/** So many zeros are drawn for each listed entry. */
const ZERO_DRAWS = { each: 4, fewest: 2 ** 17 };

/** Whether an even sample of this tensor would be too thin, and could miss all its nonzeros. */
export const hidesZerosApart = (tensor: Tensor, share: number): boolean =>
  tensor instanceof SparseTensor && tensor.absent === 'zero' && Math.round(share * tensor.size) > MOST_HIDDEN;

/**
 * The share of the nonzeros, and the same share of the zeros where the nonzeros crowd, so that the rest is not biased.
 * Elsewhere fewer zeros are hidden, and each stands for many.
 */
function fromVast(tensor: SparseTensor, share: number): HeldOut {
  const [random, listed] = [new Random(0, 'withheld'), { indices: [...tensor.indices], values: tensor.values }];
  const observed = filterEntries(listed, (value) => !Number.isNaN(value));
  const { length } = observed.values;
  const isChosen = choosePlaces(Math.ceil(share * length), length, random);
  const chosen = filterEntries({ ...observed, values: Float64Array.from(isChosen) }, (value) => value === 1);

  const draws = Math.min(MOST_HIDDEN, Math.max(ZERO_DRAWS.fewest, ZERO_DRAWS.each * length));
  const drawn = drawUnlisted(listed, tensor.shape, draws / 2, random);
  const chanceOf = (j: number) => -Math.expm1(-drawn.values[j]);
  const zeros = distinctIndices(drawn.indices).firsts.filter((j) => random.uniform() * chanceOf(j) < share);
  return {
    ...withholdAt(tensor, concatenateIndices([chosen.indices, pickIndices(drawn.indices, zeros)])),
    counts: Float64Array.from([...chosen.values, ...Array.from(zeros, (j) => Math.max(1, share / chanceOf(j)))]),
  };
}

export async function holdOut(context: Context, tensor: Tensor, share: number): Promise<HeldOut> {
  const source = await tensor.open(context, true);
  const observed = observedCount(source);
  const count = Math.min(MOST_HIDDEN, Math.round(share * observed));
  const hidesNone = () =>
    new OptionError('holdout', `hides none of the ${formatCount(observed)} observed entries; raise it`);
  if (count < 1) throw hidesNone();
  const held = tensor.onDisk
    ? await fromDisk(context, tensor, source, count / observed)
    : hidesZerosApart(tensor, share) && (tensor as SparseTensor).values.length > 0
      ? fromVast(tensor as SparseTensor, share)
      : await withhold(context, tensor as DenseTensor, source, count);
  if (held.hidden.values.length === 0) throw hidesNone();
  return held;
}
