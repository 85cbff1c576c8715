// Part of an array on disk, with its modes in any order.
import { product } from '../../linalg/matrix';
import { allocate } from '../../tensor/dtype';
import { advanceIndex, stridesOf } from '../../tensor/indices';
import type { View } from '../../tensor/prepare/steps';
import type { Slab } from '../../tensor/slabs';
import type { BoxReader, ReadLog, Recipe, Stored, Viewed } from './recipe';
import type { NumericArray } from '../../backend/backend';

/** Fills `values`, in which the box's entries lie by these strides and without holes. */
export type ArrayReader = (box: Slab, values: NumericArray, strides: number[], log: ReadLog) => Promise<void>;

/** `chunks` are those of the whole, by its own modes. */
export function viewRecipe(of: Recipe, view: View, chunks?: readonly number[]): Recipe {
  const { picks, order } = view;
  const shape = order.map((mode) => picks[mode].length);
  // Without chunks, a run along the whole's fastest mode is what is read at once.
  const fastest = of.order === 'C' ? picks.length - 1 : 0;
  const own = order.map((mode) => chunks?.[mode] ?? (mode === fastest ? 2 ** 12 : 1));
  const origin = { kind: 'view' as const, of, view, chunks };
  return { stored: { origin, shape, dtype: of.dtype, chunks: own }, order: 'C', steps: [], dtype: of.dtype };
}

/** Places [first, first + count) of a mode's picks, in groups that are read together: neighbours, or those of one chunk. */
function groupsOf(picks: readonly number[], first: number, count: number, chunk = 1): number[][] {
  const groups: number[][] = [];
  for (let place = first; place < first + count; place++) {
    const [index, previous] = [picks[place], picks[place - 1]];
    const isNear = index === previous + 1 || Math.floor(index / chunk) === Math.floor(previous / chunk);
    if (place > first && isNear) groups.at(-1)!.push(place);
    else groups.push([place]);
  }
  return groups;
}

export function viewReader({ origin: { of, view, chunks } }: Stored<Viewed>, read: ArrayReader): BoxReader {
  const { picks, order } = view;
  const places = picks.map((_, mode) => order.indexOf(mode));
  return async ({ starts, counts }, target, log) => {
    const groups = places.map((at, mode) => groupsOf(picks[mode], starts[at] ?? 0, counts[at] ?? 1, chunks?.[mode]));
    const [sizes, turn] = [groups.map(({ length }) => length), groups.map(() => 0)];
    for (let left = product(sizes); left > 0; left--, advanceIndex(turn, sizes)) {
      const members = groups.map((own, mode) => own[turn[mode]]);
      const ends = (pick: typeof Math.min) =>
        members.map((own, mode) => own.reduce((end, place) => pick(end, picks[mode][place]), picks[mode][own[0]]));
      const lows = ends(Math.min);
      const spans = ends(Math.max).map((high, mode) => high - lows[mode] + 1);
      const [values, strides] = [allocate(of.dtype, product(spans), 'reading from disk'), stridesOf(spans, of.order)];
      await read({ starts: lows, counts: spans }, values, strides, log);
      const copy = (mode: number, to: number, from: number): void => {
        const [start, step] = [starts[places[mode]] ?? 0, target.strides[places[mode]] ?? 0];
        for (const place of members[mode]) {
          const [at, source] = [to + (place - start) * step, from + (picks[mode][place] - lows[mode]) * strides[mode]];
          if (mode === members.length - 1) target.data[at] = values[source];
          else copy(mode + 1, at, source);
        }
      };
      copy(0, target.offset, 0);
    }
  };
}
