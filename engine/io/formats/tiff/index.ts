// Scientific TIFF: every page and band, in its own type.
import type { NumericArray } from '../../../backend/backend';
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import { mostFrequent } from '../../../support/tally';
import { counted, formatCount } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import { checkShape, stridesOf } from '../../../tensor/indices';
import type { DType } from '../../../tensor/dtype';
import { describeModes, type Label, type Modes } from '../../../tensor/modes';
import { decode, decodedType, rescaleAlong, scalingText } from '../../arrays/coding';
import { copyBox } from '../../arrays/copy';
import { allocateArray, encodingOf, readArray } from '../../arrays/encoding';
import { inParallel } from '../../bytes/parallel';
import { type Input, readWhole } from '../../bytes/source';
import { blamingFile, type Reader, type ReadTask } from '../../task';
import { channelNames, layoutOf, PICTURE, pixelsOf, withImage } from '../image/picture';
import { type Axis, hidesPages, type Meaning, meaningOf, statedAxes } from './meaning';
import { type Page, PHOTOMETRIC, readPages, TAG } from './pages';
import { readingSteps, runStartOf } from './samples';

const [REDUCED, MASK] = [1, 4];
/** Fax, JPEG and WebP, which are for pictures, and which sharp unpacks. */
const PICTURE_CODECS = [2, 3, 4, 6, 7, 50001];

const isForSharp = ({ compression, photometric }: Page) =>
  PICTURE_CODECS.includes(compression) || photometric === PHOTOMETRIC.yCbCr;
const kindOf = ({ width, height, bands, dtype, isPlanar }: Page) =>
  `${width}×${height} pixels, ${counted(bands, isPlanar ? 'plane' : 'band')} of ${dtype}`;

export interface TiffOutline {
  modes: Modes;
  /** Whether it is one grey or colour picture whose numbers are as stored, as a PNG file is. */
  isPicture: boolean;
  pages: Page[];
  pageCount: number;
  bandMode: number;
  meaning: Meaning;
}

/** Previews and masks are not data, and neither is a page unlike the rest. */
function dataPages(all: Page[], warnings: string[]): Page[] {
  const typeOf = (page: Page) => page.numbers(TAG.subfileType)[0] ?? 0;
  const full = all.filter((page) => !(typeOf(page) & (REDUCED | MASK)));
  if (all.some((page) => typeOf(page) & MASK)) warnings.push('its mask of valid pixels was not applied');
  const candidates = full.length > 0 ? full : all.slice(0, 1);
  const usual = mostFrequent(candidates.map(kindOf));
  const [pages, odd] = [true, false].map((isUsual) =>
    candidates.filter((page) => (kindOf(page) === usual) === isUsual),
  );
  if (odd.length > 0)
    warnings.push(
      `read its ${counted(pages.length, 'page')} of ${usual}, and left out ${formatCount(odd.length)} of another kind: page ${odd[0].index + 1} has ${kindOf(odd[0])}`,
    );
  return pages;
}

function pageAxes(pages: Page[], warnings: string[]): Axis[] {
  const stated = statedAxes(pages[0]);
  const count = product(stated?.map(({ size }) => size) ?? []);
  if (stated && count === pages.length) return stated;
  if (stated && pages.length === 1 && hidesPages(pages[0])) return stated;
  if (count > pages.length)
    warnings.push(`its description speaks of ${counted(count, 'page')}, and it holds ${formatCount(pages.length)}`);
  return pages.length > 1 ? [{ name: 'page', size: pages.length }] : [];
}

export function outlineTiff(input: Input, task: ReadTask): Promise<TiffOutline> {
  return blamingFile('TIFF file', task, async () => {
    const warnings: string[] = [];
    const pages = dataPages(await readPages(input, task), warnings);
    const [first] = pages;
    const { bands, dtype, bits, photometric } = first;
    const leading: (Axis & { labels?: Label[] })[] = pageAxes(pages, warnings);
    const meaning = meaningOf(first);
    meaning.warnings.unshift(...warnings);

    const colour = photometric === PHOTOMETRIC.rgb || photometric === PHOTOMETRIC.yCbCr;
    const alpha = bands === (colour ? 4 : 2) && first.numbers(TAG.extraSamples)[0] > 0;
    const names = channelNames({ colour, alpha });
    // Such an image has its channels last, and has them even if it is grey, as in every other format of pictures.
    const isOrdinary =
      leading.length === 0 &&
      (isForSharp(first) || (bands <= 4 && (bands === 1 || colour || alpha) && ['uint8', 'uint16'].includes(dtype)));
    const isNamed = names.length === bands && (bands > 1 || isOrdinary);
    const band = {
      name: (isNamed || isOrdinary) && !leading.some(({ name }) => name === 'channel') ? 'channel' : 'band',
      size: bands,
      labels: meaning.bandNames ?? (isNamed ? names : undefined),
    };
    const plane = [
      { name: 'height', size: first.height },
      { name: 'width', size: first.width },
    ];
    const bandsFirst = first.isPlanar && !isOrdinary && !isForSharp(first);
    const axes: typeof leading = [
      ...leading,
      ...(bandsFirst ? [band, ...plane] : bands > 1 || isOrdinary ? [...plane, band] : plane),
    ];
    const shape = axes.map(({ size }) => size);
    checkShape('Polyad', shape);
    const isAsStored =
      meaning.noData === undefined && meaning.scales.every((scale, at) => scale === 1 && meaning.offsets[at] === 0);
    return {
      modes: describeModes(shape, {
        modeNames: axes.map(({ name }) => name),
        labels: axes.map(({ labels }) => labels ?? null),
      }),
      isPicture:
        isOrdinary &&
        isNamed &&
        isAsStored &&
        first.index === 0 &&
        (isForSharp(first) || (bits % 8 === 0 && (colour || photometric === PHOTOMETRIC.grey))),
      pages,
      pageCount: product(leading.map(({ size }) => size)),
      bandMode: axes.indexOf(band),
      meaning,
    };
  });
}

