// Chosen entries of an array on disk. Only the chunks that hold them are read.
import type { NumericArray } from '../../backend/backend';
import { product } from '../../linalg/matrix';
import type { Pacer } from '../../support/pacer';
import { allocate } from '../../tensor/dtype';
import { advanceIndex, allIndices, type IndexColumns, offsetsOf, stridesOf } from '../../tensor/indices';
import { copyBox } from '../arrays/copy';
import { namingFileNow } from '../files';
import type { ChunkedArray } from './array';
import { emptyLog, type Runs } from './recipe';
import { ScatteredReader } from './scattered-reader';
import { applyStep } from './steps';

/** Entry t of fiber j is the one at the offset starts[j] + t · stride. */
export type FiberReader = (starts: Float64Array, length: number, stride: number) => NumericArray;

/** Present where any entry can be read on its own, which this thread then does itself. */
export function scatteredReaderOf(array: ChunkedArray): FiberReader | undefined {
  const { shape, name, recipe } = array;
  const { stored, steps, order, dtype } = recipe;
  if (stored.origin.kind !== 'runs' || stored.origin.recordBytes || steps.some(({ kind }) => kind === 'mask'))
    return undefined;
  const [reader, strides] = [new ScatteredReader(stored.origin as Runs), stridesOf(shape, order)];
  return (starts, length, stride) => {
    const log = emptyLog();
    let values = namingFileNow(name, () => reader.fibers(starts, length, stride, log));
    array.note(log);
    if (dtype !== stored.dtype) {
      const wider = allocate(dtype, values.length, 'reading from disk');
      wider.set(values);
      values = wider;
    }
    const indexAt = (at: number, mode: number) =>
      Math.floor((starts[Math.floor(at / length)] + (at % length) * stride) / strides[mode]) % shape[mode];
    for (const step of steps) if (step.kind !== 'mask') applyStep(step, values, indexAt);
    return values;
  };
}

function groupedBy(count: number, keyOf: (at: number) => number): [key: number, members: number[]][] {
  const groups = new Map<number, number[]>();
  for (let at = 0; at < count; at++) {
    const key = keyOf(at);
    if (!groups.get(key)?.push(at)) groups.set(key, [at]);
  }
  return [...groups].sort(([a], [b]) => a - b);
}

export async function entriesByChunk(array: ChunkedArray, indices: IndexColumns, pacer: Pacer): Promise<Float64Array> {
  const { cells } = array;
  const values = new Float64Array(indices[0].length);
  const places = indices.map((column, mode) => column.map((index) => index / cells.tile[mode]));
  const ids = offsetsOf(places, cells.strides);
  for (const [id, members] of groupedBy(ids.length, (at) => ids[at])) {
    const [cell, { starts, counts }] = [await array.cell(id, pacer), cells.at(id)];
    const strides = stridesOf(counts, array.recipe.order);
    for (const at of members) {
      let offset = 0;
      for (let mode = 0; mode < strides.length; mode++) offset += (indices[mode][at] - starts[mode]) * strides[mode];
      values[at] = cell[offset];
    }
  }
  return values;
}

function selectByChunk(array: ChunkedArray, picks: readonly (readonly number[])[], out: NumericArray): void {
  const { cells } = array;
  const steps = stridesOf(
    picks.map(({ length }) => length),
    'C',
  );
  const groups = picks.map((list, mode) => groupedBy(list.length, (at) => Math.floor(list[at] / cells.tile[mode])));
  const [place, last] = [picks.map(() => 0), picks.length - 1];
  const sizes = groups.map(({ length }) => length);
  for (let left = product(sizes); left > 0; left--, advanceIndex(place, sizes)) {
    const id = place.reduce((total, at, mode) => total + groups[mode][at][0] * cells.strides[mode], 0);
    const [cell, { starts, counts }] = [array.cellNow(id), cells.at(id)];
    const strides = stridesOf(counts, array.recipe.order);
    const copy = (mode: number, to: number, from: number) => {
      for (const at of groups[mode][place[mode]][1]) {
        const [target, source] = [to + at * steps[mode], from + (picks[mode][at] - starts[mode]) * strides[mode]];
        if (mode === last) out[target] = cell[source];
        else copy(mode + 1, target, source);
      }
    };
    copy(0, 0, 0);
  }
}

/** From this many entries on, a box is read at once, and not through what is kept. */
const LARGE_BOX = 2 ** 16;

/** In C order. */
export function selectFrom(
  array: ChunkedArray,
  picks: readonly (readonly number[])[],
  readFibers?: FiberReader,
): NumericArray {
  const { dtype, order } = array.recipe;
  const counts = picks.map(({ length }) => length);
  const isBox = picks.every((list) => list.every((index, at) => index === list[0] + at));
  const isLong = array.chunks || counts.at(order === 'C' ? -1 : 0)! > 1;
  const data = allocate(dtype, product(counts), 'this selection');
  if (isBox && isLong && data.length >= LARGE_BOX) {
    const box = array.boxNow({ starts: picks.map(([first]) => first), counts });
    if (order === 'C') return box;
    copyBox(
      { data, offset: 0, strides: stridesOf(counts, 'C') },
      { data: box, offset: 0, strides: stridesOf(counts, 'F') },
      counts,
    );
  } else if (readFibers) {
    const indices = allIndices(counts).map((column, mode) => column.map((place) => picks[mode][place]));
    data.set(readFibers(offsetsOf(indices, stridesOf(array.shape, order)), 1, 1));
  } else selectByChunk(array, picks, data);
  return data;
}
