import { basename } from 'node:path';
import type Sharp from 'sharp';
import type { NumericArray } from '../../backend/backend';
import { messageOf, PolyadError } from '../../support/errors';
import { DenseTensor } from '../../tensor/dense';
import { describeModes } from '../../tensor/modes';

export const IMAGE_EXTENSIONS = ['png', 'jpg', 'jpeg', 'webp', 'gif', 'tif', 'tiff', 'avif'];

export interface Layout {
  height: number;
  width: number;
  colour: boolean;
  alpha: boolean;
  deep: boolean;
}

export async function withImage<Result>(path: string, work: (image: Sharp.Sharp) => Promise<Result>): Promise<Result> {
  const sharp: typeof Sharp = require('sharp');
  try {
    return await work(sharp(path, { autoOrient: true, ignoreIcc: true }));
  } catch (error) {
    throw new PolyadError(`${basename(path)} is not a readable image (${messageOf(error).split('\n')[0]})`);
  }
}

export async function layoutOf(image: Sharp.Sharp): Promise<Layout> {
  const { autoOrient, channels, hasAlpha, depth } = await image.metadata();
  if (depth !== 'uchar' && depth !== 'ushort')
    throw new Error(`its samples are of type ${depth}; only 8 and 16 bits are supported`);
  return { ...autoOrient, colour: channels > 2, alpha: hasAlpha, deep: depth === 'ushort' };
}

export function channelNames({ colour, alpha }: Layout): string[] {
  return [...(colour ? ['red', 'green', 'blue'] : ['grey']), ...(alpha ? ['alpha'] : [])];
}

/** height × width × channel. */
export async function pixelsOf(image: Sharp.Sharp, { colour, alpha, deep }: Layout): Promise<NumericArray> {
  const inColour = (alpha ? image.ensureAlpha() : image).toColourspace(deep ? 'rgb16' : 'srgb');
  const bytes = await inColour.raw({ depth: deep ? 'ushort' : 'uchar' }).toBuffer();
  const values = deep ? new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2) : bytes;
  // Grey was widened to three equal channels, which is exact; sharp's own conversion to grey drops alpha.
  return colour ? values : values.filter((_, at) => (alpha ? at % 4 === 0 || at % 4 === 3 : at % 3 === 0));
}

const shapeOf = (layout: Layout) => [layout.height, layout.width, channelNames(layout).length];

export function imageShape(path: string): Promise<number[]> {
  return withImage(path, layoutOf).then(shapeOf);
}

/** height × width × channel. */
export function readImage(path: string): Promise<DenseTensor> {
  return withImage(path, async (image) => {
    const layout = await layoutOf(image);
    const { pages = 1 } = await image.metadata();
    const modes = describeModes(shapeOf(layout), {
      modeNames: ['height', 'width', 'channel'],
      labels: [null, null, channelNames(layout)],
    });
    const tensor = new DenseTensor(await pixelsOf(image, layout), modes, layout.deep ? 'uint16' : 'uint8');
    if (pages > 1) tensor.warnings.push(`read only the first of the image's ${pages} frames`);
    return tensor;
  });
}
