import type { NumericArray } from '../backend/backend';
import { product } from '../linalg/matrix';
import { OptionError, PolyadError } from '../support/errors';
import { checkOptions, oneOf } from '../support/options';
import { formatCount, formatIndex, formatShape, quote } from '../support/text';
import { DenseTensor } from './dense';
import { allocate, dtypeOf, storageBytes } from './dtype';
import { checkShape, type MemoryOrder, MOST_MODES } from './indices';
import { MASK_CHECK, masking } from './mask';
import { describeModes, MODE_OPTION_CHECKS, type ModeOptions } from './modes';
import { finished } from './prepare/steps';
import type { Tensor } from './tensor';

export type TypedValues = NumericArray | BigInt64Array | BigUint64Array;
export type NestedValues = TypedValues | readonly (number | boolean | bigint)[] | readonly NestedValues[];

export interface TensorOptions extends ModeOptions {
  /** The order of flat values. Default C: the last index runs fastest. */
  order?: MemoryOrder;
  /** A tensor of the same shape that is true at the missing entries. The values are then copied. */
  mask?: Tensor;
}

/** A `tf.Tensor`, from any copy of TensorFlow.js. */
export interface TfjsTensor {
  readonly shape: readonly number[];
  readonly dtype: string;
  dataSync(): ArrayLike<unknown>;
}

export function isList(value: unknown): value is ArrayLike<unknown> {
  return Array.isArray(value) || dtypeOf(value) !== undefined;
}

function nestedShape(values: unknown): number[] {
  const shape = [];
  for (let level = values; isList(level) && shape.length <= MOST_MODES; level = level[0]) shape.push(level.length);
  return shape;
}

function flatten(values: unknown, shape: number[]): NumericArray {
  const data = allocate('float64', product(shape), `a tensor of shape ${formatShape(shape)}`);
  const index: number[] = [];
  let filled = 0;
  const refuse = (expected: string, found: string) =>
    new PolyadError(`tensor expects ${expected} at ${formatIndex(index)}; got ${found}`);
  const visit = (value: unknown): void => {
    const mode = index.length;
    if (mode === shape.length) {
      if (!['number', 'boolean', 'bigint'].includes(typeof value)) throw refuse('a number', quote(value));
      data[filled++] = Number(value);
    } else if (isList(value) && value.length === shape[mode]) {
      for (index[mode] = 0; index[mode] < value.length; index[mode]++) visit(value[index[mode]]);
      index.pop();
    } else {
      throw refuse(`an array of length ${shape[mode]}`, isList(value) ? `length ${value.length}` : quote(value));
    }
  };
  visit(values);
  return data;
}

function fromValues(values: NestedValues, wanted: readonly number[] | undefined, options: TensorOptions): DenseTensor {
  if (!isList(values))
    throw new PolyadError(`tensor expects a tf.Tensor, a typed array or nested arrays; got ${quote(values)}`);

  const found = nestedShape(values);
  const shape = wanted ?? found;
  checkShape('tensor', shape);
  if (found.length > 1 ? formatShape(found) !== formatShape(shape) : values.length !== product(shape)) {
    const given = found.length > 1 ? `arrays nested as ${formatShape(found)}` : formatCount(values.length);
    throw new PolyadError(
      `tensor expects ${formatCount(product(shape))} values for the shape ${formatShape(shape)}; got ${given}`,
    );
  }
  if (found.length > 1 && options.order === 'F')
    throw new OptionError('order', 'applies to flat values, not to nested arrays');

  const modes = describeModes(shape, options);
  const dtype = dtypeOf(values);
  if (!dtype) return new DenseTensor(flatten(values, found), modes, 'float64', options.order);
  let data = values as NumericArray;
  if (typeof data[0] === 'bigint' || data.BYTES_PER_ELEMENT !== storageBytes(dtype)) {
    data = allocate(dtype, data.length, `a tensor of shape ${formatShape(shape)}`);
    for (let i = 0; i < data.length; i++) data[i] = Number(values[i]);
  }
  return new DenseTensor(data, modes, dtype, options.order);
}

function isTfjsTensor(values: unknown): values is TfjsTensor {
  return typeof (values as TfjsTensor | undefined)?.dataSync === 'function';
}

function fromTfjs(source: TfjsTensor, shape: readonly number[] | undefined, options: TensorOptions): DenseTensor {
  if (!['float32', 'int32', 'bool'].includes(source.dtype))
    throw new PolyadError(`tensor expects a tf.Tensor of real numbers; got one of type ${source.dtype}`);
  if ((source as { isDisposed?: boolean }).isDisposed) throw new PolyadError('tensor got a tf.Tensor that is disposed');
  if (options.order === 'F') throw new OptionError('order', 'applies to flat values, not to a tf.Tensor');
  return fromValues(source.dataSync() as TypedValues, shape ?? source.shape, options);
}

/**
 * A dense tensor from nested arrays, which must be rectangular, or from a `tf.Tensor` of real numbers. NaN marks a
 * missing entry. It can have from 1 to 128 modes.
 *
 * @example
 * ```ts
 * tensor([[1, 2, 3], [4, NaN, 6]], { modeNames: ['sample', 'time'] }).shape; // → [2, 3]
 * ```
 */
export function tensor(values: NestedValues | TfjsTensor, options?: TensorOptions): DenseTensor;
/**
 * A dense tensor from flat values, as many as the shape has entries. A typed array keeps its type and is shared, not
 * copied; only 64-bit integers and float16 are converted.
 *
 * @example
 * ```ts
 * tensor(Float32Array.of(1, 2, 3, 4, 5, 6), [2, 3]).at([1, 0]); // → 4
 * ```
 */
export function tensor(
  values: NestedValues | TfjsTensor,
  shape?: readonly number[],
  options?: TensorOptions,
): DenseTensor;
export function tensor(
  values: NestedValues | TfjsTensor,
  second?: readonly number[] | TensorOptions,
  third?: TensorOptions,
): DenseTensor {
  const secondIsOptions = typeof second === 'object' && !isList(second) && third === undefined;
  const options = (secondIsOptions ? (second as TensorOptions) : third) ?? {};
  checkOptions('tensor', options, { ...MODE_OPTION_CHECKS, order: oneOf(['C', 'F']), mask: MASK_CHECK });
  const shape = secondIsOptions ? undefined : (second as readonly number[] | undefined);
  const whole = isTfjsTensor(values) ? fromTfjs(values, shape, options) : fromValues(values, shape, options);
  return options.mask ? (finished(masking(whole, options.mask)) as DenseTensor) : whole;
}
