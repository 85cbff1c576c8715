// From a page's strips or tiles to its numbers.
import type { NumericArray } from '../../../backend/backend';
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import { isWholeNumber } from '../../../support/options';
import { stridesOf } from '../../../tensor/indices';
import { copyBox, offsetOf } from '../../arrays/copy';
import { allocateArray, decodeInPlace, encodedBytesOf, encodingOf, readRun } from '../../arrays/encoding';
import { tilesOf } from '../../../tensor/slabs';
import { type Input, readExactly } from '../../bytes/source';
import type { ReadTask } from '../../task';
import { UNCOMPRESSED, unpackerFor } from './codecs';
import { type Page, TAG } from './pages';

const PREDICTOR = { none: 1, horizontal: 2, floatingPoint: 3 };
const UNSIGNED = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array, 8: BigUint64Array };

/** Each sample was stored as its difference from the one `step` before it in its row. */
function accumulate(bytes: Uint8Array, itemBytes: number, rowLength: number, step: number): void {
  const Unsigned = UNSIGNED[itemBytes as 1];
  const values = new Unsigned(bytes.buffer as ArrayBuffer, bytes.byteOffset, bytes.length / itemBytes);
  for (let row = 0; row < values.length; row += rowLength)
    for (let at = row + step; at < row + rowLength; at++) values[at] += values[at - step];
}

/** A row of floats was stored as all their first bytes, then all their second ones, from the most significant. */
function gatherFloats(from: Uint8Array, to: Uint8Array, itemBytes: number, rowLength: number): void {
  for (let row = 0; row < to.length; row += rowLength * itemBytes) {
    for (let byte = 0; byte < itemBytes; byte++) {
      const plane = row + (itemBytes - 1 - byte) * rowLength;
      for (let i = 0; i < rowLength; i++) to[row + i * itemBytes + byte] = from[plane + i];
    }
  }
}

/** Samples of any width lie bit after bit, and each row starts on a byte. */
function spreadBits(from: Uint8Array, to: NumericArray, { bits, dtype }: Page, rowLength: number): void {
  const [span, rowBytes] = [2 ** bits, Math.ceil((rowLength * bits) / 8)];
  for (let row = 0; row * rowLength < to.length; row++) {
    for (let i = 0, at = row * rowBytes, held = 0, room = 1; i < rowLength; i++) {
      for (; room < span; room *= 256) held = 256 * held + from[at++];
      room /= span;
      const value = Math.floor(held / room);
      held -= value * room;
      to[row * rowLength + i] = dtype.startsWith('int') && 2 * value >= span ? value - span : value;
    }
  }
}

function decodeSegment(bytes: Uint8Array, values: NumericArray, page: Page, rowLength: number): void {
  const encoding = encodingOf(page.dtype);
  const { itemBytes } = encoding;
  const [predictor = PREDICTOR.none] = Array.from(page.numbers(TAG.predictor));
  const isPacked = page.bits !== 8 * itemBytes;
  if (predictor > (isPacked ? PREDICTOR.none : PREDICTOR.floatingPoint))
    throw new PolyadError(`its predictor, number ${predictor}, is not supported; save it without one`);
  if (isPacked) return spreadBits(bytes, values, page, rowLength);
  const [target, step] = [encodedBytesOf(values, encoding), page.isPlanar ? 1 : page.bands];
  if (predictor === PREDICTOR.floatingPoint) {
    accumulate(bytes, 1, rowLength * itemBytes, step);
    gatherFloats(bytes, target, itemBytes, rowLength);
  } else {
    target.set(bytes);
    if (page.bigEndian && itemBytes > 1) target[`swap${page.bits as 16 | 32 | 64}`]();
    if (predictor === PREDICTOR.horizontal) accumulate(target, itemBytes, rowLength, step);
  }
  decodeInPlace(values, encoding);
}

