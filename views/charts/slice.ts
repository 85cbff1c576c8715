// Choosing one slice of a tensor or a model, and reading its entries.
import type { Model, Tensor } from '../../engine';
import { OptionError } from '../../engine/support/errors';
import { finiteRange } from './colours';
import { roughness } from './contours';
import { type Grid, gridAxis } from './grid';
import { fullestSlice, hasListedEntries, occupiedIndices } from './occupied';
import type { Described } from './places';
import { byMerit, channelsOf, colourMode, colourPlane, namedPlane, upright } from './planes';
import { spreadIndices } from './thinning';

export type Sliceable = Tensor | Model;

/** For each mode, its fixed index, or null for those drawn: one, two, or two and one of red, green and blue. */
export type Slice = readonly (number | null)[];

const CANDIDATES = 12;
const PROBES_PER_SIDE = 12;
const NARROWEST_SIDE = 16;
/** The most entries that are unpacked from disk, and the most of a slice that are read unless they lie in memory. */
const MOST = { unpacked: 2 ** 28, read: 2 ** 24, ofSparse: 2 ** 20 };
/** The rows and columns that are read of a slice with more. */
const SAMPLED_SIDE = { usual: 1024, computed: 64 };

const drawnModes = (slice: Slice) => slice.flatMap((index, mode) => (index === null ? [mode] : []));

const chunksOf = (source: Sliceable) => ('onDisk' in source ? source.onDisk?.storedChunks : undefined);

export const holdsBytes = (source: Sliceable): boolean => 'dtype' in source && source.dtype === 'uint8';

/** The modes of a slice's rows and columns, or only of its columns, and the mode of its colours. */
export function sidesOf(modes: Described, slice: Slice): { sides: number[]; channel?: number } {
  const drawn = drawnModes(slice);
  const channel = drawn.length > 2 ? colourMode(modes, drawn) : undefined;
  if (drawn.length > 2 && channel === undefined)
    throw new OptionError('slice', 'can hold null for three modes only if one of them holds red, green and blue');
  const sides = drawn.filter((mode) => mode !== channel);
  return { sides: sides.length > 1 ? upright(modes, sides) : sides, channel };
}

/** The entries that are unpacked to draw these modes, with at most `side` indices of each. */
function entriesRead({ shape }: Sliceable, chunks: readonly number[], drawn: number[], side: number): number {
  const along = (mode: number) => (drawn.includes(mode) ? Math.min(side, Math.ceil(shape[mode] / chunks[mode])) : 1);
  return chunks.reduce((entries, size, mode) => entries * size * along(mode), 1);
}

/** The most indices of each side that are read. */
function affordableSide(source: Sliceable, drawn: number[]): number {
  if (source.kind === 'dense') return Infinity;
  const chunks = chunksOf(source);
  if (!chunks && ['function', 'disk'].includes(source.kind)) return SAMPLED_SIDE.computed;
  const isAffordable = (side: number) => !chunks || entriesRead(source, chunks, drawn, side) <= MOST.unpacked;
  const entries = drawn.reduce((count, mode) => count * source.shape[mode], 1);
  if (entries <= (source.kind === 'sparse' ? MOST.ofSparse : MOST.read) && isAffordable(Infinity)) return Infinity;
  let side = SAMPLED_SIDE.usual;
  while (side > NARROWEST_SIDE && !isAffordable(side)) side--;
  return side;
}

export interface Picks {
  /** For each side. */
  indices: number[][];
  /** Which they are, if they are not all. */
  kind?: 'spread' | 'occupied' | 'largest';
}

/** All the indices of each side where that is affordable. Otherwise they are evenly spread, or hold sparse entries. */
export function affordablePicks(source: Sliceable, slice: Slice, sides: readonly number[]): Picks {
  const most = affordableSide(source, drawnModes(slice));
  const sizes = sides.map((mode) => source.shape[mode]);
  if (hasListedEntries(source) && Math.max(...sizes) > SAMPLED_SIDE.usual) {
    const { occupied, isAll } = occupiedIndices(source, slice, SAMPLED_SIDE.usual);
    const own = (mode: number, at: number) =>
      sizes[at] > SAMPLED_SIDE.usual ? occupied[mode] : spreadIndices(sizes[at], Infinity);
    if (occupied[0].length > 0 && (isAll || most < Infinity))
      return { indices: sides.map(own), kind: isAll ? 'occupied' : 'largest' };
  }
  return {
    indices: sizes.map((size) => spreadIndices(size, most)),
    kind: Math.max(...sizes) > most ? 'spread' : undefined,
  };
}

/** A slice's rows and columns, ready to be read from data and models alike. */
export interface Cut {
  axes: Omit<Grid, 'values'>;
  /** For each of its cells' rows, and columns, the index. */
  indices: [rows: number[], columns: number[]];
  /** The values of these rows, by default all. */
  read(source: Sliceable, rows?: readonly number[]): Float64Array;
}

