// NIfTI 1 and 2, in one file, plain or gzipped.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { isWholeNumber } from '../../support/options';
import type { DType } from '../../tensor/dtype';
import { checkShape } from '../../tensor/indices';
import { decode, scalingText, shortestFloat32 } from '../arrays/coding';
import { encodingOf, readArray, type StoredArray } from '../arrays/encoding';
import { relabelled } from '../arrays/labels';
import { type Bytes, type Input, readUpTo } from '../bytes/source';
import { checkUnpackedSize, contentOf, contentStart, isGzip, StreamedBytes } from '../bytes/streams';
import { blamingFile, type Reader, type ReadTask } from '../task';

const TYPES: Record<number, DType | undefined> = {
  2: 'uint8',
  4: 'int16',
  8: 'int32',
  16: 'float32',
  64: 'float64',
  256: 'int8',
  512: 'uint16',
  768: 'uint32',
  1024: 'int64',
  1280: 'uint64',
};
const OTHER_TYPES: Record<number, string | undefined> = {
  32: 'complex numbers',
  128: 'RGB colours',
  1536: '128-bit floats',
  1792: 'complex numbers',
  2048: 'complex numbers',
  2304: 'RGBA colours',
};
const HEADER_BYTES = { 1: 348, 2: 540 };
/** By the code of the time unit. */
const PER_SECOND: Record<number, number | undefined> = { 8: 1, 16: 1e3, 24: 1e6 };

function versionOf(head: Buffer): { version: 1 | 2; isPair: boolean } | undefined {
  const [one, two] = [head.toString('latin1', 344, 348), head.toString('latin1', 4, 8)];
  if (/^n[+i]1\0$/.test(one)) return { version: 1, isPair: one[1] === 'i' };
  return /^n[+i]2\0$/.test(two) ? { version: 2, isPair: two[1] === 'i' } : undefined;
}

export const isNifti = (head: Buffer): boolean => versionOf(contentStart(head)) !== undefined;

async function readHeader(input: Input, task: ReadTask) {
  const head = contentStart(await readUpTo(input, 0, 4096));
  const { version, isPair } = versionOf(head) ?? {};
  if (!version) throw new PolyadError('it does not begin as a NIfTI file does');
  if (isPair) throw new PolyadError('it is the header of a .hdr and .img pair; save the volume as one .nii file');
  if (head.length < HEADER_BYTES[version]) throw new PolyadError('it is truncated inside its header');
  // Without its extensions, which say nothing of the numbers.
  const bare = new Uint8Array(HEADER_BYTES[version] + 4);
  bare.set(head.subarray(0, HEADER_BYTES[version]));
  const nifti = await import('nifti-reader-js');
  const header = await blamingFile('NIfTI file', task, async () => nifti.readHeader(bare.buffer));
  const { datatypeCode, dims, vox_offset, littleEndian } = header;
  const dtype = TYPES[datatypeCode];
  if (!dtype)
    throw new PolyadError(
      `it holds ${OTHER_TYPES[datatypeCode] ?? `the unknown type ${datatypeCode}`}; save it as real numbers of up to 64 bits`,
    );
  if (!isWholeNumber(dims[0], 1, 7) || !isWholeNumber(vox_offset, 0)) throw new PolyadError('its header is damaged');
  const shape = dims.slice(1, 1 + dims[0]);
  checkShape('Polyad', shape);
  const dataOffset = Math.max(vox_offset, bare.length);
  const stored: StoredArray = { ...encodingOf(dtype, !littleEndian), shape, order: 'F', dataOffset };
  return { header, stored };
}

async function readVoxels(input: Input, stored: StoredArray, { pacer }: ReadTask) {
  if (!isGzip(await readUpTo(input, 0, 2))) return readArray(input as Bytes, stored, pacer);
  checkUnpackedSize(stored.dataOffset + product(stored.shape) * stored.itemBytes, input.size);
  const bytes = new StreamedBytes(contentOf(input), Infinity);
  try {
    const voxels = await readArray(bytes, stored, pacer);
    await bytes.finish();
    return voxels;
  } finally {
    await bytes.close();
  }
}

export const NIFTI: Reader<Input> = {
  async read(input, task) {
    const { header, stored } = await readHeader(input, task);
    // A slope of 0 or NaN means that there is no scaling.
    const isScaled = Number.isFinite(header.scl_slope) && header.scl_slope !== 0;
    const [scale, offset] = isScaled ? [header.scl_slope, header.scl_inter] : [1, 0];
    if (!Number.isFinite(offset)) throw new PolyadError('its header is damaged: scl_inter is not a number');
    const { tensor } = await decode(await readVoxels(input, stored, task), { scale, offset }, task.pacer);
    task.applied.push(...scalingText(scale, offset, 'its header'));
    const perSecond = PER_SECOND[header.xyzt_units & 56];
    const [start, step] = [header.toffset, header.pixDims[4]].map(shortestFloat32);
    const isTimed = perSecond && step > 0 && Number.isFinite(start + step);
    const seconds = (_: unknown, i: number) => Number(((start + i * step) / perSecond!).toPrecision(12));
    return relabelled(tensor, {
      modeNames: stored.shape.map((_, mode) => ['x', 'y', 'z', isTimed ? 'time' : 'volume'][mode] ?? `mode ${mode}`),
      labels: stored.shape.map((length, mode) => (mode === 3 && isTimed ? Array.from({ length }, seconds) : null)),
    });
  },
  describe: async (input, task) => ({ shape: (await readHeader(input, task)).stored.shape }),
};
