// One slice of a tensor or a model, as pictures.
import type { Model, Tensor } from '../../engine';
import { type Chart, shortened } from './chart';
import { scaleFor, signedScale } from './colours';
import { type Grid, type GridAxis, heatMap } from './heat-map';
import { fullestSlice, hasListedEntries, occupiedIndices } from './occupied';
import { spreadIndices } from './thinning';

type Sliceable = Tensor | Model;

/** For each mode, its fixed index, or null for those drawn: rows, then columns, then perhaps red, green and blue. */
export type Slice = readonly (number | null)[];

const CANDIDATES = 12;
const PROBES_PER_SIDE = 12;
const MOST_UNPACKED = 2 ** 28;
const NARROWEST_SIDE = 16;

const drawnModes = (slice: Slice) => slice.flatMap((index, mode) => (index === null ? [mode] : []));

const chunksOf = (source: Sliceable) => ('onDisk' in source ? source.onDisk?.chunks : undefined);

/** The entries that are unpacked to draw these modes, with at most `side` indices of each. */
function entriesRead({ shape }: Sliceable, chunks: readonly number[], drawn: number[], side: number): number {
  const along = (mode: number) => (drawn.includes(mode) ? Math.min(side, Math.ceil(shape[mode] / chunks[mode])) : 1);
  return chunks.reduce((entries, size, mode) => entries * size * along(mode), 1);
}

function affordableSide(source: Sliceable, drawn: number[], side: number): number {
  const chunks = chunksOf(source);
  while (chunks && side > NARROWEST_SIDE && entriesRead(source, chunks, drawn, side) > MOST_UNPACKED) side--;
  return side;
}

/** Probing would unpack chunks that are not shown. So it is the middle slice, of the long modes that cost least. */
function cheapSlice(source: Sliceable, chunks: readonly number[], candidates: number[][]): Slice {
  const costs = candidates.map((drawn) => entriesRead(source, chunks, drawn, Infinity));
  const drawn = candidates[costs.indexOf(Math.min(...costs))];
  return source.shape.map((size, mode) => (drawn.includes(mode) ? null : size >> 1));
}

/** Reads at most `widest` rows and columns: evenly spread, or if `guide` is sparse, some that hold its entries. */
export function readSlice(source: Sliceable, slice: Slice, widest: number, guide = source): Grid {
  const most = affordableSide(guide, drawnModes(slice), widest);
  const occupied = hasListedEntries(guide) ? occupiedIndices(guide, slice, most) : [];
  const picks = slice.map((index, mode) => {
    const size = source.shape[mode];
    return index ?? (size > most && occupied[mode]?.length > 0 ? occupied[mode] : spreadIndices(size, most));
  });
  const axes = drawnModes(slice).map((mode): GridAxis => ({
    title: source.modeNames[mode],
    labels: (picks[mode] as number[]).map((index) => source.labels[mode]?.[index] ?? index),
  }));
  if (axes.length === 1) axes.unshift({ title: '', labels: [''] });
  return { rows: axes[0], columns: axes[1], values: source.select(picks).data, inColour: axes.length === 3 };
}

/** An image's first three modes, or else the two longest, through the strongest of a few probed places. */
export function chooseSlice(source: Sliceable): Slice {
  const { shape } = source;
  const isImage = 'dtype' in source && source.dtype === 'uint8' && shape[2] === 3 && Math.min(shape[0], shape[1]) >= 16;
  const byLength = [...shape.keys()].sort((a, b) => shape[b] - shape[a]);
  const drawn = isImage ? [0, 1, 2] : byLength.slice(0, 2);
  if (hasListedEntries(source)) return fullestSlice(source, drawn);
  const chunks = chunksOf(source);
  const long = isImage ? [] : byLength.filter((mode) => shape[mode] >= NARROWEST_SIDE);
  if (chunks)
    return cheapSlice(source, chunks, [drawn, ...long.flatMap((a, at) => long.slice(at + 1).map((b) => [a, b]))]);
  const candidates = Array.from({ length: drawn.length < shape.length ? CANDIDATES : 1 }, (_, k) =>
    shape.map((size, mode) => (drawn.includes(mode) ? null : Math.round((k * (size - 1)) / (CANDIDATES - 1)))),
  );
  const strengths = candidates.map((slice) =>
    Array.from(readSlice(source, slice, PROBES_PER_SIDE).values).reduce((sum, x) => sum + (Math.abs(x) || 0), 0),
  );
  return candidates[strengths.indexOf(Math.max(...strengths))];
}

