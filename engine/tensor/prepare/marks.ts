// What some entries add to a tensor's fingerprint. Each entry has a place, which follows from its index alone, so the
// sums are the same however the entries are stored, cut or ordered. Model files keep them: they must never change.
import { fiberRange, type Fibers, type Kernels, type NumericArray } from '../../backend/backend';
import { GAP_RESIDUE, placesOf } from '../../backend/plain/checksum';
import { product, sum, zeros } from '../../linalg/matrix';
import { geometricSumMod, PERIOD, powerMod, reduced, ROOT, timesMod } from '../../backend/plain/modular';
import type { Work } from './steps';
import type { Slab } from '../slabs';
import type { SparseTensor } from '../sparse/tensor';

export interface Mark {
  /** Σ value, as `checksum` counts it, · `ROOT` to the power of its place, modulo 2³¹ − 1. It is exact. */
  residue: number;
  /**
   * Rounding barely moves these: Σ value · cos and Σ value · sin of the place as an angle, and Σ value². They are taken
   * only where preparation has rounded the values.
   */
  wave: [cosines: number, sines: number, squares: number];
}

export const NO_MARK: Mark = { residue: 0, wave: [0, 0, 0] };

export const addMarks = (a: Mark, b: Mark): Mark => ({
  residue: reduced(a.residue + b.residue),
  wave: [a.wave[0] + b.wave[0], a.wave[1] + b.wave[1], a.wave[2] + b.wave[2]],
});

/** A place is the offset in C order times this, modulo `PERIOD`. It shares no factor with that, and is near its golden section. */
const SPREAD = 1327217887n;
const RADIANS = (2 * Math.PI) / PERIOD;
/** The weights of a run of entries stay in the cache. */
const RUN = 2 ** 12;
/** In multiplications, for each entry. */
const COST = { dense: 24, listed: 256 };
const UNIT = Int32Array.of(1);

function placeStrides(shape: readonly number[]): Int32Array {
  const strides = new Int32Array(shape.length);
  for (let mode = shape.length - 1, stride = SPREAD; mode >= 0; mode--) {
    strides[mode] = Number(stride);
    stride = (stride * BigInt(shape[mode])) % BigInt(PERIOD);
  }
  return strides;
}

/** The places of a grid from `first` on, with the last of its sizes running fastest. */
function gridPlaces(first: number, sizes: readonly number[], strides: readonly number[]): Int32Array {
  const places = new Int32Array(product(sizes)).fill(first, 0, 1);
  for (let axis = sizes.length - 1, filled = 1; axis >= 0; filled *= sizes[axis--]) {
    for (let at = filled, end = filled * sizes[axis], step = strides[axis] - PERIOD; at < end; at++) {
      const place = places[at - filled] + step;
      places[at] = place < 0 ? place + PERIOD : place;
    }
  }
  return places;
}

const placeAt = (index: readonly number[], strides: ArrayLike<number>) =>
  Number(index.reduce((place, i, mode) => place + BigInt(i) * BigInt(strides[mode]), 0n) % BigInt(PERIOD));

const asFibers = (values: NumericArray, starts: Fibers['starts'], count: number, length: number): Fibers => ({
  ...{ values, offset: 0, starts, count, length, stride: 1 },
  ...{ scale: 1, single: false, zeroGaps: true },
});

/** Entry t of fiber j has the place `outer[j]` + `inner[t]`. */
function* markingRuns(
  kernels: Kernels,
  fibers: Fibers,
  outer: Int32Array,
  inner: Int32Array,
  isRounded: boolean,
): Work<Mark> {
  const [factors, weights] = [outer, inner].map((places) => kernels.placeWeights([places], UNIT));
  const basis = isRounded ? zeros(inner.length, 2) : undefined;
  for (let t = 0; basis && t < inner.length; t++) {
    basis.data[2 * t] = Math.cos(RADIANS * inner[t]);
    basis.data[2 * t + 1] = Math.sin(RADIANS * inner[t]);
  }
  const mark: Mark = { residue: 0, wave: [0, 0, 0] };
  const most = Math.ceil(kernels.workPerCall / COST.dense / inner.length);
  for (let first = 0; first < outer.length; first += most) {
    if (first > 0) yield;
    const some = fiberRange(fibers, first, Math.min(most, outer.length - first));
    mark.residue = reduced(mark.residue + kernels.checksum(some, weights, factors.subarray(first, first + most)));
    if (!basis) continue;
    const [dots, { energies }] = [zeros(some.count, 2), kernels.scan(some)];
    kernels.fiberDots(some, basis, dots);
    for (let j = 0; j < some.count; j++) {
      const [cos, sin] = [Math.cos(RADIANS * outer[first + j]), Math.sin(RADIANS * outer[first + j])];
      mark.wave[0] += cos * dots.data[2 * j] - sin * dots.data[2 * j + 1];
      mark.wave[1] += sin * dots.data[2 * j] + cos * dots.data[2 * j + 1];
      mark.wave[2] += energies[j];
    }
  }
  return mark;
}

