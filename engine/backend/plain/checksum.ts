// Model files keep what these compute, so neither they nor native/src/checksum.h may ever give other results.
import { PERIOD, powerMod, powersMod, reduced, ROOT, timesMod } from './modular';
import type { Fibers } from '../backend';
import { startOf } from './fibers';

const HIGH_WORD_FACTOR = 742938285;
const NAN_HIGH_WORD = 0x7ff80000;

/** What a missing entry counts as. */
export const GAP_RESIDUE = timesMod(NAN_HIGH_WORD, HIGH_WORD_FACTOR);

/** So many products of a byte and a weight add up exactly, and so many of a word and half a weight. */
const EXACT_TERMS = { bytes: 2 ** 12, words: 2 ** 4 };
// Values are copied here, so that the loops see one type of array.
const run = new Float64Array(EXACT_TERMS.bytes);
const words = new Uint32Array(run.buffer);

function sumOfBytes(weights: Int32Array, first: number, count: number): number {
  let a = 0, b = 0, c = 0, d = 0, t = 0; // prettier-ignore
  for (; t + 4 <= count; t += 4) {
    a += run[t] * weights[first + t];
    b += run[t + 1] * weights[first + t + 1];
    c += run[t + 2] * weights[first + t + 2];
    d += run[t + 3] * weights[first + t + 3];
  }
  for (; t < count; t++) a += run[t] * weights[first + t];
  return reduced(a + b + c + d);
}

function sumOfAny(weights: Int32Array, first: number, count: number): number {
  let lows = 0;
  let highs = 0;
  for (let t = 0; t < count;) {
    let lowByUpper = 0;
    let highByUpper = 0;
    for (const end = Math.min(count, t + EXACT_TERMS.words); t < end; t++) {
      const value = run[t];
      const upper = weights[first + t] >> 16;
      const lower = weights[first + t] & 0xffff;
      const isWhole = Math.floor(value) === value && Math.abs(value) < 2 ** 30;
      const low = isWhole ? value : value === value ? words[2 * t] : 0;
      const high = isWhole ? 0 : value === value ? words[2 * t + 1] : NAN_HIGH_WORD;
      lows += low * lower;
      highs += high * lower;
      lowByUpper += low * upper;
      highByUpper += high * upper;
    }
    lows = reduced(lows + reduced(lowByUpper) * 2 ** 16);
    highs = reduced(highs + reduced(highByUpper) * 2 ** 16);
  }
  return reduced(lows + timesMod(highs, HIGH_WORD_FACTOR));
}

/** A whole number below 2³⁰ in size counts as itself, and any other value by the two words of its float64. */
export function checksum(fibers: Fibers, weights: Int32Array, factors: Int32Array): number {
  const { values, count, length } = fibers;
  const sumOfRun = values.BYTES_PER_ELEMENT === 1 ? sumOfBytes : sumOfAny;
  let sum = 0;
  for (let j = 0; j < count; j++) {
    for (let first = 0, start = startOf(fibers, j); first < length; first += run.length) {
      const taken = Math.min(run.length, length - first);
      run.set(values.subarray(start + first, start + first + taken));
      sum = reduced(sum + timesMod(sumOfRun(weights, first, taken), factors[j]));
    }
  }
  return sum;
}

function reducedExponent(value: number): number {
  const rest = value - Math.floor(value / 2 ** 31) * PERIOD;
  return rest >= PERIOD ? rest - PERIOD : rest;
}

/** For each tuple, Σ index · stride modulo `PERIOD`. */
export function placesOf(columns: Int32Array[], strides: Int32Array): Int32Array {
  const places = new Int32Array(columns[0].length);
  columns.forEach((column, mode) => {
    const [upper, lower] = [strides[mode] >>> 16, strides[mode] & 0xffff];
    for (let j = 0; j < places.length; j++)
      places[j] = reducedExponent(places[j] + reducedExponent(column[j] * upper) * 2 ** 16 + column[j] * lower);
  });
  return places;
}

let digitPowers: Int32Array[] | undefined;

export function placeWeights(columns: Int32Array[], strides: Int32Array): Int32Array {
  const [low, middle, high] = (digitPowers ??= [0, 11, 22].map((bits) => powersMod(powerMod(ROOT, 2 ** bits), 2048)));
  const places = placesOf(columns, strides);
  for (let j = 0; j < places.length; j++)
    places[j] = timesMod(timesMod(low[places[j] & 2047], middle[(places[j] >> 11) & 2047]), high[places[j] >> 22]);
  return places;
}
