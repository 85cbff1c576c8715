import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import type Sharp from 'sharp';
import type { NumericArray } from '../../backend/backend';
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import type { Pacer } from '../../support/pacer';
import { mostFrequent } from '../../support/tally';
import { counted, formatShape } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { allocate } from '../../tensor/dtype';
import { describeModes } from '../../tensor/modes';
import { channelNames, IMAGE_EXTENSIONS, type Layout, layoutOf, pixelsOf, withImage } from './image';

const IMAGE_NAME = new RegExp(`\\.(${IMAGE_EXTENSIONS.join('|')})$`, 'i');
/** The image index runs fastest, so a batch fills whole cache lines. */
const BATCH = 64;
const MOST_BATCH_BYTES = 2 ** 26;

const collator = new Intl.Collator('en', { numeric: true });

function naturalOrder(a: string, b: string): number {
  return collator.compare(a, b) || (a < b ? -1 : 1);
}

/** Grey images among colour ones are widened, and so are those without alpha. Sizes and depths must agree. */
function commonLayout(names: string[], layouts: Layout[]): Layout {
  const kinds = layouts.map(({ width, height, deep }) => `${width}×${height} pixels${deep ? ' of 16 bits' : ''}`);
  const usual = mostFrequent(kinds);
  const odd = kinds.findIndex((kind) => kind !== usual);
  if (odd >= 0)
    throw new PolyadError(
      `${names[odd]} has ${kinds[odd]}, but ${names[kinds.indexOf(usual)]} has ${usual}; all images must match`,
    );
  return {
    ...layouts[0],
    colour: layouts.some((layout) => layout.colour),
    alpha: layouts.some((layout) => layout.alpha),
  };
}

function interleave(images: NumericArray[], data: NumericArray, first: number, imageCount: number): void {
  const pixels = images[0].length;
  for (let from = 0; from < pixels; from += 64) {
    const to = Math.min(pixels, from + 64);
    for (let n = 0; n < images.length; n++) {
      const image = images[n];
      for (let pixel = from; pixel < to; pixel++) data[pixel * imageCount + first + n] = image[pixel];
    }
  }
}

async function listFolder(folder: string): Promise<{ names: string[]; skipped: string[] }> {
  // Hidden files are the system's own, such as macOS's "._" twins of each image.
  const entries = (await readdir(folder, { withFileTypes: true })).filter(({ name }) => !name.startsWith('.'));
  const listed = { names: [] as string[], skipped: [] as string[] };
  for (const entry of entries.sort((a, b) => naturalOrder(a.name, b.name))) {
    listed[IMAGE_NAME.test(entry.name) && !entry.isDirectory() ? 'names' : 'skipped'].push(entry.name);
  }
  return listed;
}

/** height × width × channel × image, in the natural order of the file names. */
export async function readImageFolder(folder: string, pacer: Pacer): Promise<DenseTensor> {
  const { names, skipped } = await listFolder(folder);
  if (names.length === 0) throw new PolyadError('the folder holds no PNG, JPEG, WebP, GIF, TIFF or AVIF image');
  const inBatches = async <Result>(
    size: number,
    read: (image: Sharp.Sharp) => Promise<Result>,
    use: (results: Result[], first: number) => unknown,
  ) => {
    for (let first = 0; first < names.length; first += size) {
      use(
        await Promise.all(names.slice(first, first + size).map((name) => withImage(join(folder, name), read))),
        first,
      );
      await pacer.pause();
    }
  };

  const layouts: Layout[] = [];
  await inBatches(BATCH, layoutOf, (batch) => layouts.push(...batch));
  const layout = commonLayout(names, layouts);
  const channels = channelNames(layout);
  const shape = [layout.height, layout.width, channels.length, names.length];
  const dtype = layout.deep ? 'uint16' : 'uint8';
  const data = allocate(dtype, product(shape), `its ${formatShape(shape)} tensor`);
  const batchSize = Math.max(1, Math.min(BATCH, Math.floor((MOST_BATCH_BYTES * names.length) / data.byteLength)));
  await inBatches(
    batchSize,
    (image) => pixelsOf(image, layout),
    (images, first) => interleave(images, data, first, names.length),
  );

  const modes = describeModes(shape, {
    modeNames: ['height', 'width', 'channel', 'image'],
    labels: [null, null, channels, names],
  });
  const tensor = new DenseTensor(data, modes, dtype);
  if (skipped.length > 0) {
    const examples = skipped.slice(0, 3).join(', ') + (skipped.length > 3 ? ', …' : '');
    tensor.warnings.push(
      `skipped ${counted(skipped.length, 'file that is not an image', 'files that are not images')}: ${examples}`,
    );
  }
  return tensor;
}
