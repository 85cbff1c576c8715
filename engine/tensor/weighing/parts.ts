// Weights as models keep them: tensors with the data's modes, of length 1 where they repeat, whose product counts.
import { product, range } from '../../linalg/matrix';
import { DenseTensor } from '../dense';
import { stridesOf } from '../indices';
import { describeModes } from '../modes';
import { viewed, withModes } from '../prepare/arrange';
import { isInOrder } from '../prepare/align';
import type { Work } from '../prepare/steps';
import type { Tensor } from '../tensor';
import { type GivenWeights, placeWeights } from './match';

/** A model's file should stay small, and weights can be as many as the entries. */
export const MOST_KEPT_WEIGHTS = 2 ** 20;

/** The modes along which a part does not simply repeat. */
export const modesOfPart = ({ shape }: Tensor): number[] => range(0, shape.length).filter((mode) => shape[mode] > 1);

export const densePart = (values: Float64Array, shape: readonly number[]): DenseTensor<Float64Array> =>
  new DenseTensor(values, describeModes(shape, {}), 'float64');

/** Of an array in C order. */
function repeatsAlong({ data, shape }: DenseTensor, mode: number): boolean {
  const stride = stridesOf(shape, 'C')[mode];
  for (let block = 0; block < data.length; block += stride * shape[mode]) {
    for (let at = block + stride; at < block + stride * shape[mode]; at++)
      if (!Object.is(data[at], data[at - stride])) return false;
  }
  return true;
}

/** A map's areas that were repeated for every day are only a map. */
function* withoutRepeats(part: DenseTensor): Work<DenseTensor> {
  const picks = part.shape.map((size, mode) => range(0, repeatsAlong(part, mode) ? 1 : size));
  const shape = picks.map(({ length }) => length);
  if (product(shape) === part.size) return part;
  return (yield* viewed(part, { picks, order: range(0, shape.length) }, describeModes(shape, {}))) as DenseTensor;
}

/** Dense, in float64 and C order, unless it has every mode, and it and the data are both sparse, or large and on disk. */
export function* alignedPart(given: GivenWeights, data: Tensor): Work<Tensor> {
  const { along, picks } = placeWeights(given, data);
  const shape = along.map((at, mode) => (at < 0 ? 1 : data.shape[mode]));
  const order = along.filter((at) => at >= 0);
  let part = given.tensor;
  if (order.length === 0) return densePart(Float64Array.of(part.read(picks.map(([index]) => index))), shape);

  const isLargeFile = part.onDisk !== undefined && data.size > MOST_KEPT_WEIGHTS;
  const staysAsStored =
    order.length === shape.length && part.kind === data.kind && (part.kind === 'sparse' || isLargeFile);
  const modes = describeModes(
    order.map((at) => picks[at].length),
    {},
  );
  const isAligned =
    order.length === part.shape.length && isInOrder(order) && picks.every(isInOrder) && product(shape) === part.size;
  // A dense one is always copied, since a model keeps it.
  part = isAligned && part.kind !== 'dense' ? withModes(part, modes) : yield* viewed(part, { picks, order }, modes);
  if (staysAsStored) return part;
  const { data: values } = part.toDense();
  return yield* withoutRepeats(densePart(values instanceof Float64Array ? values : new Float64Array(values), shape));
}
