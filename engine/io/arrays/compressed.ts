// Sparse arrays as other programs store them.
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { formatShape } from '../../support/text';
import { checkShape } from '../../tensor/indices';
import { describeModes } from '../../tensor/modes';
import { type Absent, SparseTensor } from '../../tensor/sparse/tensor';
import { presorted } from './presort';

type Numbers = ArrayLike<number>;

const damaged = (how: string) => new PolyadError(`its sparse array is damaged: ${how}`);

/** For compressed rows or columns: the row or column of each entry, from where each one starts. */
export function expandStarts(starts: Numbers, lines: number, room: number): Int32Array {
  const count = starts[lines];
  if (starts.length !== lines + 1 || starts[0] !== 0 || !(Number.isInteger(count) && count >= 0 && count <= room))
    throw damaged('its pointers do not fit its size');
  const indices = new Int32Array(count);
  for (let line = 0; line < lines; line++) {
    if (!(starts[line] <= starts[line + 1])) throw damaged('its pointers are not in order');
    for (let j = starts[line]; j < starts[line + 1] && j < count; j++) indices[j] = line;
  }
  return indices;
}

export interface ListedArray {
  shape: number[];
  indices: Numbers[];
  values: Numbers;
  indexBase?: number;
  absent?: Absent;
}

export async function sparseFrom(
  { shape, indices, values, indexBase = 0, absent }: ListedArray,
  pacer: Pacer,
): Promise<SparseTensor> {
  checkShape('Polyad', shape);
  if (indices.length !== shape.length || indices.some(({ length }) => length !== values.length))
    throw damaged('its indices and values differ in number');
  const columns = indices.map((given, mode) => {
    const column = new Int32Array(given.length);
    for (let j = 0; j < column.length; j++) {
      const index = (column[j] = given[j] - indexBase);
      if (column[j] !== index || index < 0 || index >= shape[mode])
        throw damaged(`the index ${given[j]} lies outside its shape, ${formatShape(shape)}`);
    }
    return column;
  });
  const listed = { indices: columns, values: values instanceof Float64Array ? values : new Float64Array(values) };
  return new SparseTensor(await presorted(listed, shape, pacer), describeModes(shape, {}), absent);
}
