// Visual data tensorisation (Yuan et al. 2019): an image as tiles within tiles, with one mode for each scale.
import type { NumericArray } from '../../backend/backend';
import { product, range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { checkOptions, isWholeNumber, wholeNumber } from '../../support/options';
import { formatShape, quote } from '../../support/text';
import { DenseTensor, inCOrder } from '../../tensor/dense';
import { allocate } from '../../tensor/dtype';
import { stridesOf } from '../../tensor/indices';
import type { Modes } from '../../tensor/modes';
import type { Tensor } from '../../tensor/tensor';
import { requireTensor } from '../arguments';

export interface TensoriseOptions {
  /** The most parts that a side is cut into at each scale. Default 4, which gives modes of up to 16. */
  cuts?: number;
}

/** The ascending factors, `count` of them and none above `most`, with the least product that reaches `length`. */
function tightestFactors(length: number, count: number, most: number): number[] {
  if (count === 1) return [length];
  let best: number[] | undefined;
  for (let last = most; last >= 1 && last ** count >= length; last--) {
    const factors = [...tightestFactors(Math.ceil(length / last), count - 1, last), last];
    if (!best || product(factors) < product(best)) best = factors;
  }
  return best!;
}

interface Tiling {
  /** One size for each scale, coarsest first. */
  shape: number[];
  /** A padded pixel lies at rowOffsets[row] + columnOffsets[column] of the tiled tensor. */
  rowOffsets: number[];
  columnOffsets: number[];
}

function tilingOf(caller: string, height: number, width: number, options: TensoriseOptions): Tiling {
  checkOptions(caller, options, { cuts: wholeNumber(2, 1024) });
  const { cuts = 4 } = options;
  let scales = 1;
  while (cuts ** scales < Math.max(height, width)) scales++;
  const [down, across] = [height, width].map((length) => tightestFactors(length, scales, cuts));
  const shape = down.map((parts, scale) => parts * across[scale]);
  const strides = stridesOf(shape, 'C');
  const offsets = (factors: number[], step: (scale: number) => number) =>
    factors.reduce(
      (coarser, parts, scale) =>
        coarser.flatMap((offset) => range(0, parts).map((part) => offset + part * step(scale))),
      [0],
    );
  return {
    shape,
    rowOffsets: offsets(down, (scale) => strides[scale] * across[scale]),
    columnOffsets: offsets(across, (scale) => strides[scale]),
  };
}

/** The modes from `first` on, behind new ones. */
function withLeadingModes(modes: Modes, first: number, shape: readonly number[], names: string[]): Modes {
  return {
    shape: [...shape, ...modes.shape.slice(first)],
    modeNames: [...names, ...modes.modeNames.slice(first)],
    labels: [...names.map(() => null), ...modes.labels.slice(first)],
  };
}

function copyPixel(from: NumericArray, source: number, to: NumericArray, target: number, depth: number): void {
  for (let k = 0; k < depth; k++) to[target * depth + k] = from[source * depth + k];
}

/**
 * Replaces the first two modes of a height × width × … image by one mode for each scale, coarsest first, which suits
 * rings and trains. Further modes stay as they are. A side that is no product of parts up to `cuts` is padded with its
 * last pixels.
 *
 * @example
 * ```ts
 * tensoriseImage(await load('notebooks/data/dandelion.npy')).shape; // → [16, 16, 16, 16, 3]
 * ```
 */
export function tensoriseImage(image: Tensor, options: TensoriseOptions = {}): DenseTensor {
  requireTensor('tensoriseImage', 'the image', image);
  const [height, width, ...rest] = image.shape;
  if (width === undefined)
    throw new PolyadError(`tensoriseImage expects height × width × …; got a vector of ${height}`);
  const { shape, rowOffsets, columnOffsets } = tilingOf('tensoriseImage', height, width, options);
  const depth = product(rest);
  const tiled = allocate(image.dtype, product(shape) * depth, 'the tensorised image');
  const { data } = inCOrder(image);
  rowOffsets.forEach((rowOffset, row) => {
    // Padding repeats the last row and column, which adds no edge for a model to spend its rank on.
    const start = Math.min(row, height - 1) * width;
    for (let column = 0; column < columnOffsets.length; column++)
      copyPixel(data, start + Math.min(column, width - 1), tiled, rowOffset + columnOffsets[column], depth);
  });
  const names = shape.map((_, scale) => `scale ${scale}`);
  return new DenseTensor(tiled, withLeadingModes(image, 2, shape, names), image.dtype);
}

/**
 * Undoes `tensoriseImage`, padding included, and gives height × width × …. It needs the image's shape, or just its
 * height and width, and the same `cuts`. For a model, pass its `toTensor()`.
 *
 * @example
 * ```ts
 * const photo = await load('notebooks/data/dandelion.npy');
 * restoreImage(tensoriseImage(photo), photo.shape).shape; // → [256, 256, 3]
 * ```
 */
export function restoreImage(tiled: Tensor, size: readonly number[], options: TensoriseOptions = {}): DenseTensor {
  requireTensor('restoreImage', 'the tensorised image (for a model, its toTensor())', tiled);
  const [height, width] = Array.isArray(size) ? size : [];
  if (!isWholeNumber(height, 1, tiled.size) || !isWholeNumber(width, 1, tiled.size / height))
    throw new PolyadError(`restoreImage expects the height and width that ${tiled} was made from; got ${quote(size)}`);
  const { shape, rowOffsets, columnOffsets } = tilingOf('restoreImage', height, width, options);
  if (shape.some((length, scale) => tiled.shape[scale] !== length)) {
    throw new PolyadError(
      `restoreImage expects a shape that starts ${formatShape(shape)} for an image of ${height}×${width}; got ${formatShape(tiled.shape)}`,
    );
  }
  const depth = product(tiled.shape.slice(shape.length));
  const image = allocate(tiled.dtype, height * width * depth, 'the image');
  const { data } = inCOrder(tiled);
  for (let row = 0; row < height; row++) {
    for (let column = 0; column < width; column++)
      copyPixel(data, rowOffsets[row] + columnOffsets[column], image, row * width + column, depth);
  }
  const modes = withLeadingModes(tiled, shape.length, [height, width], ['height', 'width']);
  return new DenseTensor(image, modes, tiled.dtype);
}
