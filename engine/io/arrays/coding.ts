// From the numbers that a file stores to the ones that it means.
import type { NumericArray } from '../../backend/backend';
import { product } from '../../linalg/matrix';
import type { Pacer } from '../../support/pacer';
import { DenseTensor } from '../../tensor/dense';
import { type DType, storageBytes } from '../../tensor/dtype';
import { allocateArray } from './encoding';

/** `missing` and `valid` are in the stored numbers, which are then scaled, and then offset. */
export interface Coding {
  missing?: readonly number[];
  valid?: readonly [lowest: number, highest: number];
  scale?: number;
  offset?: number;
  /** Whether float32 is as exact as the scaling is meant to be. */
  single?: boolean;
}

export interface Decoded {
  tensor: DenseTensor;
  /** How many entries had a value of `missing`, and how many others lay outside `valid`. */
  marked: number;
  invalid: number;
  /** The values of `missing` that occur. */
  found: Set<number>;
}

type Floats = Float32Array | Float64Array;

const STEP = 2 ** 15;

function mark(values: Floats, missing: number): number {
  let count = 0;
  // The engine's own search is the faster way through a stretch without gaps.
  for (let i = values.indexOf(missing); i >= 0 && i < values.length; i++) {
    if (values[i] !== missing) continue;
    values[i] = NaN;
    count++;
  }
  return count;
}

function markOutside(values: Floats, lowest: number, highest: number): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!(values[i] < lowest || values[i] > highest)) continue;
    values[i] = NaN;
    count++;
  }
  return count;
}

/** In two steps, so that float32 rounds as it does in NumPy. */
function rescale(values: Floats, scale: number, offset: number): void {
  if (scale !== 1) for (let i = 0; i < values.length; i++) values[i] *= scale;
  if (offset !== 0) for (let i = 0; i < values.length; i++) values[i] += offset;
}

const isSingle = (dtype: DType) => dtype === 'float32' || dtype === 'float16';

/** The values of `missing`, as an array of this type would hold them. */
export function storedMarks(dtype: DType, { missing = [] }: Coding): number[] {
  return [...new Set(isSingle(dtype) ? missing.map(Math.fround) : missing)].filter((value) => !Number.isNaN(value));
}

export function decodedType(dtype: DType, { scale = 1, offset = 0, single }: Coding): 'float32' | 'float64' {
  const scales = scale !== 1 || offset !== 0;
  return (isSingle(dtype) || storageBytes(dtype) < 4) && (single || !scales) ? 'float32' : 'float64';
}

/** In place, for `missing` as `storedMarks` gives it. What it finds is added to `counts`. */
export function recode(
  values: Floats,
  coding: Coding,
  counts = { marked: 0, invalid: 0, found: new Set<number>() },
): void {
  const { missing = [], valid, scale = 1, offset = 0 } = coding;
  for (let first = 0; first < values.length; first += STEP) {
    const piece = values.subarray(first, first + STEP);
    for (const value of missing) {
      const count = mark(piece, value);
      counts.marked += count;
      if (count > 0) counts.found.add(value);
    }
    if (valid) counts.invalid += markOutside(piece, ...valid);
    rescale(piece, scale, offset);
  }
}

/** It takes over the tensor's memory where the type allows. A tensor that needs no change keeps its type. */
export async function decode(tensor: DenseTensor, coding: Coding, pacer: Pacer): Promise<Decoded> {
  const { valid, scale = 1, offset = 0 } = coding;
  const stored: NumericArray = tensor.data;
  const missing = storedMarks(tensor.dtype, coding);
  const scales = scale !== 1 || offset !== 0;
  const decoded = { tensor, marked: 0, invalid: 0, found: new Set<number>() };
  if (!scales && !valid && !missing.some((value) => stored.includes(value))) return decoded;

  const dtype = decodedType(tensor.dtype, coding);
  const isHeld = stored instanceof (dtype === 'float32' ? Float32Array : Float64Array);
  const data = (isHeld ? stored : allocateArray(dtype, tensor.shape)) as Floats;
  for (let first = 0; first < data.length; first += STEP) {
    const piece = data.subarray(first, first + STEP);
    if (!isHeld) piece.set(stored.subarray(first, first + STEP));
    recode(piece, { ...coding, missing }, decoded);
    if (pacer.due) await pacer.pause();
  }
  if (scales || decoded.marked + decoded.invalid > 0)
    decoded.tensor = new DenseTensor(data, tensor, dtype, tensor.order);
  return decoded;
}

/** Gives each index of one mode of a tensor in C order a scale and an offset of its own. */
export async function rescaleAlong(
  tensor: DenseTensor,
  mode: number,
  { scales, offsets }: { scales: ArrayLike<number>; offsets: ArrayLike<number> },
  pacer: Pacer,
): Promise<DenseTensor> {
  const { shape, data: stored } = tensor;
  const data = allocateArray('float64', shape);
  const run = product(shape.slice(mode + 1));
  for (let first = 0; first < data.length; first += STEP) {
    for (let at = first, end = Math.min(data.length, first + STEP); at < end; at++) {
      const index = Math.floor(at / run) % shape[mode];
      data[at] = stored[at] * scales[index] + offsets[index];
    }
    await pacer.pause();
  }
  return new DenseTensor(data, tensor, 'float64');
}

/** The shortest decimal that a float32 stands for: 0.1, not 0.10000000149. */
export function shortestFloat32(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** A number as a message gives it. */
export function short(value: number): string {
  const rounded = Number(value.toPrecision(7));
  return Math.abs(value) < 1e15 ? String(Number.isInteger(value) ? value : rounded) : rounded.toExponential();
}

/** For the record of what was applied. */
export function scalingText(scale: number, offset: number, source: string): string[] {
  const steps = [scale !== 1 && `multiplied by ${short(scale)}`, offset !== 0 && `offset by ${short(offset)}`];
  return steps.some(Boolean) ? [`values were ${steps.filter(Boolean).join(' and ')}, as ${source} says`] : [];
}
