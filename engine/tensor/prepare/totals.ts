// Sums, means and sizes over some modes. Missing entries are skipped.
import { product, range } from '../../linalg/matrix';
import { DenseTensor } from '../dense';
import { allocate } from '../dtype';
import type { Modes } from '../modes';
import { sortAndSum } from '../sparse/coordinates';
import { SparseTensor } from '../sparse/tensor';
import type { Tensor } from '../tensor';
import { placeOf, stridesAmong } from './changes';
import type { Work } from './steps';
import { eachEntry, isZeroFilled } from './visit';

export const otherModes = ({ shape }: Modes, modes: readonly number[]): number[] =>
  range(0, shape.length).filter((mode) => !modes.includes(mode));

function zerosFor(action: string, { shape }: Modes, kept: readonly number[]): Float64Array {
  return allocate('float64', product(kept.map((mode) => shape[mode])), action) as Float64Array;
}

/** Calls `add` for each observed entry that is held, and returns how many are observed for each combination. */
function* counting(
  action: string,
  tensor: Tensor,
  kept: readonly number[],
  add: (place: number, value: number) => void,
): Work<Float64Array> {
  const [counts, strides] = [zerosFor(action, tensor, kept), stridesAmong(tensor.shape, kept)];
  const hasZeros = isZeroFilled(tensor);
  if (hasZeros) counts.fill(tensor.size / counts.length);
  yield* eachEntry(action, tensor, (value, index) => {
    const place = placeOf(index, strides);
    if (!Number.isNaN(value)) add(place, value);
    counts[place] += Number(!Number.isNaN(value)) - Number(hasZeros);
  });
  return counts;
}

/** For each combination of the `kept` modes, in C order. NaN where nothing is observed. */
function* totalsOver(action: string, tensor: Tensor, kept: readonly number[], averages: boolean): Work<Float64Array> {
  const sums = zerosFor(action, tensor, kept);
  const counts = yield* counting(action, tensor, kept, (place, value) => (sums[place] += value));
  return sums.map((sum, at) => (counts[at] === 0 ? NaN : averages ? sum / counts[at] : sum));
}

/** The means that centring subtracts. They are summed as distances from a first entry, so a constant's is exact. */
export function* meansOver(tensor: Tensor, kept: readonly number[]): Work<Float64Array> {
  const [firsts, sums] = [zerosFor('centring', tensor, kept).fill(NaN), zerosFor('centring', tensor, kept)];
  const counts = yield* counting('centring', tensor, kept, (place, value) => {
    if (Number.isNaN(firsts[place])) firsts[place] = value;
    sums[place] += value - firsts[place];
  });
  return sums.map((sum, at) => firsts[at] + sum / counts[at]);
}

/** The root mean square of each index; NaN for one that has only gaps. */
export function* sizesAlong(tensor: Tensor, mode: number): Work<Float64Array> {
  const [largest, squares] = [0, 1].map(() => zerosFor('scaling', tensor, [mode]));
  // In units of the largest so far, squares neither overflow nor vanish.
  const counts = yield* counting('scaling', tensor, [mode], (place, value) => {
    const size = Math.abs(value);
    if (size > largest[place]) [squares[place], largest[place]] = [squares[place] * (largest[place] / size) ** 2, size];
    if (size > 0) squares[place] += (size / largest[place]) ** 2;
  });
  return squares.map((square, at) => largest[at] * Math.sqrt(square / counts[at]));
}

function totalledList(tensor: SparseTensor, kept: readonly number[], modes: Modes, averages: boolean): Tensor {
  const indices = kept.map((mode) => tensor.indices[mode]);
  const summed = (part: (value: number) => number) =>
    sortAndSum({ indices, values: tensor.values.map(part) }, modes.shape);
  const sums = summed((value) => value || 0);
  const hasZeros = tensor.absent === 'zero';
  const counts = summed((value) => Number(!Number.isNaN(value)) - Number(hasZeros)).values;
  const values = sums.values.map((sum, at) => {
    const count = counts[at] + (hasZeros ? tensor.size / product(modes.shape) : 0);
    return count === 0 ? NaN : averages ? sum / count : sum;
  });
  return new SparseTensor({ ...sums, values }, modes, tensor.absent);
}

export function* totalled(tensor: Tensor, kept: readonly number[], modes: Modes, averages: boolean): Work<Tensor> {
  if (tensor instanceof SparseTensor) return totalledList(tensor, kept, modes, averages);
  return new DenseTensor(yield* totalsOver(averages ? 'a mean' : 'a sum', tensor, kept, averages), modes, 'float64');
}
