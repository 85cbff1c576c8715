import { type Matrix, zeros } from '../../linalg/matrix';
import type { Fibers, Residual, Scan } from '../backend';

function startOf({ offset, starts }: Fibers, fiber: number): number {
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

export function scan(fibers: Fibers): Scan {
  const { values, count, length, stride, scale } = fibers;
  const energies = new Float64Array(count);
  let largest = 0;
  let zeroCount = 0;
  let missing = 0;
  for (let j = 0; j < count; j++) {
    let energy = 0;
    for (let t = 0, start = startOf(fibers, j); t < length; t++) {
      const magnitude = Math.abs(values[start + t * stride] * scale);
      if (Number.isNaN(magnitude)) {
        missing++;
        continue;
      }
      if (magnitude > largest) largest = magnitude;
      zeroCount += Number(magnitude === 0);
      energy += magnitude * magnitude;
    }
    energies[j] = energy;
  }
  return { energies, largest, nonzeros: count * length - zeroCount - missing, missing };
}
