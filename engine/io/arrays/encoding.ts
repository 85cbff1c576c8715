// Numbers as they lie in a file.
import type { NumericArray } from '../../backend/backend';
import { product } from '../../linalg/matrix';
import type { Pacer } from '../../support/pacer';
import { formatShape } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { allocate, type DType } from '../../tensor/dtype';
import type { MemoryOrder } from '../../tensor/indices';
import { describeModes } from '../../tensor/modes';
import { type Bytes, requireWithin } from '../bytes/source';

export interface Encoding {
  dtype: DType;
  itemBytes: number;
  bigEndian: boolean;
}

/** An array whose entries lie in one run. */
export interface StoredArray extends Encoding {
  shape: number[];
  order: MemoryOrder;
  dataOffset: number;
}

const ENTRIES_PER_READ = 2 ** 22;

export function encodingOf(dtype: DType, bigEndian = false): Encoding {
  return { dtype, itemBytes: dtype === 'bool' ? 1 : Number(/\d+/.exec(dtype)) / 8, bigEndian };
}

export function allocateArray(dtype: DType, shape: readonly number[]): NumericArray {
  return allocate(dtype, product(shape), `its ${formatShape(shape)} ${dtype} array`);
}

export function halfToNumber(bits: number): number {
  const exponent = (bits >> 10) & 31;
  const fraction = (bits & 1023) / 1024;
  const magnitude =
    exponent === 31
      ? fraction
        ? NaN
        : Infinity
      : exponent
        ? (1 + fraction) * 2 ** (exponent - 15)
        : fraction * 2 ** -14;
  return bits & 0x8000 ? -magnitude : magnitude;
}

/** The part of `target`'s own memory that its encoded bytes are read into. */
export function encodedBytesOf(target: NumericArray, { itemBytes }: Encoding): Buffer {
  return Buffer.from(target.buffer, target.byteOffset, target.length * itemBytes);
}

/** Turns the bytes read into `encodedBytesOf(target)` into its values. */
export function decodeInPlace(target: NumericArray, encoding: Encoding): void {
  const { dtype, itemBytes, bigEndian } = encoding;
  const { buffer, byteOffset, length } = target;
  if (bigEndian && itemBytes > 1) encodedBytesOf(target, encoding)[`swap${(8 * itemBytes) as 16 | 32 | 64}`]();
  if (dtype === 'float16') {
    // Backwards, since each value is wider than its code.
    const codes = new Uint16Array(buffer, byteOffset, length);
    for (let i = length - 1; i >= 0; i--) target[i] = halfToNumber(codes[i]);
  } else if (dtype === 'int64' || dtype === 'uint64') {
    const low = new Uint32Array(buffer, byteOffset, 2 * length);
    const high = dtype === 'int64' ? new Int32Array(buffer, byteOffset, 2 * length) : low;
    for (let i = 0; i < length; i++) target[i] = high[2 * i + 1] * 2 ** 32 + low[2 * i];
  } else if (dtype === 'bool') {
    for (let i = 0; i < length; i++) target[i] = Math.min(1, target[i]);
  }
}

/** Reads straight into the array's memory, in pieces. */
export async function readRun(
  bytes: Bytes,
  position: number,
  data: NumericArray,
  encoding: Encoding,
  pacer: Pacer,
): Promise<void> {
  for (let first = 0; first < data.length; first += ENTRIES_PER_READ) {
    const piece = data.subarray(first, first + ENTRIES_PER_READ);
    await bytes.read(encodedBytesOf(piece, encoding), position + first * encoding.itemBytes);
    decodeInPlace(piece, encoding);
    await pacer.pause();
  }
}

export async function readArray(bytes: Bytes, stored: StoredArray, pacer: Pacer): Promise<DenseTensor> {
  const { dtype, shape, order, dataOffset, itemBytes } = stored;
  requireWithin(bytes.size, dataOffset, product(shape) * itemBytes);
  const data = allocateArray(dtype, shape);
  await readRun(bytes, dataOffset, data, stored, pacer);
  return new DenseTensor(data, describeModes(shape, {}), dtype, order);
}
