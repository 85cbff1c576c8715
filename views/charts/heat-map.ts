// One picture of a given size: its cells, axes, contours and colour bar.
import type { TopLevelSpec } from 'vega-lite';
import { type Chart, chart } from './chart';
import { colourBar, contourColour } from './colour-bar';
import { channelsIn, colourAt, type ColourScale, GAP_COLOUR, scaleFor, SHADES, shareOn } from './colours';
import { contourLines } from './contours';
import { type Grid, type GridAxis, labelText, spansOf } from './grid';
import { category, CATEGORY_LINES, plain, textWidth, tickTexts, wrapped } from './names';
import { placeChannel } from './places';
import { pngUrl } from './png';

interface HeatMapOptions {
  title?: string;
  subtitle?: string;
  scale?: ColourScale;
  /** Those of its contours. */
  levels?: readonly number[];
  units?: string;
  width?: number;
  height?: number;
}

/** The most dots of the embedded image to a pixel of the chart. A browser's smoothing takes in all of so few. */
export const DOTS_PER_PIXEL = 2;
const LINE_PIXELS = 13;
const NAME_PIXELS = 130;
/** The room for a tick of a scale. */
const TICK_PIXELS = { across: 75, acrossDates: 100, down: 55 };

/** For each dot along an axis, its cell, or -1 where there is none. */
function cellsOfDots(axis: GridAxis, pixels: number, isSmoothed: boolean): number[] {
  const { starts, ends, isEven } = spansOf(axis, pixels);
  if (isEven && (!isSmoothed || starts.length >= pixels)) return [...starts.keys()];
  const perPixel = isSmoothed ? DOTS_PER_PIXEL : 1;
  const cells = new Array<number>(Math.round(pixels * perPixel)).fill(-1);
  starts.forEach((start, at) => cells.fill(at, Math.round(start * perPixel), Math.round(ends[at] * perPixel + 1e-6)));
  // However narrow a cell is, it gets a dot.
  starts.forEach(
    (start, at) => (cells[Math.min(cells.length - 1, Math.floor(((start + ends[at]) * perPixel) / 2))] = at),
  );
  return cells;
}

/** The cells are one embedded PNG, since a mark for each would take a hundred times the bytes. */
function imageLayer({ rows, columns, values, inColour }: Grid, scale: ColourScale, width: number, height: number) {
  const hasNarrowCells = (axis: GridAxis, pixels: number) => {
    const { starts, ends } = spansOf(axis, pixels);
    return starts.some((start, at) => ends[at] - start < 0.999);
  };
  // Unsmoothed, a screen would skip some of the cells that are narrower than its pixels.
  const smooth = hasNarrowCells(rows, height) || hasNarrowCells(columns, width);
  const [down, across] = [cellsOfDots(rows, height, smooth), cellsOfDots(columns, width, smooth)];
  if (rows.rises) down.reverse();
  const [share, gap, depth] = [shareOn(scale), channelsIn(GAP_COLOUR), inColour ? 3 : 1];
  const dots = new Uint8Array(depth * down.length * across.length);
  let at = 0;
  for (const row of down) {
    for (const column of across) {
      const first = depth * (row * columns.labels.length + column);
      let isGap = row < 0 || column < 0;
      for (let part = 0; part < depth; part++) isGap ||= !Number.isFinite(values[first + part]);
      for (let part = 0; part < depth; part++) {
        if (inColour) dots[at++] = isGap ? gap[part] : Math.round(255 * share(values[first + part]));
        else dots[at++] = isGap ? SHADES : Math.round((SHADES - 1) * share(values[first]));
      }
    }
  }
  const palette = inColour
    ? undefined
    : [...Array.from({ length: SHADES }, (_, shade) => colourAt(scale, shade / (SHADES - 1))), gap];
  return {
    data: { values: [{ url: pngUrl(across.length, down.length, dots, palette) }] },
    mark: { type: 'image', x: 0, y: 0, width, height, align: 'left', baseline: 'top', aspect: false, smooth },
    encoding: { url: { field: 'url' } },
  };
}

/** As many names as fit, each whole and in lines. */
function namesAlong({ labels, rises }: GridAxis, pixels: number, isAcross: boolean) {
  const texts = rises ? labels.map((_, at) => labelText(labels, at)) : tickTexts(labels.length, labels);
  const pitch = pixels / labels.length;
  const widest = texts.reduce((most, text) => Math.max(most, textWidth(text)), 0);
  const isNumeric = labels.every((label) => typeof label === 'number');
  const isFlat = isAcross && (isNumeric || widest + 6 <= pitch);
  const linesAt = (at: number) => (isFlat ? [texts[at]] : wrapped(texts[at], Math.max(NAME_PIXELS, widest / 3)));
  const usualLines = Math.min(3, Math.ceil(widest / NAME_PIXELS));
  const ticks: { at: number; lines: string[] }[] = [];
  for (let at = 0; at < labels.length;) {
    const lines = linesAt(at);
    ticks.push({ at, lines });
    const nextLines = LINE_PIXELS <= pitch && at + 1 < labels.length ? linesAt(at + 1).length : Infinity;
    const isNextClear = !isFlat && (LINE_PIXELS * (lines.length + nextLines)) / 2 <= pitch;
    const room = isFlat ? widest + 6 : LINE_PIXELS * Math.max(lines.length, usualLines);
    at += isNextClear ? 1 : Math.ceil(room / pitch - 1e-9);
  }
  return { ticks, isTurned: isAcross && !isFlat };
}

