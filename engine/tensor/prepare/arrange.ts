// A new tensor of the same kind, with the same entries, or some of them, in other places.
import { product, range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { formatCount, formatShape } from '../../support/text';
import { DenseTensor } from '../dense';
import { allocate } from '../dtype';
import type { FunctionTensor } from '../function';
import { checkShape, emptyIndices, indexAtOffset, stridesOf } from '../indices';
import { describeModes, type Modes } from '../modes';
import { SparseTensor } from '../sparse/tensor';
import type { Tensor } from '../tensor';
import { placeOf } from './changes';
import type { View, Work } from './steps';
import { eachEntry, eachPlace, needsDense } from './visit';

export const wholeView = ({ shape }: Modes, order = range(0, shape.length)): View => ({
  picks: shape.map((size) => range(0, size)),
  order,
});

/** From an index of the view to the one that it shows. */
export function behindView({ picks, order }: View): (index: readonly number[]) => number[] {
  const places = picks.map((_, mode) => order.indexOf(mode));
  return (index) => picks.map((list, mode) => list[index[places[mode]] ?? 0]);
}

export function behindReshape(from: Modes, to: Modes): (index: readonly number[]) => number[] {
  const [before, after] = [from, to].map(({ shape }) => stridesOf(shape, 'C'));
  return (index) => indexAtOffset(placeOf(index, after), from.shape, before);
}

/** The entries are shared. */
export function withModes(tensor: Tensor, modes: Modes): Tensor {
  if (tensor instanceof DenseTensor) return new DenseTensor(tensor.data, modes, tensor.dtype, tensor.order);
  if (tensor instanceof SparseTensor)
    return new SparseTensor({ indices: [...tensor.indices], values: tensor.values }, modes, tensor.absent);
  return tensor.onDisk?.withModes(modes) ?? (tensor as FunctionTensor).through(modes);
}

function* viewedArray(tensor: DenseTensor, { picks, order }: View, modes: Modes): Work<Tensor> {
  const data = allocate(tensor.dtype, product(modes.shape), 'the prepared tensor');
  const offsets = order.map((mode) => picks[mode].map((index) => index * tensor.strides[mode]));
  const first = placeOf(
    picks.map(([index], mode) => (order.includes(mode) ? 0 : index)),
    tensor.strides,
  );
  yield* eachPlace(range(0, order.length).fill(0), modes.shape, 'C', (at, index) => {
    let offset = first;
    for (let mode = 0; mode < offsets.length; mode++) offset += offsets[mode][index[mode]];
    data[at] = tensor.data[offset];
  });
  return new DenseTensor(data, modes, tensor.dtype);
}

/** `move` gives each entry's new index, or undefined to leave it out. */
function* movedList(
  tensor: SparseTensor,
  modes: Modes,
  move: (index: readonly number[]) => readonly number[] | undefined,
): Work<Tensor> {
  const [indices, values] = [emptyIndices(modes.shape.length, tensor.values.length), tensor.values.slice()];
  let count = 0;
  yield* eachEntry('', tensor, (value, index) => {
    const moved = move(index);
    if (!moved) return;
    for (let mode = 0; mode < moved.length; mode++) indices[mode][count] = moved[mode];
    values[count++] = value;
  });
  const kept = { indices: indices.map((column) => column.slice(0, count)), values: values.slice(0, count) };
  return new SparseTensor(kept, modes, tensor.absent);
}

export function* viewed(tensor: Tensor, view: View, modes: Modes): Work<Tensor> {
  if (tensor instanceof DenseTensor) return yield* viewedArray(tensor, view, modes);
  if (!(tensor instanceof SparseTensor))
    return tensor.onDisk?.viewed(view, modes) ?? (tensor as FunctionTensor).through(modes, behindView(view));
  const places = view.picks.map((list, mode) => {
    if (new Set(list).size < list.length)
      throw new PolyadError(`a label of ${tensor.modeNames[mode]} is chosen twice, which a sparse tensor cannot be`);
    const own = new Int32Array(tensor.shape[mode]).fill(-1);
    list.forEach((index, at) => (own[index] = at));
    return own;
  });
  return yield* movedList(tensor, modes, (index) =>
    index.every((i, mode) => places[mode][i] >= 0) ? view.order.map((mode) => places[mode][index[mode]]) : undefined,
  );
}

/** For each new mode, the old one that it is, or −1 if it was split or merged. */
export function modesKeptByReshape(from: readonly number[], to: readonly number[]): number[] {
  const [before, after] = [stridesOf(from, 'C'), stridesOf(to, 'C')];
  return to.map((size, at) => from.findIndex((own, mode) => own === size && before[mode] === after[at]));
}

export function* reshaped(tensor: Tensor, shape: readonly number[]): Work<Tensor> {
  checkShape('reshape', shape);
  if (product(shape) !== tensor.size || tensor.size > Number.MAX_SAFE_INTEGER) {
    throw new PolyadError(
      `reshape expects a shape with the ${formatCount(tensor.size)} entries of ${formatShape(tensor.shape)}, and fewer than 2^53; got ${formatShape(shape)}`,
    );
  }
  const kept = modesKeptByReshape(tensor.shape, shape);
  const modes = describeModes(shape, {
    modeNames: kept.map((old, mode) =>
      old < 0 || /^mode \d+$/.test(tensor.modeNames[old]) ? `mode ${mode}` : tensor.modeNames[old],
    ),
    labels: kept.map((old) => tensor.labels[old] ?? null),
    annotations: kept.map((old) => tensor.annotations?.[old] ?? null),
  });
  if (tensor instanceof SparseTensor) return yield* movedList(tensor, modes, behindReshape(modes, tensor));
  if (tensor.onDisk) throw needsDense('reshaping', tensor);
  if (!(tensor instanceof DenseTensor)) return (tensor as FunctionTensor).through(modes, behindReshape(tensor, modes));
  const inOrder = tensor.order === 'C' ? tensor : yield* viewedArray(tensor, wholeView(tensor), tensor);
  return withModes(inOrder, modes);
}