/** A page as it is stored: planes of rows of pixels. Either the planes or a pixel's samples are the bands. */
const storedShapeOf = ({ isPlanar, bands, height, width }: Page): number[] =>
  isPlanar ? [bands, height, width, 1] : [1, height, width, bands];

/** Where a page starts whose samples lie in one run, as they are. */
export function runStartOf(page: Page): number | undefined {
  const [offsets, sizes] = [page.numbers(TAG.stripOffsets), page.numbers(TAG.stripBytes)];
  const { itemBytes } = encodingOf(page.dtype);
  if (page.compression !== UNCOMPRESSED || page.bits !== 8 * itemBytes || page.numbers(TAG.predictor)[0] > 1)
    return undefined;
  let end = offsets[0];
  for (let strip = 0; strip < offsets.length; end += sizes[strip++]) if (offsets[strip] !== end) return undefined;
  return end - offsets[0] === product(storedShapeOf(page)) * itemBytes ? offsets[0] : undefined;
}

/** The steps that fill `data` with a page, which can run side by side. A tile that was never written holds `fill`. */
export function* readingSteps(
  input: Input,
  page: Page,
  data: NumericArray,
  fill: number,
  { pacer }: ReadTask,
): Generator<() => Promise<void>> {
  if (page.numbers(TAG.fillOrder)[0] === 2)
    throw new PolyadError('the bits of its bytes are reversed, which is not supported');
  const start = runStartOf(page);
  if (start !== undefined)
    return yield () => readRun(input, start, data, encodingOf(page.dtype, page.bigEndian), pacer);
  const shape = storedShapeOf(page);
  const isTiled = page.numbers(TAG.tileWidth).length > 0;
  const [height, width] = isTiled
    ? [page.numbers(TAG.tileHeight)[0], page.numbers(TAG.tileWidth)[0]]
    : [Math.min(page.height, page.numbers(TAG.rowsPerStrip)[0] || Infinity), page.width];
  const list = (ofTiles: number, ofStrips: number) =>
    page.numbers(page.numbers(ofTiles).length > 0 ? ofTiles : ofStrips);
  const [offsets, sizes] = [list(TAG.tileOffsets, TAG.stripOffsets), list(TAG.tileBytes, TAG.stripBytes)];
  const count = shape[0] * Math.ceil(page.height / height) * Math.ceil(page.width / width);
  if (!isWholeNumber(height, 1) || !isWholeNumber(width, 1) || offsets.length !== count || sizes.length !== count)
    throw new Error(`page ${page.index + 1} does not list all its ${isTiled ? 'tiles' : 'strips'}`);
  const [tile, strides] = [[1, height, width, shape[3]], stridesOf(shape, 'C')];
  const rowLength = width * shape[3];
  let unpacker: ReturnType<typeof unpackerFor> | undefined;
  let segment = 0;
  for (const { starts, counts } of tilesOf(shape, tile)) {
    const [offset, size] = [offsets[segment], sizes[segment++]];
    const target = { data, offset: offsetOf(starts, strides), strides };
    yield async () => {
      if (size === 0) return copyBox(target, { data: Float64Array.of(fill), offset: 0, strides: [0, 0, 0, 0] }, counts);
      const needed = counts[1] * Math.ceil((rowLength * page.bits) / 8);
      const values = isTiled
        ? allocateArray(page.dtype, [counts[1], rowLength])
        : data.subarray(target.offset, target.offset + product(counts));
      const unpack = await (unpacker ??= unpackerFor(page));
      const bytes = await unpack(await readExactly(input, offset, size), needed);
      if (bytes.length < needed)
        throw new Error(`page ${page.index + 1} has a ${isTiled ? 'tile' : 'strip'} that is too short`);
      decodeSegment(bytes.subarray(0, needed), values, page, rowLength);
      if (isTiled) copyBox(target, { data: values, offset: 0, strides: stridesOf(tile, 'C') }, counts);
      if (pacer.due) await pacer.pause();
    };
  }
}