export function cutOf(modes: Described, slice: Slice, sides: readonly number[], { indices, kind }: Picks): Cut {
  const { channel } = sidesOf(modes, slice);
  const laid = sides.map((mode, at) => {
    const isScattered = kind !== 'spread' && kind !== undefined && indices[at].length < modes.shape[mode];
    return gridAxis(modes, mode, indices[at], isScattered);
  });
  const [down, across] = sides.length > 1 ? laid : [{ axis: { title: '', labels: [''] }, indices: [0] }, laid[0]];
  const [rowMode, columnMode] = [sides.at(-2), sides.at(-1)];
  return {
    axes: { rows: down.axis, columns: across.axis, inColour: channel !== undefined },
    indices: [down.indices, across.indices],
    read(source, rows = down.indices) {
      const picks = slice.map((index, mode) =>
        index !== null
          ? [index]
          : mode === channel
            ? channelsOf(modes, mode)!
            : mode === rowMode
              ? rows
              : across.indices,
      );
      const { data } = source.select(picks);
      const strideOf = (mode?: number) => picks.slice(mode! + 1).reduce((stride, { length }) => stride * length, 1);
      const [byRow, byColumn, byPart] = [rowMode, columnMode, channel].map(strideOf);
      const [values, depth] = [new Float64Array(data.length), channel === undefined ? 1 : 3];
      for (let row = 0, at = 0; row < rows.length; row++) {
        for (let column = 0; column < across.indices.length; column++)
          for (let part = 0; part < depth; part++) values[at++] = data[row * byRow + column * byColumn + part * byPart];
      }
      return values;
    },
  };
}

/** At most `widest` rows and columns, evenly spread. */
export function readSlice(source: Sliceable, slice: Slice, widest: number): Grid {
  const { sides } = sidesOf(source, slice);
  const indices = sides.map((mode) => spreadIndices(source.shape[mode], widest));
  const { axes, read } = cutOf(source, slice, sides, { indices, kind: 'spread' });
  return { ...axes, values: read(source) };
}

const middleSlice = ({ shape }: Sliceable, drawn: number[]): Slice =>
  shape.map((size, mode) => (drawn.includes(mode) ? null : size >> 1));

/** A photograph is smooth, and runs from dark to bright without being nearly all dark, as spectra are. */
function looksLikePhotograph(source: Sliceable, drawn: number[]): boolean {
  if (holdsBytes(source)) return true;
  if (affordableSide(source, drawn) < Infinity || source.kind === 'sparse') return false;
  const grid = readSlice(source, middleSlice(source, drawn), 128);
  const [low, high] = finiteRange([grid.values]) ?? [0, 0];
  const bright = Array.from(grid.values).filter((value) => value > 0.2 * high).length;
  return low > -0.3 * high && low < 0.5 * high && bright > grid.values.length / 3 && roughness(grid) < 1;
}

/** The modes of a colour picture, or of a plane such as a map, or else the two longest that list no samples. */
function modesToDraw(source: Sliceable, modes: Described): { drawn: number[]; isFree: boolean } {
  const colour = colourPlane(modes);
  const isInColour = colour && (colour.isCertain || looksLikePhotograph(source, colour.drawn));
  const drawn = isInColour ? colour.drawn : namedPlane(modes);
  return { drawn: drawn ?? byMerit(modes).slice(0, 2), isFree: !drawn };
}

/** A slice that shows something: the strongest of a few. `modes` may know more names and labels than the source. */
export function chooseSlice(source: Sliceable, modes: Described = source): Slice {
  const { shape } = source;
  const { drawn, isFree } = modesToDraw(source, modes);
  if (hasListedEntries(source)) return fullestSlice(source, drawn);
  const chunks = chunksOf(source);
  if (chunks) {
    // Probing would unpack chunks that are not shown. So it is the middle slice, of the long modes that cost least.
    const long = isFree ? byMerit(modes).filter((mode) => shape[mode] >= NARROWEST_SIDE) : [];
    const candidates = [drawn, ...long.flatMap((a, at) => long.slice(at + 1).map((b) => [a, b]))];
    const costs = candidates.map((own) => entriesRead(source, chunks, own, Infinity));
    return middleSlice(source, candidates[costs.indexOf(Math.min(...costs))]);
  }
  const candidates = Array.from({ length: drawn.length < shape.length ? CANDIDATES : 1 }, (_, k) =>
    shape.map((size, mode) => (drawn.includes(mode) ? null : Math.round((k * (size - 1)) / (CANDIDATES - 1)))),
  );
  const strengthOf = (slice: Slice) => {
    const picks = slice.map((index, mode) => index ?? spreadIndices(shape[mode], PROBES_PER_SIDE));
    return Array.from(source.select(picks).data).reduce((sum, value) => sum + (Math.abs(value) || 0), 0);
  };
  const strengths = candidates.map(strengthOf);
  return candidates[strengths.indexOf(Math.max(...strengths))];
}
