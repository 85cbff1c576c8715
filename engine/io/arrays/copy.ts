import type { NumericArray } from '../../backend/backend';
import { product } from '../../linalg/matrix';
import { advanceIndex } from '../../tensor/indices';

/** Where a box of entries lies in an array. */
export interface Placement {
  data: NumericArray;
  offset: number;
  strides: readonly number[];
}

/** From this length on, a run is copied faster by the engine than by a loop. */
const LONG_RUN = 32;
/** A transposition goes in squares that stay in the cache. */
const TILE = 64;

interface Axis {
  count: number;
  to: number;
  from: number;
}

function copyPlane(target: NumericArray, to: number, source: NumericArray, from: number, outer: Axis, inner: Axis) {
  const { count, to: toStep, from: fromStep } = inner;
  if (toStep === 1 && fromStep === 1 && count >= LONG_RUN) {
    for (let i = 0; i < outer.count; i++, to += outer.to, from += outer.from)
      target.set(source.subarray(from, from + count), to);
    return;
  }
  for (let first = 0; first < count; first += TILE) {
    const length = Math.min(TILE, count - first);
    for (let i = 0; i < outer.count; i++) {
      let at = to + i * outer.to + first * toStep;
      let of = from + i * outer.from + first * fromStep;
      for (let j = 0; j < length; j++, at += toStep, of += fromStep) target[at] = source[of];
    }
  }
}

/** Copies a box of entries between two arrays of any layouts. */
export function copyBox(target: Placement, source: Placement, counts: readonly number[]): void {
  const axes: Axis[] = [];
  const given = counts.map((count, mode) => ({ count, to: target.strides[mode], from: source.strides[mode] }));
  for (const axis of given.filter(({ count }) => count !== 1).sort((a, b) => a.to - b.to)) {
    const last = axes.at(-1);
    if (last && axis.to === last.to * last.count && axis.from === last.from * last.count) last.count *= axis.count;
    else axes.push(axis);
  }
  const single = { count: 1, to: 1, from: 1 };
  const inner = axes.shift() ?? single;
  const outer = axes.sort((a, b) => b.from - a.from).pop() ?? single;
  const sizes = axes.map(({ count }) => count);
  const index = sizes.map(() => 0);
  for (let left = product(sizes); left > 0; left--, advanceIndex(index, sizes)) {
    let [to, from] = [target.offset, source.offset];
    for (let n = 0; n < axes.length; n++) {
      to += index[n] * axes[n].to;
      from += index[n] * axes[n].from;
    }
    copyPlane(target.data, to, source.data, from, outer, inner);
  }
}

export function offsetOf(index: readonly number[], strides: readonly number[]): number {
  return index.reduce((offset, i, mode) => offset + i * strides[mode], 0);
}
