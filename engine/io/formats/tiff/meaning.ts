// What ImageJ, OME, tifffile and GDAL write into a TIFF file about its pages and its numbers.
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import { isWholeNumber } from '../../../support/options';
import { counted } from '../../../support/text';
import { numbersOf } from '../../conventions/attributes';
import { type Page, PHOTOMETRIC, TAG } from './pages';

export interface Axis {
  name: string;
  size: number;
}

const AXIS_NAMES: Record<string, string> = { T: 'time', Z: 'depth', C: 'channel' };

function imageJField(page: Page, name: string): number | undefined {
  const text = page.text(TAG.description);
  return text.startsWith('ImageJ=') ? numbersOf(new RegExp(`^${name}=(.*)$`, 'm').exec(text)?.[1])[0] : undefined;
}

/** The modes that the pages run through, slowest first, if the first page states them. */
export function statedAxes(page: Page): Axis[] | undefined {
  const text = page.text(TAG.description);
  let axes: Axis[] | undefined;
  const images = imageJField(page, 'images');
  if (images) {
    axes = Object.entries({ frames: 'time', slices: 'depth', channels: 'channel' }).map(([field, name]) => ({
      name,
      size: imageJField(page, field) ?? 1,
    }));
    if (product(axes.map(({ size }) => size)) !== images) axes = [{ name: 'page', size: images }];
  } else if (/<(\w+:)?OME\b/.test(text)) {
    const pixels = /<(?:\w+:)?Pixels\b[^>]*>/.exec(text)?.[0] ?? '';
    const order = /DimensionOrder="XY([CZT]{3})"/.exec(pixels)?.[1] ?? '';
    const sizeOf = (letter: string) =>
      Number(new RegExp(`\\bSize${letter}="(\\d+)"`).exec(pixels)?.[1]) / (letter === 'C' ? page.bands : 1);
    axes = [...order].reverse().map((letter) => ({ name: AXIS_NAMES[letter], size: sizeOf(letter) }));
  } else if (text.startsWith('{')) {
    const sizes = /"shape": *\[([\d, ]*)\]/.exec(text)?.[1].split(',').map(Number) ?? [];
    const letters = /"axes": *"(\w+)"/.exec(text)?.[1] ?? '';
    const inner = sizes.findIndex((_, at) => product(sizes.slice(at)) === page.height * page.width * page.bands);
    const nameAt = (at: number) => AXIS_NAMES[letters[at]] ?? (inner === 1 ? 'page' : `mode ${at}`);
    if (inner >= 0) axes = sizes.slice(0, inner).map((size, at) => ({ name: nameAt(at), size }));
  }
  return axes?.every(({ size }) => isWholeNumber(size, 1)) ? axes.filter(({ size }) => size > 1) : undefined;
}

/** ImageJ beyond 4 GB, and tifffile when told to, describe one page and let the others follow it. */
export const hidesPages = (page: Page): boolean => /^ImageJ=|"truncated": *true/.test(page.text(TAG.description));

export interface Meaning {
  noData?: number;
  /** One for each band. */
  scales: number[];
  offsets: number[];
  bandNames?: string[];
  warnings: string[];
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

export function meaningOf(page: Page): Meaning {
  const { bands, photometric } = page;
  const meaning: Meaning = { scales: Array(bands).fill(1), offsets: Array(bands).fill(0), warnings: [] };
  const noData = page.text(TAG.noData).trim().replace(/inf$/i, 'Infinity');
  if (noData) [meaning.noData] = numbersOf(noData);
  if (noData && meaning.noData === undefined)
    meaning.warnings.push(`its no-data value, ${noData.slice(0, 40)}, is not a number, and was not applied`);

  const names: string[] = Array(bands).fill('');
  for (const [, tag, text] of page.text(TAG.gdalMetadata).matchAll(/<Item\b([^<>]*)>([^<]*)</g)) {
    const [band, role] = [Number(/\bsample="(\d+)"/.exec(tag)?.[1]), /\brole="(\w+)"/.exec(tag)?.[1]];
    if (!(band < bands)) continue;
    if (role === 'description')
      names[band] = text.replace(/&(\w+);/g, (all, name) => (Object.hasOwn(ENTITIES, name) ? ENTITIES[name] : all));
    if (role === 'scale' || role === 'offset') meaning[`${role}s`][band] = Number(text);
  }
  if (names.every(Boolean)) meaning.bandNames = names;

  const calibration = imageJField(page, 'cf');
  if (calibration === 0) {
    meaning.offsets.fill(imageJField(page, 'c0') ?? 0);
    meaning.scales.fill(imageJField(page, 'c1') ?? 1);
  } else if (calibration !== undefined)
    meaning.warnings.push("ImageJ's calibration is not a straight line, and was not applied");
  if (![...meaning.scales, ...meaning.offsets].every(Number.isFinite))
    throw new PolyadError('the scale or the offset of a band is not a number');

  const unapplied = [
    photometric === PHOTOMETRIC.palette && 'its colour table was not applied, so its numbers are indices into that',
    photometric === PHOTOMETRIC.whiteIsZero && 'its numbers are as stored, with 0 for white',
    page.numbers(TAG.orientation)[0] > 1 && 'its rows are as stored, and not turned as its orientation says',
    page.numbers(TAG.gelScale).length > 0 &&
      "its numbers are as stored, without the gel scanner's square-root coding undone",
    page.numbers(TAG.metamorphPlanes).length > 2 &&
      `it is a MetaMorph stack of ${counted(page.numbers(TAG.metamorphPlanes).length / 2, 'plane')}, of which only the first was read`,
  ];
  meaning.warnings.push(...unapplied.filter((warning) => warning !== false));
  return meaning;
}
