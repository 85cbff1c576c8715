import { PolyadError } from '../../support/errors';
import { checkOptions, isWholeNumber, oneOf } from '../../support/options';
import { counted, formatCount, formatShape, quote } from '../../support/text';
import { isList } from '../from-values';
import { checkShape } from '../indices';
import { describeModes, MODE_OPTION_CHECKS, type ModeOptions } from '../modes';
import { type Absent, SparseTensor } from './tensor';

export interface SparseTensorOptions extends ModeOptions {
  /** What the entries that are not listed stand for. Default: zero. */
  absent?: Absent;
}

/**
 * A tensor from a list of entries. For K values and N modes, `indices` holds K tuples of N indices from 0, as arrays or
 * one after another in a flat array. Values at the same index are summed, with a warning. Entries that are not listed
 * are zero, or missing with `absent: 'missing'`.
 *
 * Memory follows K, whatever the shape. A mode can have up to 2³¹ − 1 indices.
 *
 * @example
 * ```ts
 * const S = sparseTensor([1000, 1000, 1000], [[0, 1, 2], [999, 0, 5]], [1.5, 2]);
 * [S.at([0, 1, 2]), S.at([0, 0, 0])]; // → [1.5, 0]
 * ```
 */
export function sparseTensor(
  shape: readonly number[],
  indices: readonly ArrayLike<number>[] | ArrayLike<number>,
  values: ArrayLike<number>,
  options: SparseTensorOptions = {},
): SparseTensor {
  checkShape('sparseTensor', shape);
  checkOptions('sparseTensor', options, { ...MODE_OPTION_CHECKS, absent: oneOf(['zero', 'missing']) });
  if (!isList(indices) || !isList(values))
    throw new PolyadError('sparseTensor expects a shape, an array of indices and an array of values');
  const count = values.length;
  const nested = isList(indices[0]);
  if (indices.length !== count * (nested ? 1 : shape.length)) {
    throw new PolyadError(
      `sparseTensor expects one index of ${shape.length} numbers for each of its ${counted(count, 'value')}; got ${formatCount(indices.length)} ${nested ? 'indices' : 'numbers'}`,
    );
  }

  const entries = { indices: shape.map(() => new Int32Array(count)), values: new Float64Array(count) };
  for (let j = 0; j < count; j++) {
    const index: unknown = nested ? indices[j] : shape.map((_, mode) => indices[j * shape.length + mode]);
    if (
      !isList(index) ||
      index.length !== shape.length ||
      !shape.every((size, mode) => isWholeNumber(index[mode], 0, size - 1))
    ) {
      throw new PolyadError(
        `sparseTensor expects indices within the shape ${formatShape(shape)}, counted from 0; entry ${j} has ${quote(index)}`,
      );
    }
    if (!['number', 'boolean', 'bigint'].includes(typeof values[j])) {
      throw new PolyadError(`sparseTensor expects numbers as values; entry ${j} has ${quote(values[j])}`);
    }
    for (let mode = 0; mode < shape.length; mode++) entries.indices[mode][j] = index[mode] as number;
    entries.values[j] = Number(values[j]);
  }
  const tensor = new SparseTensor(entries, describeModes(shape, options), options.absent);
  if (tensor.repeats > 0)
    tensor.warnings.push(
      `summed ${counted(tensor.repeats, 'entry that repeats an index', 'entries that repeat an index')}`,
    );
  return tensor;
}
