import { OptionError } from '../engine/support/errors';
import { anyArray, checkOptions, expecting, isWholeNumber } from '../engine/support/options';
import { formatShape, quote } from '../engine/support/text';
import { Tensor } from '../engine/tensor/tensor';

export interface ShowOptions {
  /** The tensor that a model was fitted to, for the pictures of data, model and residual. */
  data?: Tensor;
  /** The slice to draw: an index for each fixed mode, and null for the one or two that are drawn. A third, of size 3, is drawn as red, green and blue. */
  slice?: readonly (number | null)[];
  /** The CP or Tucker components to draw. Default: the first eight. */
  components?: readonly number[];
}

export function checkShowOptions(options: ShowOptions): void {
  checkOptions('show', options, {
    data: expecting('a tensor', (value) => value instanceof Tensor),
    slice: anyArray,
    components: anyArray,
  });
}

/** Refuses options that do not fit the value being shown. */
export function checkAgainstShape({ data, slice }: ShowOptions, shape: readonly number[]): void {
  if (data && formatShape(data.shape) !== formatShape(shape)) {
    throw new OptionError('data', `must have the model's shape, ${formatShape(shape)}; got ${formatShape(data.shape)}`);
  }
  if (!slice) return;
  const drawn = [...shape.keys()].filter((mode) => slice[mode] === null);
  const inRange = shape.every((size, mode) => slice[mode] === null || isWholeNumber(slice[mode], 0, size - 1));
  const drawable =
    drawn.length === 1 ||
    drawn.length === 2 ||
    (drawn.length === 3 && drawn.some((mode) => [3, 4].includes(shape[mode])));
  if (slice.length === shape.length && inRange && drawable) return;
  throw new OptionError(
    'slice',
    `must hold null for one or two modes of ${formatShape(shape)}, perhaps also for one of red, green and blue, and an index for each other; got ${quote(slice)}`,
  );
}