/** For a picture of the grid; nothing if it has no gaps. */
export const gapsNote = ({ values }: Grid): string =>
  Array.from(values).every(Number.isFinite) ? '' : 'Pink marks entries that are missing or infinite.';

/** Says where the slice lies, and what its picture leaves out. */
export function sliceCaption(source: Sliceable, slice: Slice, grid: Grid): string {
  const fixed = slice.flatMap((index, mode) =>
    index === null ? [] : `${shortened(source.modeNames[mode])} = ${shortened(source.labels[mode]?.[index] ?? index)}`,
  );
  const [rows, columns] = [grid.rows.labels.length, grid.columns.labels.length];
  const entries = drawnModes(slice).reduce((count, mode) => count * source.shape[mode], 1);
  return [
    fixed.length > 0 &&
      `At ${fixed.length > 5 ? `[${slice.map((index) => index ?? ':').join(', ')}]` : fixed.join(', ')}.`,
    grid.values.length < entries && `Showing ${rows} of its rows and ${columns} of its columns.`,
  ]
    .filter(Boolean)
    .join(' ');
}

const pictureCaption = (source: Sliceable, slice: Slice, grid: Grid) =>
  `${sliceCaption(source, slice, grid)} ${gapsNote(grid)}`.trim();

/** An image keeps its proportions. Anything else gets room for its labels. */
function pictureSize(source: Sliceable, slice: Slice, widest: number, tallest: number) {
  const sizes = drawnModes(slice).map((mode) => source.shape[mode]);
  if (sizes.length === 1) return { width: widest, height: 40 };
  const [rows, columns] = sizes;
  const clamp = (pixels: number, most: number) => Math.round(Math.max(60, Math.min(most, pixels)));
  const zoom = sizes.length === 3 || rows === columns ? Math.min(widest / columns, tallest / rows, 24) : 14;
  return { width: clamp(columns * zoom, widest), height: clamp(rows * zoom, tallest) };
}

export interface SliceCharts {
  caption: string;
  charts: Chart[];
}

/** Entries that must be computed, or fetched from disk one by one, are read more thinly than those in memory. */
export const isReadThinly = (source: Sliceable): boolean =>
  ['function', 'disk'].includes(source.kind) && !chunksOf(source);

const sideFor = (source: Sliceable, most: number) => (isReadThinly(source) ? 64 : most);

export function sliceChart(source: Sliceable, slice = chooseSlice(source)): SliceCharts {
  const grid = readSlice(source, slice, 'dtype' in source ? sideFor(source, 320) : 128);
  const picture = heatMap(grid, pictureSize(source, slice, 560, 320));
  return { caption: pictureCaption(source, slice, grid), charts: [picture] };
}

/** Data less model, on the model's axes. In colour, the mean over red, green and blue. */
export function residualOf(data: Grid, { rows, columns, values }: Grid): Grid {
  const depth = data.inColour ? 3 : 1;
  const sums = new Float64Array(values.length / depth);
  for (let at = 0; at < values.length; at++) sums[Math.floor(at / depth)] += data.values[at] - values[at];
  return { rows, columns, values: sums.map((sum) => sum / depth) };
}

/** Data and model on one colour scale, and their difference on its own. */
export function comparisonCharts(model: Model, data: Tensor, slice = chooseSlice(data)): SliceCharts {
  const [actual, fitted] = [data, model].map((source) => readSlice(source, slice, sideFor(data, 128), data));
  const residual = residualOf(actual, fitted);
  const size = pictureSize(data, slice, 190, 190);
  const scale = scaleFor(actual.values, fitted.values);
  const axes = { rows: fitted.rows, columns: fitted.columns };
  const title = actual.inColour ? 'Residual (mean of the colours)' : 'Residual (data − model)';
  return {
    caption: pictureCaption(model, slice, actual),
    charts: [
      heatMap({ ...actual, ...axes }, { ...size, scale, title: 'Data' }),
      heatMap(fitted, { ...size, scale, title: 'Model' }),
      heatMap(residual, { ...size, scale: signedScale(residual.values), title }),
    ],
  };
}