/** Of `count` runs, which come in rows of `runs`. */
function runOffsets(count: number, runs: number, first: number, step: number, rowStep: number): Float64Array {
  const offsets = new Float64Array(count);
  for (let j = 0, row = first; j < count; row += rowStep)
    for (let run = 0; run < runs; run++) offsets[j++] = row + run * step;
  return offsets;
}

/** A box of a tensor of this shape. Its `modes` run from the slowest to the fastest. */
export function* markingBox(
  kernels: Kernels,
  shape: readonly number[],
  { starts, counts, values, modes }: Slab & { values: NumericArray; modes: readonly number[] },
  isRounded: boolean,
): Work<Mark> {
  const all = placeStrides(shape);
  const [sizes, strides] = [modes.map((mode) => counts[mode]), modes.map((mode) => all[mode])];
  // A run takes the fastest modes whole, and as many indices of the next as make its tables cheapest.
  const wanted = Math.min(RUN, 4 * Math.sqrt(values.length));
  let [cut, below] = [sizes.length - 1, 1];
  while (cut > 0 && below * sizes[cut] <= wanted) below *= sizes[cut--];
  const taken = Math.min(sizes[cut], Math.floor(wanted / below));
  const [corner, whole] = [placeAt(starts, all), Math.floor(sizes[cut] / taken)];
  let mark = NO_MARK;
  for (const [from, runs, length] of [
    [0, whole, taken],
    [whole * taken, 1, sizes[cut] % taken],
  ]) {
    if (length === 0) continue;
    const along = (indices: number) => placeAt([indices], [strides[cut]]);
    const outer = gridPlaces(corner, [...sizes.slice(0, cut), runs], [...strides.slice(0, cut), along(taken)]);
    const inner = gridPlaces(along(from), [length, ...sizes.slice(cut + 1)], strides.slice(cut));
    const offsets = runOffsets(outer.length, runs, below * from, below * taken, below * sizes[cut]);
    const fibers = asFibers(values, offsets, outer.length, inner.length);
    mark = addMarks(mark, yield* markingRuns(kernels, fibers, outer, inner, isRounded));
  }
  return mark;
}

const sumOfAllWeights = (shape: readonly number[], strides: Int32Array) =>
  shape.reduce((total, size, mode) => timesMod(total, geometricSumMod(powerMod(ROOT, strides[mode]), size)), 1);

export function* markingList(
  kernels: Kernels,
  { shape, indices, values, absent }: SparseTensor,
  isRounded: boolean,
): Work<Mark> {
  const strides = placeStrides(shape);
  const mark: Mark = { residue: 0, wave: [0, 0, 0] };
  let unlisted = absent === 'missing' ? sumOfAllWeights(shape, strides) : 0;
  const most = Math.min(2 ** 16, Math.ceil(kernels.workPerCall / COST.listed));
  for (let first = 0; first < values.length; first += most) {
    if (first > 0) yield;
    const some = values.subarray(first, first + most);
    const columns = indices.map((column) => column.subarray(first, first + most));
    const weights = kernels.placeWeights(columns, strides);
    mark.residue = reduced(mark.residue + kernels.checksum(asFibers(some, 0, 1, some.length), weights, UNIT));
    if (absent === 'missing') unlisted = reduced(unlisted - sum(weights));
    const places = isRounded ? placesOf(columns, strides) : [];
    for (let j = 0; j < places.length; j++) {
      const value = some[j] || 0;
      mark.wave[0] += value * Math.cos(RADIANS * places[j]);
      mark.wave[1] += value * Math.sin(RADIANS * places[j]);
      mark.wave[2] += value * value;
    }
  }
  return { ...mark, residue: reduced(mark.residue + timesMod(unlisted, GAP_RESIDUE)) };
}