async function readBySharp(input: Input, { pages, modes }: TiffOutline, task: ReadTask): Promise<DenseTensor> {
  const [content, data] = [await readWhole(input), allocateArray('uint8', modes.shape)];
  const length = data.length / pages.length;
  for (const [at, { index, bits, bands }] of pages.entries()) {
    const pixels = await withImage(input.name, content, async (image) => pixelsOf(image, await layoutOf(image)), {
      page: index,
      autoOrient: false,
    });
    if (bits > 8 || pixels.length !== length)
      throw new PolyadError(
        `its compression is not supported for ${counted(bands, 'band')} of ${bits} bits; save it with deflate, LZW or none`,
      );
    data.set(pixels, at * length);
    await task.pacer.pause();
  }
  return new DenseTensor(data, modes, 'uint8');
}

async function readStored(input: Input, outline: TiffOutline, task: ReadTask): Promise<DenseTensor> {
  const { modes, pages, pageCount, bandMode, meaning } = outline;
  const [{ dtype, bigEndian, isPlanar, bands }] = pages;
  if (pages.some(isForSharp)) return readBySharp(input, outline, task);
  let data: NumericArray;
  if (pageCount > pages.length) {
    const dataOffset = runStartOf(pages[0]);
    if (dataOffset === undefined)
      throw new PolyadError(`its description speaks of ${counted(pageCount, 'page')}, and it holds 1`);
    ({ data } = await readArray(
      input,
      { ...encodingOf(dtype, bigEndian), shape: [...modes.shape], order: 'C', dataOffset },
      task.pacer,
    ));
  } else {
    data = allocateArray(dtype, modes.shape);
    const length = data.length / pages.length;
    const steps = function* () {
      for (const [at, page] of pages.entries())
        yield* readingSteps(input, page, data.subarray(at * length, (at + 1) * length), meaning.noData ?? 0, task);
    };
    await inParallel(steps(), (step) => step());
  }
  if (!isPlanar || bandMode < modes.shape.length - 1) return new DenseTensor(data, modes, dtype);
  const [mixed, counts] = [allocateArray(dtype, modes.shape), [data.length / bands, bands]];
  copyBox(
    { data: mixed, offset: 0, strides: stridesOf(counts, 'C') },
    { data, offset: 0, strides: stridesOf(counts, 'F') },
    counts,
  );
  return new DenseTensor(mixed, modes, dtype);
}

export async function readTiff(input: Input, outline: TiffOutline, task: ReadTask): Promise<DenseTensor> {
  const { noData, scales, offsets, warnings } = outline.meaning;
  const [{ dtype }] = outline.pages;
  const stored = await blamingFile('TIFF file', task, () => readStored(input, outline, task));
  const isUniform = scales.every((scale, band) => scale === scales[0] && offsets[band] === offsets[0]);
  // Many programs write the lowest float32 with too few digits.
  const missing =
    noData === undefined
      ? []
      : [
          noData,
          ...(dtype === 'float32' && Math.abs(noData) > 3.4028e38 && Number.isFinite(noData)
            ? [Math.sign(noData) * 3.4028234663852886e38]
            : []),
        ];
  const { tensor, marked } = await decode(
    stored,
    { missing, ...(isUniform && { scale: scales[0], offset: offsets[0] }) },
    task.pacer,
  );
  task.warnings.push(...warnings);
  if (marked > 0) task.applied.push(`the no-data value ${noData} was taken as missing`);
  task.applied.push(
    ...(isUniform
      ? scalingText(scales[0], offsets[0], 'its metadata')
      : ['each band was scaled and offset as its metadata says']),
  );
  return isUniform ? tensor : rescaleAlong(tensor, outline.bandMode, { scales, offsets }, task.pacer);
}

/** A type that holds the image, whether or not its no-data value occurs. */
export function widestTypeOf({ meaning: { noData, scales, offsets }, pages: [{ dtype }] }: TiffOutline): DType {
  if (scales.some((scale, band) => scale !== 1 || offsets[band] !== 0)) return 'float64';
  return noData === undefined ? dtype : decodedType(dtype, {});
}

/** A picture is turned as its orientation says, whatever its format. */
export const isTurned = ({ isPicture, pages }: TiffOutline): boolean =>
  isPicture && pages[0].numbers(TAG.orientation)[0] > 1;

export const TIFF: Reader<Input> = {
  async read(input, task) {
    const outline = await outlineTiff(input, task);
    return isTurned(outline) ? PICTURE.read(input, task) : readTiff(input, outline, task);
  },
  async describe(input, task) {
    const outline = await outlineTiff(input, task);
    return isTurned(outline) ? PICTURE.describe(input, task) : { shape: [...outline.modes.shape] };
  },
};
