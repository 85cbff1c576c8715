// Pictures of 8 or 16 bits, as sharp unpacks them.
import type Sharp from 'sharp';
import type { NumericArray } from '../../../backend/backend';
import { product } from '../../../linalg/matrix';
import { messageOf, PolyadError } from '../../../support/errors';
import { requireArray } from '../../../support/memory';
import { DenseTensor } from '../../../tensor/dense';
import { describeModes, type Modes } from '../../../tensor/modes';
import { type Input, readWhole } from '../../bytes/source';
import type { Reader } from '../../task';
import { loadSharp } from '../sharp';

export const IMAGE_EXTENSIONS = ['png', 'jpg', 'jpeg', 'webp', 'gif', 'tif', 'tiff', 'avif'];

export interface Layout {
  height: number;
  width: number;
  colour: boolean;
  alpha: boolean;
  deep: boolean;
  frames: number;
}

/** It takes the file's content, since sharp remembers what a path once held. */
export async function withImage<Result>(
  name: string,
  content: Buffer,
  work: (image: Sharp.Sharp) => Promise<Result>,
  options?: Sharp.SharpOptions,
): Promise<Result> {
  const sharp = loadSharp();
  try {
    return await work(sharp(content, { autoOrient: true, ignoreIcc: true, limitInputPixels: false, ...options }));
  } catch (error) {
    if (error instanceof PolyadError) throw error;
    throw new PolyadError(`${name} is not a readable image (${messageOf(error).split('\n')[0]})`);
  }
}

export async function layoutOf(image: Sharp.Sharp): Promise<Layout> {
  const { autoOrient, channels, hasAlpha, depth, pages = 1 } = await image.metadata();
  if (depth !== 'uchar' && depth !== 'ushort')
    throw new Error(`its samples are of type ${depth}; only TIFF files may have other than unsigned 8 or 16 bits`);
  return { ...autoOrient, colour: channels > 2, alpha: hasAlpha, deep: depth === 'ushort', frames: pages };
}

export function channelNames({ colour, alpha }: Pick<Layout, 'colour' | 'alpha'>): string[] {
  return [...(colour ? ['red', 'green', 'blue'] : ['grey']), ...(alpha ? ['alpha'] : [])];
}

export function modesOfPicture(layout: Layout): Modes {
  const channels = channelNames(layout);
  const options = { modeNames: ['height', 'width', 'channel'], labels: [null, null, channels] };
  return describeModes([layout.height, layout.width, channels.length], options);
}

/** height × width × channel. */
export async function pixelsOf(image: Sharp.Sharp, layout: Layout): Promise<NumericArray> {
  const { colour, alpha, deep } = layout;
  requireArray(product(modesOfPicture(layout).shape) * (deep ? 2 : 1), 2, 'its pixels');
  // Grey is widened to three equal channels, which is exact; sharp's own conversion to grey drops alpha.
  const inColour = (alpha ? image.ensureAlpha() : image).toColourspace(deep ? 'rgb16' : 'srgb');
  const bytes = await (colour || alpha ? inColour : inColour.extractChannel(0))
    .raw({ depth: deep ? 'ushort' : 'uchar' })
    .toBuffer();
  const values = deep ? new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2) : bytes;
  if (colour || !alpha) return values;
  for (let pixel = 0; 4 * pixel < values.length; pixel++) {
    values[2 * pixel] = values[4 * pixel];
    values[2 * pixel + 1] = values[4 * pixel + 3];
  }
  return values.subarray(0, values.length / 2);
}

export const PICTURE: Required<Reader<Input>> = {
  read: async (input, { warnings }) =>
    withImage(input.name, await readWhole(input), async (image) => {
      const layout = await layoutOf(image);
      if (layout.frames > 1) warnings.push(`read only the first of the image's ${layout.frames} frames`);
      return new DenseTensor(await pixelsOf(image, layout), modesOfPicture(layout), layout.deep ? 'uint16' : 'uint8');
    }),
  describe: async (input) => ({
    shape: [...modesOfPicture(await withImage(input.name, await readWhole(input), layoutOf)).shape],
  }),
};
