import { isInt8Array } from 'node:util/types';
import { type Matrix, zeros } from '../../linalg/matrix';
import type { Fibers, NumericArray, Residual, Scan } from '../backend';

export function startOf({ offset, starts }: Fibers, fiber: number): number {
  return offset + (typeof starts === 'number' ? fiber * starts : starts[fiber]);
}

/** Copies the fibers, scaled, into the rows of `out`. */
export function gatherInto(fibers: Fibers, out: Float32Array | Float64Array): void {
  const { values, count, length, stride, scale } = fibers;
  for (let j = 0; j < count; j++) {
    const start = startOf(fibers, j);
    if (stride === 1 && scale === 1 && length > 32) out.set(values.subarray(start, start + length), j * length);
    else for (let t = 0, to = j * length; t < length; t++) out[to + t] = values[start + t * stride] * scale;
  }
  if (fibers.zeroGaps) for (let i = 0; i < count * length; i++) out[i] ||= 0;
}

export function gather(fibers: Fibers): Matrix {
  const out = zeros(fibers.count, fibers.length);
  gatherInto(fibers, out.data);
  return out;
}

export function compare(data: ArrayLike<number>, model: ArrayLike<number>): Residual {
  let residual = 0;
  let energy = 0;
  for (let i = 0; i < data.length; i++) {
    const value = data[i];
    if (Number.isNaN(value)) continue;
    const miss = value - model[i];
    residual += miss * miss;
    energy += value * value;
  }
  return { residual, energy };
}

/** Adds to the totals, and returns the fiber's energy. */
function scanFiber(
  values: NumericArray,
  start: number,
  length: number,
  stride: number,
  scale: number,
  totals: Scan,
): number {
  let energy = 0;
  let largest = totals.largest;
  let nonzeros = 0;
  let missing = 0;
  for (let at = start, t = 0; t < length; t++, at += stride) {
    const magnitude = Math.abs(values[at] * scale);
    if (magnitude > 0) {
      nonzeros++;
      energy += magnitude * magnitude;
      if (magnitude > largest) largest = magnitude;
    } else if (magnitude !== 0) {
      missing++;
    }
  }
  totals.largest = largest;
  totals.nonzeros += nonzeros;
  totals.missing += missing;
  return energy;
}

const UNSIGNED_SQUARES = Int32Array.from({ length: 256 }, (_, byte) => byte ** 2);
const SIGNED_SQUARES = Int32Array.from({ length: 256 }, (_, byte) => ((byte << 24) >> 24) ** 2);
/** A longer run's sum of squares could pass 31 bits. */
const LONGEST_BYTE_RUN = 2 ** 14;

/** Sets the top bit of each byte that is not zero, and adds those bits up. */
function nonzeroBytes(word: number): number {
  const flags = (((word & 0x7f7f7f7f) + 0x7f7f7f7f) | word) >>> 7;
  return Math.imul(flags & 0x01010101, 0x01010101) >>> 24;
}

/** The same for adjacent bytes, four at a time. They are never NaN and need no conversion. */
function scanBytes(
  bytes: DataView,
  squares: Int32Array,
  start: number,
  length: number,
  scale: number,
  totals: Scan,
): number {
  let energy = 0;
  let largestSquare = 0;
  let nonzeros = 0;
  for (let at = start, end = start + length; at < end;) {
    let sum = 0;
    for (const stop = Math.min(end, at + LONGEST_BYTE_RUN); at < stop; at += 4) {
      const word = bytes.getInt32(at, true);
      const a = squares[word & 255], b = squares[(word >>> 8) & 255], c = squares[(word >>> 16) & 255], d = squares[word >>> 24]; // prettier-ignore
      sum = (sum + a + b + c + d) | 0;
      nonzeros += nonzeroBytes(word);
      if (a > largestSquare || b > largestSquare || c > largestSquare || d > largestSquare)
        largestSquare = Math.max(a, b, c, d);
    }
    energy += sum;
  }
  totals.largest = Math.max(totals.largest, Math.sqrt(largestSquare) * Math.abs(scale));
  totals.nonzeros += nonzeros;
  return energy * scale * scale;
}

export function scan(fibers: Fibers): Scan {
  const { values, count, length, stride, scale } = fibers;
  const totals = { energies: new Float64Array(count), largest: 0, nonzeros: 0, missing: 0 };
  const inWords = values.BYTES_PER_ELEMENT === 1 && stride === 1 ? length - (length % 4) : 0;
  const bytes = new DataView(values.buffer, values.byteOffset, values.byteLength);
  const squares = isInt8Array(values) ? SIGNED_SQUARES : UNSIGNED_SQUARES;
  for (let j = 0; j < count; j++) {
    const start = startOf(fibers, j);
    totals.energies[j] =
      scanBytes(bytes, squares, start, inWords, scale, totals) +
      scanFiber(values, start + inWords, length - inWords, stride, scale, totals);
  }
  return totals;
}
