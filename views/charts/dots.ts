// Points are never thinned. Where they are too many for a mark each, all of them are painted into one picture.
import type { Span } from './places';
import { pngUrl } from './png';

/** In one chart. */
export const MOST_MARKS = 10_000;

export interface Size {
  width: number;
  height: number;
}

export interface Dots {
  count: number;
  /** Both run from 0 to 1, from the lower left corner. A point without a place is left out. */
  xAt(at: number): number;
  yAt(at: number): number;
  colourAt(at: number): string;
}

const RADIUS = 1.1;
const OPACITY = 0.6;
/** A larger picture has fewer dots for each of the chart's pixels. */
const DENSITY = { ofSmall: 2, ofLarge: 3, largeFrom: 20_000 };

/** The area and the opacity of each of so many marks. */
export function markStyle(count: number, { width, height }: Size): { size: number; opacity: number } {
  const size = Math.round(Math.max(8, Math.min(60, 1.6 * Math.sqrt((width * height) / count))));
  return { size, opacity: count > 200 ? 0.7 : 0.9 };
}

/** A PNG's URL. Where points overlap their colours mix, so that no group hides another. */
export function dotPicture({ count, xAt, yAt, colourAt }: Dots, size: Size): string {
  const density = size.width * size.height < DENSITY.largeFrom ? DENSITY.ofSmall : DENSITY.ofLarge;
  const [width, height] = [size.width, size.height].map((pixels) => Math.round(pixels * density));
  const parsed = new Map<string, number[]>();
  // For each pixel, the sums of red, green and blue, and the number of points.
  const centres = new Float32Array(4 * width * height);
  for (let at = 0; at < count; at++) {
    const [x, y, colour] = [Math.floor(xAt(at) * width), Math.floor((1 - yAt(at)) * height), colourAt(at)];
    if (!Number.isFinite(x + y)) continue;
    let parts = parsed.get(colour);
    if (!parts) parsed.set(colour, (parts = [...[1, 3, 5].map((k) => parseInt(colour.slice(k, k + 2), 16)), 1]));
    const pixel = Math.min(y, height - 1) * width + Math.min(x, width - 1);
    for (let part = 0; part < 4; part++) centres[4 * pixel + part] += parts[part];
  }
  const sums = new Float32Array(centres.length);
  const radius = RADIUS * density;
  for (let pixel = 0; pixel < width * height; pixel++) {
    if (centres[4 * pixel + 3] === 0) continue;
    const [x, y] = [pixel % width, Math.floor(pixel / width)];
    for (let row = Math.max(0, Math.ceil(y - radius)); row <= Math.min(height - 1, y + radius); row++) {
      const reach = Math.floor(Math.sqrt(radius ** 2 - (row - y) ** 2));
      for (let column = Math.max(0, x - reach); column <= Math.min(width - 1, x + reach); column++)
        for (let part = 0; part < 4; part++) sums[4 * (row * width + column) + part] += centres[4 * pixel + part];
    }
  }
  const pixels = new Uint8ClampedArray(sums.length);
  for (let at = 0; at < sums.length; at += 4) {
    const points = sums[at + 3];
    // An empty pixel keeps the last colour, which packs better than black.
    if (points === 0) {
      if (at > 0) for (let part = 0; part < 3; part++) pixels[at + part] = pixels[at - 4 + part];
      continue;
    }
    // Coarse steps are not seen in a mixture, and pack better.
    for (let part = 0; part < 3; part++) pixels[at + part] = 8 * Math.round(sums[at + part] / points / 8);
    pixels[at + 3] = 255 * (1 - (1 - OPACITY) ** Math.min(points, 3));
  }
  return pngUrl(width, height, pixels);
}

/** The datum that stretches a picture over the domains of these two fields. */
export function pictureDatum(url: string, spans: Record<string, Span>): object {
  const corners = Object.entries(spans).flatMap(([field, [low, high]]) => [
    [field, low],
    [`${field}End`, high],
  ]);
  return { url, ...Object.fromEntries(corners) };
}

/** The layers for a `pictureDatum`. That of the points draws nothing, and stays for its legend. */
export function pictureLayers(points: object, x: string, y: string): object[] {
  return [
    { ...points, transform: [{ filter: '!datum.url' }] },
    {
      transform: [{ filter: 'datum.url' }],
      mark: { type: 'image', aspect: false },
      encoding: { url: { field: 'url' }, x2: { field: `${x}End` }, y2: { field: `${y}End` } },
    },
  ];
}
