// A TIFF file's directories, as geotiff parses them.
import type * as Geotiff from 'geotiff' with { 'resolution-mode': 'import' };
import { PolyadError } from '../../../support/errors';
import { isWholeNumber } from '../../../support/options';
import { type DType, isDType } from '../../../tensor/dtype';
import { type Input, readUpTo, requireWithin } from '../../bytes/source';
import { beyondLimit, LIMITS } from '../../limits';
import type { ReadTask } from '../../task';

export const PHOTOMETRIC = { whiteIsZero: 0, grey: 1, rgb: 2, palette: 3, mask: 4, yCbCr: 6 };

export interface Page {
  /** Its place in the file, from 0. */
  index: number;
  height: number;
  width: number;
  bands: number;
  bits: number;
  dtype: DType;
  bigEndian: boolean;
  /** Whether each band lies in strips or tiles of its own. */
  isPlanar: boolean;
  photometric: number;
  compression: number;
  /** A tag's numbers, or its text. */
  numbers(tag: number): ArrayLike<number>;
  text(tag: number): string;
}

export const TAG = {
  subfileType: 254,
  width: 256,
  height: 257,
  bits: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  description: 270,
  stripOffsets: 273,
  orientation: 274,
  bands: 277,
  rowsPerStrip: 278,
  stripBytes: 279,
  planar: 284,
  predictor: 317,
  tileWidth: 322,
  tileHeight: 323,
  tileOffsets: 324,
  tileBytes: 325,
  extraSamples: 338,
  sampleFormat: 339,
  depth: 32997,
  gelScale: 33445,
  metamorphPlanes: 33629,
  gdalMetadata: 42112,
  noData: 42113,
  lercParameters: 50674,
};

export function isTiff(head: Buffer): boolean {
  return ['49492a00', '4d4d002a', '49492b00', '4d4d002b'].includes(head.toString('hex', 0, 4));
}

export const loadGeotiff = (): typeof Geotiff => require('geotiff');

function dtypeOf(bits: number, format: number): DType {
  if (format >= 5) throw new PolyadError('it holds complex numbers, not real numbers');
  const width = format === 3 ? bits : ([8, 16, 32].find((room) => bits <= room) ?? bits);
  const name = bits === 1 ? 'bool' : `${format === 3 ? 'float' : format === 2 ? 'int' : 'uint'}${width}`;
  if (bits < 1 || !isDType(name))
    throw new PolyadError(`its ${bits}-bit samples are not supported; save it with 32-bit floats`);
  return name;
}

function pageOf(directory: Geotiff.ImageFileDirectory, index: number, bigEndian: boolean): Page {
  const numbers = (tag: number): ArrayLike<number> => {
    const value: unknown = directory.getValue(tag as never);
    return typeof value === 'number' ? [value] : typeof value === 'object' && value ? (value as number[]) : [];
  };
  const one = (tag: number, otherwise: number) => {
    const [first = otherwise, ...others] = Array.from(numbers(tag));
    if (others.some((other) => other !== first))
      throw new PolyadError('its bands differ in type, which is not supported');
    return first;
  };
  const [height, width, bands, bits] = [one(TAG.height, 0), one(TAG.width, 0), one(TAG.bands, 1), one(TAG.bits, 1)];
  if (![height, width, bands].every((size) => isWholeNumber(size, 1))) throw new Error(`page ${index + 1} has no size`);
  if (one(TAG.depth, 1) > 1)
    throw new PolyadError('it is stored in three-dimensional tiles, which are not supported; save it as pages');
  return {
    index,
    height,
    width,
    bands,
    bits,
    dtype: dtypeOf(bits, one(TAG.sampleFormat, 1)),
    bigEndian,
    isPlanar: bands > 1 && one(TAG.planar, 1) === 2,
    photometric: one(TAG.photometric, PHOTOMETRIC.grey),
    compression: one(TAG.compression, 1),
    numbers,
    text: (tag) => String(directory.getValue(tag as never) ?? '').replace(/\0+$/, ''),
  };
}

export async function readPages(input: Input, { pacer }: ReadTask): Promise<Page[]> {
  const fetch = (parts: { offset: number; length: number }[]) =>
    Promise.all(
      parts.map(async ({ offset, length }) => {
        // The library asks for more than a directory needs, and counts on being given less.
        requireWithin(input.size, offset, length > 2 ** 16 ? length : 1);
        return (await readUpTo(input, offset, length)).buffer;
      }),
    );
  const { parser, firstIFDOffset, littleEndian } = await loadGeotiff().GeoTIFF.fromSource({ fetch } as never);
  // Loaded later, a long list would be taken as little-endian in every file.
  parser.eager = true;
  const pages: Page[] = [];
  const seen = new Set([0]);
  for (let offset = firstIFDOffset; !seen.has(offset);) {
    if (seen.add(offset).size > LIMITS.parts + 1) throw beyondLimit('it exceeds', 'parts', 'pages');
    const directory = await parser.parseFileDirectoryAt(offset);
    pages.push(pageOf(directory, pages.length, !littleEndian));
    offset = directory.nextIFDByteOffset;
    if (offset !== 0 && seen.has(offset)) throw new Error('its pages run in a circle');
    await pacer.pause();
  }
  if (pages.length === 0) throw new PolyadError('it holds no image');
  return pages;
}
