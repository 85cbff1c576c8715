// The entries that a holdout hides, on each kind of storage. No seed is used, so all ranks and runs hide the same.
import { product } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { OptionError } from '../support/errors';
import { formatCount } from '../support/text';
import type { DenseTensor } from './dense';
import {
  columnsAtOffsets,
  concatenateIndices,
  distinctIndices,
  pickIndices,
  stridesOf,
  uniformIndices,
} from './indices';
import { isHidden } from './prepare/changes';
import type { Context, Source } from './source';
import { type Coordinates, filterEntries, findEntry } from './sparse/coordinates';
import { SparseTensor } from './sparse/tensor';
import { everyChunk, stridesIn } from './stream';
import type { Tensor } from './tensor';
import { choosePlaces, observedCount, withhold } from './withhold';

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

/** The same entries as a dense tensor in C order would hide. */
function evenlyFrom(tensor: SparseTensor, count: number, observed: number): Int32Array[] {
  const strides = stridesOf(tensor.shape, 'C');
  const offsetAt = (j: number) =>
    strides.reduce((offset, stride, mode) => offset + stride * tensor.indices[mode][j], 0);
  const gaps = new Set(
    Array.from(tensor.values.keys())
      .filter((j) => Number.isNaN(tensor.values[j]))
      .map(offsetAt),
  );
  const [isChosen, offsets] = [choosePlaces(count, observed, new Random(0, 'withheld')), new Float64Array(count)];
  for (let offset = 0, seen = 0, found = 0; found < count; offset++)
    if (!gaps.has(offset) && isChosen[seen++]) offsets[found++] = offset;
  return columnsAtOffsets(offsets, tensor.shape, strides);
}

/** A sample of so large a tensor could miss all its nonzeros, so these are drawn apart from the zeros. */
function apartFrom(tensor: SparseTensor, count: number, share: number): Int32Array[] {
  const [random, listed] = [new Random(0, 'withheld'), { indices: [...tensor.indices], values: tensor.values }];
  const isChosen = choosePlaces(Math.ceil(share * listed.values.length), listed.values.length, random);
  const chosen = filterEntries({ ...listed, values: Float64Array.from(isChosen) }, (value) => value === 1);
  const drawn = uniformIndices(tensor.shape, count, random);
  const zeros = distinctIndices(drawn).firsts.filter(
    (j) =>
      findEntry(
        listed,
        drawn.map((column) => column[j]),
      ) < 0,
  );
  return concatenateIndices([chosen.indices, pickIndices(drawn, zeros)]);
}

/** Up to this size, every entry of a sparse tensor is gone through. Beyond it, so many zeros are hidden for each listed entry. */
const ZEROS = { visitedSize: 2 ** 25, forEachListed: 4, fewest: 2 ** 16 };

/** Zeros are observations too. */
function fromZeroFilled(tensor: SparseTensor, observed: number, share: number): HeldOut {
  const listed = { indices: [...tensor.indices], values: tensor.values };
  const count = Math.round(share * observed);
  const isEven = product(tensor.shape) <= ZEROS.visitedSize && count <= MOST_HIDDEN;
  const wanted = Math.min(count, MOST_HIDDEN, Math.max(ZEROS.fewest, ZEROS.forEachListed * listed.values.length));
  const indices = isEven ? evenlyFrom(tensor, count, observed) : apartFrom(tensor, wanted, share);
  const all = new Float64Array(listed.values.length + indices[0].length).fill(NaN);
  all.set(listed.values);
  const values = Float64Array.from(indices[0], (_, j) => {
    const at = findEntry(
      listed,
      indices.map((column) => column[j]),
    );
    if (at < 0) return 0;
    all[at] = NaN;
    return listed.values[at];
  });
  const rest = new SparseTensor({ indices: concatenateIndices([listed.indices, indices]), values: all }, tensor);
  const hidden = filterEntries({ indices, values }, (value) => !Number.isNaN(value));
  if (isEven) return { rest, hidden };
  const countIn = (list: Float64Array, holds: (value: number) => boolean) => list.filter(holds).length;
  const zeros = observed - countIn(listed.values, (value) => Math.abs(value) > 0);
  const each = (share * zeros) / countIn(hidden.values, (value) => value === 0);
  return { rest, hidden, counts: hidden.values.map((value) => (value === 0 ? each : 1)) };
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
    : tensor instanceof SparseTensor && tensor.absent === 'zero'
      ? fromZeroFilled(tensor, observed, share)
      : await withhold(context, tensor as DenseTensor, source, count);
  if (held.hidden.values.length === 0) throw hidesNone();
  return held;
}
