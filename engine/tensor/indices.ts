import { product } from '../linalg/matrix';
import type { Random } from '../linalg/random';
import { PolyadError } from '../support/errors';
import { isWholeNumber } from '../support/options';
import { formatShape, quote } from '../support/text';

/** C: the last index runs fastest in memory. F (Fortran): the first does. */
export type MemoryOrder = 'C' | 'F';

/** Many index tuples, as one array for each mode. A flat index could pass 2^53. */
export type IndexColumns = Int32Array[];

export const MOST_MODES = 128;
const LONGEST_MODE = 2 ** 31 - 1;

export function checkShape(caller: string, shape: unknown): asserts shape is number[] {
  if (
    !Array.isArray(shape) ||
    shape.length === 0 ||
    !Array.from(shape).every((size) => isWholeNumber(size, 1, LONGEST_MODE))
  ) {
    throw new PolyadError(`${caller} expects a shape of whole numbers from 1 to ${LONGEST_MODE}; got ${quote(shape)}`);
  }
  if (shape.length > MOST_MODES || product(shape) > 1e250) {
    throw new PolyadError(`${caller} takes at most ${MOST_MODES} modes and 1e250 entries; got ${shape.length} modes`);
  }
}

export function checkIndex(index: unknown, shape: readonly number[]): asserts index is number[] {
  const fits = Array.isArray(index) && index.length === shape.length;
  if (fits && shape.every((size, mode) => isWholeNumber(index[mode], 0, size - 1))) return;
  throw new PolyadError(
    `at expects an index within the shape ${formatShape(shape)}, counted from 0; got ${quote(index)}`,
  );
}

export function stridesOf(shape: readonly number[], order: MemoryOrder): number[] {
  return shape.map((_, mode) => product(order === 'C' ? shape.slice(mode + 1) : shape.slice(0, mode)));
}

export function indexAtOffset(offset: number, shape: readonly number[], strides: readonly number[]): number[] {
  return shape.map((size, mode) => Math.floor(offset / strides[mode]) % size);
}

export function columnsAtOffsets(
  offsets: Float64Array,
  shape: readonly number[],
  strides: readonly number[],
): IndexColumns {
  return shape.map((size, mode) => {
    const column = new Int32Array(offsets.length);
    for (let j = 0; j < offsets.length; j++) {
      const quotient = Math.floor(offsets[j] / strides[mode]);
      column[j] = quotient - Math.floor(quotient / size) * size;
    }
    return column;
  });
}

/** Where each tuple lies in memory, with `skippedMode` held at 0. */
export function offsetsOf(columns: IndexColumns, strides: readonly number[], skippedMode = -1): Float64Array {
  const offsets = new Float64Array(columns[0].length);
  columns.forEach((column, mode) => {
    const stride = mode === skippedMode ? 0 : strides[mode];
    for (let j = 0; j < offsets.length; j++) offsets[j] += column[j] * stride;
  });
  return offsets;
}

/** Moves `index` to the next tuple in C order. */
export function advanceIndex(index: number[], shape: readonly number[]): void {
  for (let mode = shape.length - 1; mode >= 0 && ++index[mode] === shape[mode]; mode--) index[mode] = 0;
}

/** Every tuple, in memory order. */
export function allIndices(shape: readonly number[], order: MemoryOrder = 'C'): IndexColumns {
  const count = product(shape);
  return stridesOf(shape, order).map((stride, mode) => {
    const column = new Int32Array(count);
    for (let i = 1; i < shape[mode]; i++) column.fill(i, i * stride, (i + 1) * stride);
    for (let filled = stride * shape[mode]; filled < count; filled *= 2) column.copyWithin(filled, 0, filled);
    return column;
  });
}

/** Zeros, in one buffer: many small ones cost more to allocate and collect than to fill. */
export function emptyIndices(modeCount: number, count: number): IndexColumns {
  const all = new Int32Array(modeCount * count);
  return Array.from({ length: modeCount }, (_, mode) => all.subarray(mode * count, (mode + 1) * count));
}

export function uniformIndices(shape: readonly number[], count: number, random: Random): IndexColumns {
  return shape.map((size) => random.integers(count, size));
}

export function pickIndices(columns: IndexColumns, positions: Int32Array): IndexColumns {
  return columns.map((column) => {
    const picked = new Int32Array(positions.length);
    for (let j = 0; j < picked.length; j++) picked[j] = column[positions[j]];
    return picked;
  });
}

export function concatenateIndices(parts: IndexColumns[]): IndexColumns {
  const count = parts.reduce((total, part) => total + part[0].length, 0);
  return parts[0].map((_, mode) => {
    const column = new Int32Array(count);
    let at = 0;
    for (const part of parts) {
      column.set(part[mode], at);
      at += part[mode].length;
    }
    return column;
  });
}

/** Mixes one more column into the tuples' hashes. */
function mixColumn(hashes: Int32Array, column: Int32Array): void {
  for (let j = 0; j < hashes.length; j++) hashes[j] = Math.imul(hashes[j] ^ (hashes[j] >>> 15) ^ column[j], 0x9e3779b1);
}

function sameTuple(columns: IndexColumns, a: number, b: number): boolean {
  for (let mode = 0; mode < columns.length; mode++) if (columns[mode][a] !== columns[mode][b]) return false;
  return true;
}

/** The position of each distinct tuple's first appearance, how often it appears, and which of them each tuple is. */
export function distinctIndices(columns: IndexColumns): {
  firsts: Int32Array;
  repeats: Int32Array;
  groups: Int32Array;
} {
  const count = columns[0].length;
  const [hashes, firsts, repeats, groups] = emptyIndices(4, count);
  for (const column of columns) mixColumn(hashes, column);
  const bits = Math.ceil(Math.log2(2 * count + 2));
  const table = new Int32Array(2 ** bits).fill(-1);
  let distinct = 0;
  for (let j = 0; j < count; j++) {
    let slot = hashes[j] >>> (32 - bits);
    for (; table[slot] >= 0; slot = (slot + 1) & (table.length - 1)) {
      const first = firsts[table[slot]];
      if (hashes[first] === hashes[j] && sameTuple(columns, first, j)) break;
    }
    if (table[slot] < 0) firsts[(table[slot] = distinct++)] = j;
    repeats[(groups[j] = table[slot])]++;
  }
  return { firsts: firsts.subarray(0, distinct), repeats: repeats.subarray(0, distinct), groups };
}
