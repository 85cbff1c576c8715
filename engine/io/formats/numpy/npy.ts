import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import type { DenseTensor } from '../../../tensor/dense';
import type { Tensor } from '../../../tensor/tensor';
import { readArray } from '../../arrays/encoding';
import { type Bytes, type Input, readExactly } from '../../bytes/source';
import { runsOnDisk } from '../../chunked/runs';
import type { ReadTask } from '../../task';
import { rowsAsTexts } from '../../text/fixed-width';
import { encodeNpyHeader, readNpyHeader, readNpyOutline } from './header';

export async function readNpy(bytes: Bytes, pacer: Pacer): Promise<DenseTensor> {
  return readArray(bytes, await readNpyHeader(bytes), pacer);
}

export async function openNpy(input: Input, task: ReadTask): Promise<Tensor> {
  const header = await readNpyHeader(input);
  return runsOnDisk(input, header, task) ?? readArray(input, header, task.pacer);
}

export async function readNpyTexts(bytes: Bytes): Promise<string[]> {
  const { kind, width, bigEndian, shape, dataOffset } = await readNpyOutline(bytes);
  if (!'SU'.includes(kind) || !(width > 0)) throw new PolyadError('it holds no text where text should be');
  const rowBytes = kind === 'U' ? 4 * width : width;
  const rows = await readExactly(bytes, dataOffset, product(shape) * rowBytes);
  return rowsAsTexts(rows, rowBytes, kind === 'S' ? 'utf-8' : bigEndian ? 'utf-32be' : 'utf-32le');
}

export function encodeFloat64Npy(data: Float64Array, shape: readonly number[]): Buffer {
  return Buffer.concat([encodeNpyHeader('<f8', shape), new Uint8Array(data.buffer, data.byteOffset, data.byteLength)]);
}