/** The room that the axis of the rows takes. */
export function rowAxisPixels(axis: GridAxis): number {
  const { labels, places } = axis;
  const tickLike = (at: number) => {
    const span = places!.ends[labels.length - 1] - places!.starts[0];
    return places!.type === 'temporal'
      ? '20 May 2000'
      : places!.centres[at].toFixed(Math.min(12, Math.max(0, Math.ceil(-Math.log10(span / 8)))));
  };
  const texts = places
    ? [0, labels.length - 1].map(tickLike)
    : namesAlong(axis, 400, false).ticks.flatMap(({ lines }) => lines);
  return Math.ceil(28 + Math.max(14, ...texts.map((text) => textWidth(text))));
}

function channelOf(axis: GridAxis, pixels: number, isAcross: boolean): object {
  const { labels, places, rises } = axis;
  const inLines = (text?: string) => (text ? wrapped(text, Math.max(pixels, 140), 12) : null);
  if (places) {
    const room = TICK_PIXELS[isAcross ? (places.type === 'temporal' ? 'acrossDates' : 'across') : 'down'];
    const count = Math.max(
      pixels < (isAcross ? 160 : 90) || places.type === 'temporal' ? 3 : 4,
      Math.round(pixels / room),
    );
    const own = placeChannel(
      { ...places, at: Number },
      [places.starts[0], places.ends[labels.length - 1]],
      inLines(axis.title),
      count,
    );
    return {
      ...own,
      scale: { ...own.scale, reverse: !isAcross && !rises },
      axis: { ...own.axis, domain: false },
    };
  }
  const { ticks, isTurned } = namesAlong(axis, pixels, isAcross);
  const named = new Map(ticks.map(({ at, lines }) => [at, lines]));
  const domain = labels.map((_, at) => category(at, named.get(at) ?? []));
  // A reader would give a bright stripe the nearest name. Numbers and dates are told by their neighbours.
  const hidesNames = !rises && labels.some((label, at) => typeof label === 'string' && !named.has(at));
  return {
    field: 'place',
    type: 'ordinal',
    scale: { type: 'band', domain, padding: 0, reverse: !isAcross && rises },
    axis: {
      title: inLines(hidesNames ? `${axis.title ?? ''} (not all named)`.trim() : axis.title),
      values: ticks.map(({ at }) => domain[at]),
      labelExpr: CATEGORY_LINES,
      labelAngle: isTurned ? -90 : 0,
      ...((isTurned || !isAcross) && {
        labelOffset: { expr: `-${LINE_PIXELS / 2} * (length(${CATEGORY_LINES}) - 1)` },
      }),
      labelOverlap: false,
      domain: false,
    },
  };
}

function contourLayers(grid: Grid, scale: ColourScale, levels: readonly number[], width: number, height: number) {
  if (levels.length === 0) return [];
  const values = contourLines(grid, levels, width, height).map((coordinates, at) => ({
    type: 'Feature',
    geometry: { type: 'MultiLineString', coordinates },
    properties: { level: levels[at], colour: contourColour(scale, levels[at]) },
  }));
  const stroke = { expr: 'datum.properties.colour' };
  return [
    {
      data: { values },
      projection: { type: 'identity', scale: 1, translate: [0, 0] },
      mark: { type: 'geoshape', filled: false, stroke, strokeWidth: 0.6, strokeOpacity: 0.6, strokeJoin: 'round' },
    },
  ];
}

export function heatMap(grid: Grid, options: HeatMapOptions = {}): Chart {
  const { title, subtitle, units, levels = [], scale = scaleFor(grid.values), width = 220, height = 160 } = options;
  const [x, y] = [channelOf(grid.columns, width, true), channelOf(grid.rows, height, false)];
  const spec = {
    ...(title && { title: { text: wrapped(title, Math.max(width + 40, 140), 13), subtitle } }),
    width,
    height,
    layer: [
      imageLayer(grid, scale, width, height),
      ...contourLayers(grid, scale, levels, width, height),
      ...(grid.inColour ? [] : colourBar(scale, grid.values, { width, height, levels, units })),
      { data: { values: [] }, mark: 'point', encoding: { x, y } },
    ],
  };
  const sides = [grid.rows.title, grid.columns.title].filter(Boolean).map((name) => plain(name));
  return chart(`${plain(title ?? 'Picture')}: ${sides.join(' by ')}`, spec as TopLevelSpec);
}
