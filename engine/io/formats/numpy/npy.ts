import type { NumericArray } from '../../../backend/backend';
import { product } from '../../../linalg/matrix';
import type { Pacer } from '../../../support/pacer';
import { formatShape } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import { allocate } from '../../../tensor/dtype';
import { describeModes } from '../../../tensor/modes';
import type { Bytes } from '../../bytes/source';
import { type Encoding, encodeNpyHeader, type NpyHeader, readNpyHeader } from './header';

const ENTRIES_PER_READ = 2 ** 22;

function halfToNumber(bits: number): number {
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

/** Reads straight into the tensor's memory, in pieces, so that Node's 2 GB limit on one read does not apply. */
export async function readArray(bytes: Bytes, header: NpyHeader, pacer: Pacer): Promise<DenseTensor> {
  const { dtype, shape, order, dataOffset, itemBytes } = header;
  const data = allocate(dtype, product(shape), `its ${formatShape(shape)} ${dtype} array`);
  for (let first = 0; first < data.length; first += ENTRIES_PER_READ) {
    const piece = data.subarray(first, first + ENTRIES_PER_READ);
    await bytes.read(encodedBytesOf(piece, header), dataOffset + first * itemBytes);
    decodeInPlace(piece, header);
    await pacer.pause();
  }
  return new DenseTensor(data, describeModes(shape, {}), dtype, order);
}

export async function readNpy(bytes: Bytes, pacer: Pacer): Promise<DenseTensor> {
  return readArray(bytes, await readNpyHeader(bytes), pacer);
}

export function encodeFloat64Npy(data: Float64Array, shape: readonly number[]): Buffer {
  return Buffer.concat([encodeNpyHeader('<f8', shape), new Uint8Array(data.buffer, data.byteOffset, data.byteLength)]);
}
