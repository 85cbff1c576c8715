// Hiding some observed entries from a fit, to see afterwards how well it predicts them.
import { largestMagnitude, product } from '../linalg/matrix';
import { Random } from '../linalg/random';
import { DenseTensor } from './dense';
import { allocate, floatTypeFor } from './dtype';
import {
  columnsAtOffsets,
  concatenateIndices,
  distinctIndices,
  type IndexColumns,
  pickIndices,
  uniformIndices,
} from './indices';
import type { Context, Source } from './source';
import { type Coordinates, filterEntries, findEntry } from './sparse/coordinates';
import { SparseTensor } from './sparse/tensor';

export interface Withheld {
  /** The tensor with gaps at the hidden entries. */
  rest: DenseTensor | SparseTensor;
  /** In the data's units. */
  hidden: Coordinates;
}

/** With fewer observed than this, a list of them is quicker to go through than the array. */
const LISTED_UP_TO_SHARE = 1 / 8;

/** `count` of `total` places, ascending, each subset as likely as any other. */
export function choosePlaces(count: number, total: number, random: Random): Uint8Array {
  const isChosen = new Uint8Array(total);
  for (let place = 0, wanted = count; wanted > 0; place++)
    wanted -= isChosen[place] = Number(random.uniform() * (total - place) < wanted);
  return isChosen;
}

function fromListed(tensor: DenseTensor | SparseTensor, all: Coordinates, isHidden: Uint8Array): Withheld {
  const part = (side: number) => {
    const values = all.values.map((value, j) => (isHidden[j] === side ? value : NaN));
    return filterEntries({ ...all, values }, (value) => !Number.isNaN(value));
  };
  return { rest: new SparseTensor(part(0), tensor, 'missing'), hidden: part(1) };
}

async function fromDense({ pacer }: Context, tensor: DenseTensor, isHidden: Uint8Array, count: number) {
  const dtype = floatTypeFor(tensor.dtype);
  const data = allocate(dtype, tensor.size, 'hiding entries');
  data.set(tensor.data);
  const [offsets, values] = [new Float64Array(count), new Float64Array(count)];
  for (let offset = 0, seen = 0, found = 0; found < count; offset++) {
    if (offset % 2 ** 20 === 0) await pacer.pause();
    if (Number.isNaN(data[offset]) || !isHidden[seen++]) continue;
    [offsets[found], values[found++], data[offset]] = [offset, data[offset], NaN];
  }
  const hidden = { indices: columnsAtOffsets(offsets, tensor.shape, tensor.strides), values };
  return { rest: new DenseTensor(data, tensor, dtype, tensor.order), hidden };
}

/** For a tensor that stands for zeros where it lists nothing. The entries must be distinct, and keep their order. */
export function withholdAt(tensor: SparseTensor, indices: IndexColumns): Withheld {
  const listed = { indices: [...tensor.indices], values: tensor.values };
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
  return {
    rest: new SparseTensor({ indices: concatenateIndices([listed.indices, indices]), values: all }, tensor),
    hidden: filterEntries({ indices, values }, (value) => !Number.isNaN(value)),
  };
}

export const observedCount = ({ gaps, shape }: Source): number => gaps?.observed ?? product(shape);

export const observedShare = (source: Source): number => observedCount(source) / product(source.shape);

/** It uses no seed, so that all restarts and all ranks are judged on the same entries. `source` is the tensor's. */
export async function withhold(
  context: Context,
  tensor: DenseTensor | SparseTensor,
  source: Source,
  count: number,
): Promise<Withheld> {
  const [random, observed] = [new Random(0, 'withheld'), observedCount(source)];
  if (tensor instanceof SparseTensor && tensor.absent === 'zero') {
    // Zeros are observations too, so the entries are drawn from the whole shape.
    const drawn = uniformIndices(tensor.shape, count, random);
    return withholdAt(tensor, pickIndices(drawn, distinctIndices(drawn).firsts));
  }
  const isHidden = choosePlaces(count, observed, random);
  if (tensor instanceof DenseTensor && observed > LISTED_UP_TO_SHARE * tensor.size)
    return fromDense(context, tensor, isHidden, count);
  if (tensor instanceof SparseTensor)
    return fromListed(tensor, { indices: [...tensor.indices], values: tensor.values }, isHidden);
  const indices = await source.gaps!.list();
  const values = (await source.entries(indices)).map((value) => value / source.scale);
  return fromListed(tensor, { indices, values }, isHidden);
}

/** ‖hidden − predicted‖ / ‖hidden‖, where the predictions are `scale` times the data's units. */
export function hiddenError(
  { values }: Coordinates,
  predicted: Float64Array,
  scale = 1,
  weights?: Float64Array,
): number {
  const largest = largestMagnitude(values);
  if (largest === 0) return Number(predicted.some((value) => value !== 0));
  let [residual, energy] = [0, 0];
  for (let j = 0; j < values.length; j++) {
    const weight = weights ? weights[j] : 1;
    const miss = (values[j] - predicted[j] / scale) / largest;
    const value = values[j] / largest;
    residual += weight * (miss * miss);
    energy += weight * (value * value);
  }
  return Math.sqrt(residual / energy);
}
