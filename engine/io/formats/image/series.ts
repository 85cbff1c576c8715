// A folder's images as one tensor, whose last mode counts them.
import type { NumericArray } from '../../../backend/backend';
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import { mostFrequent } from '../../../support/tally';
import { counted } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import type { DType } from '../../../tensor/dtype';
import { describeModes, type Modes } from '../../../tensor/modes';
import type { Tensor } from '../../../tensor/tensor';
import { allocateArray } from '../../arrays/encoding';
import { commonType, requireOneGrid } from '../../arrays/stack';
import { readWhole } from '../../bytes/source';
import { Budget } from '../../chunked/budget';
import type { Files } from '../../chunked/recipe';
import type { Members } from '../folder/members';
import { isTurned, outlineTiff, readTiff, widestTypeOf } from '../tiff';
import { type Layout, layoutOf, modesOfPicture, pixelsOf, withImage } from './picture';

/** The image index runs fastest, so a batch fills whole cache lines. */
const BATCH = 64;
const MOST_BATCH_ENTRIES = 2 ** 26;
/** Each file is looked at before any is unpacked. Up to this much of them is kept in between. */
const MOST_KEPT_BYTES = 2 ** 28;

interface Series {
  /** Of one image. */
  modes: Modes;
  /** For a folder that stays on disk: a type that holds every image, and how each is read. */
  dtype: DType;
  content: Files['content'];
  read(at: number): Promise<{ data: NumericArray; dtype: DType }>;
}

async function inBatches<Result>(
  { names, task }: Members,
  size: number,
  read: (at: number) => Promise<Result>,
  use: (results: Result[], first: number) => unknown,
) {
  for (let first = 0; first < names.length; first += size) {
    const outcomes = await Promise.allSettled(names.slice(first, first + size).map((_, i) => read(first + i)));
    const failed = outcomes.find((outcome) => outcome.status === 'rejected');
    if (failed) throw failed.reason;
    use(
      outcomes.map((outcome) => (outcome as PromiseFulfilledResult<Result>).value),
      first,
    );
    await task.pacer.pause();
  }
}

/** Grey images among colour ones are widened, and so are those without alpha. Sizes and depths must agree. */
function commonLayout(names: readonly string[], layouts: Layout[]): Layout {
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

async function pictureSeries(members: Members): Promise<Series> {
  const { names, task } = members;
  const [layouts, kept] = [[] as Layout[], new Map<number, Buffer>()];
  const mostKept = Math.min(MOST_KEPT_BYTES, new Budget(task.options).bytes / 2);
  let keptBytes = 0;
  const look = async (at: number) => {
    const content = await members.open(at, readWhole);
    if ((keptBytes += content.length) <= mostKept) kept.set(at, content);
    return withImage(names[at], content, layoutOf);
  };
  await inBatches(members, BATCH, look, (batch) => layouts.push(...batch));
  const layout = commonLayout(names, layouts);
  const moving = names.filter((name, at) => layouts[at].frames > 1 && !isTiffName(name));
  if (moving.length > 0)
    task.warnings.push(`read only the first frame of ${counted(moving.length, 'image')}, such as ${moving[0]}`);
  return {
    modes: modesOfPicture(layout),
    dtype: layout.deep ? 'uint16' : 'uint8',
    content: { as: 'pictures', layout },
    async read(at) {
      const content = kept.get(at) ?? (await members.open(at, readWhole));
      kept.delete(at);
      return {
        data: await withImage(names[at], content, (image) => pixelsOf(image, layout)),
        dtype: layout.deep ? 'uint16' : 'uint8',
      };
    },
  };
}

const isTiffName = (name: string) => /\.tiff?$/i.test(name);

async function seriesOf(members: Members): Promise<Series> {
  const { names } = members;
  const outlines = [];
  for (const [at, name] of names.entries())
    outlines.push(isTiffName(name) ? await members.open(at, outlineTiff) : undefined);
  const tiffs = outlines.filter((outline) => outline !== undefined);
  const areAlike = new Set(tiffs.map(({ modes, pages }) => JSON.stringify([modes, pages[0].dtype]))).size === 1;
  const scientific = outlines.findIndex((outline) => outline && !outline.isPicture);
  if (scientific < 0 && (tiffs.length < names.length || !areAlike || tiffs.some(isTurned)))
    return pictureSeries(members);
  if (tiffs.length < names.length)
    throw new PolyadError(
      `${names[scientific]} is not a plain picture, as ${names[outlines.indexOf(undefined)]} is; ${members.choosing}`,
    );
  // Satellite scenes name their bands by date.
  const hasOwnNames = new Set(tiffs.map(({ modes }) => JSON.stringify(modes.labels))).size > 1;
  const grids = tiffs.map(({ modes }) =>
    hasOwnNames ? describeModes(modes.shape, { modeNames: modes.modeNames }) : modes,
  );
  requireOneGrid(names, grids, members.choosing);
  if (hasOwnNames)
    members.task.warnings.push(
      'the files name their bands differently, so the bands are matched by position and have no labels',
    );
  const content = { as: 'tiffs', options: members.task.options } as const;
  return {
    modes: grids[0],
    dtype: tiffs.map(widestTypeOf).reduce(commonType),
    content,
    read: (at) => members.open(at, (input, task) => readTiff(input, tiffs[at], task)),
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

export async function readImages(members: Members): Promise<Tensor> {
  const { names } = members;
  const { modes: one, dtype: widest, content, read } = await seriesOf(members);
  const modes = describeModes([...one.shape, names.length], {
    modeNames: [...one.modeNames, 'image'],
    labels: [...one.labels, names],
  });
  const left = members.leave(modes, one.shape.length, one, widest, content);
  if (left) return left;
  let tensor: DenseTensor | undefined;
  const batchSize = Math.max(1, Math.min(BATCH, Math.floor(MOST_BATCH_ENTRIES / product(one.shape))));
  await inBatches(members, batchSize, read, (images, first) => {
    // Only some images may have a gap, which takes floats.
    const dtype = images.reduce((common, image) => commonType(common, image.dtype), tensor?.dtype ?? images[0].dtype);
    if (tensor?.dtype !== dtype) {
      const wider = allocateArray(dtype, modes.shape);
      if (tensor) wider.set(tensor.data);
      tensor = new DenseTensor(wider, modes, dtype);
    }
    interleave(
      images.map(({ data }) => data),
      tensor.data,
      first,
      names.length,
    );
  });
  return tensor!;
}
