// Pictures over the same rows and columns, fitted to the room that there is. Pages, cells and files all draw these.
import { type Chart, sideBySide } from './chart';
import { barPixels } from './colour-bar';
import type { ColourScale } from './colours';
import { contourLevels, isSurface } from './contours';
import { type Grid, type GridAxis, touchesNext } from './grid';
import { DOTS_PER_PIXEL, heatMap, rowAxisPixels } from './heat-map';
import { mergedGrid, mergingNote } from './merging';
import { plain, textWidth } from './names';
import { MOST_NAMED } from './places';
import { planeKind } from './planes';

export interface Picture {
  title: string;
  grid: Grid;
  scale: ColourScale;
  units?: string;
  /** Whether it gets contours, if it is smooth enough. */
  mayHaveContours?: boolean;
}

export interface Room {
  /** For all the pictures, with their axes and colour bars. */
  width: number;
  /** For the cells of one. */
  height: number;
  /** For a notebook's output, which the pictures' bytes must not swell. */
  bytes?: number;
}

export interface Layout {
  /** How many pictures go side by side. */
  columns: number;
  width: number;
  height: number;
  /** With no more cells than can be seen. */
  pictures: (Picture & { levels: number[] })[];
  /** What the reader must know of them. */
  notes: string[];
}

/** Padding, and the space between two pictures. */
const MARGIN = 22;
const UNITS_PIXELS = 18;
/** The least width for the cells of one picture, below which fewer go side by side. */
const NARROWEST = 150;
/** A wider picture gets a row to itself. */
const WIDE_FROM = 2.2;
/** A map that is thinner is stretched to this. */
const THINNEST = { wide: 110, tall: 70 };
const LARGEST_CELL = 30;
const USUAL_WIDTH = 440;

const clamp = (value: number, least: number, most: number) => Math.max(least, Math.min(most, value));
const indicesIn = ({ labels, merged }: GridAxis) => labels.length * (merged?.most ?? 1);
const extentOf = (axis: GridAxis) => (axis.places ? axis.places.ends.at(-1)! - axis.places.starts[0] : indicesIn(axis));

/** Width over height, where both axes are in one unit: a map, a photograph, or a matrix that is not far from square. */
function trueAspect({ rows, columns, inColour }: Grid): number | undefined {
  const aspect = extentOf(columns) / extentOf(rows);
  const isAlike = rows.places && columns.places && rows.rises === columns.rises;
  const isInSpace = inColour || ['map', 'space'].includes(planeKind(rows.title, columns.title)!);
  if (isAlike && (isInSpace || (!rows.rises && Math.abs(Math.log(aspect)) < Math.log(3)))) return aspect;
  return inColour ? indicesIn(columns) / indicesIn(rows) : undefined;
}

/** A pixel for each cell, or a line for each name. */
const roomForCells = (axis: GridAxis) => indicesIn(axis) * (axis.places ? 1 : 14);

/** A column is wide enough for a short name to lie flat. */
function cellWidth({ labels, places }: GridAxis): number {
  if (places || labels.length > MOST_NAMED) return LARGEST_CELL;
  return clamp(8 + Math.max(...labels.map((label) => textWidth(plain(label)))), LARGEST_CELL, 2 * LARGEST_CELL);
}

function sizeOf(grid: Grid, widest: number, tallest: number): { width: number; height: number } {
  const [high, wide] = [grid.rows, grid.columns].map(indicesIn);
  const aspect = trueAspect(grid);
  if (aspect) {
    let width = Math.min(widest, tallest * aspect, Math.max(LARGEST_CELL * wide, 120));
    // In a saved PNG, which has four dots to a pixel, a photograph's pixels then all have one size.
    if (grid.inColour && width > wide) width = (wide * Math.floor((4 * width) / wide)) / 4;
    const height = Math.max(width / aspect, Math.min(THINNEST.wide, width / 3.5, LARGEST_CELL * high));
    width = Math.max(width, Math.min(THINNEST.tall, widest));
    return { width: Math.round(4 * width) / 4, height: Math.round(4 * height) / 4 };
  }
  const width = Math.min(
    widest,
    clamp(cellWidth(grid.columns) * wide, 60, Math.max(USUAL_WIDTH, roomForCells(grid.columns))),
  );
  const wanted = grid.rows.places
    ? Math.max(0.8 * Math.min(width, USUAL_WIDTH), 160, high)
    : Math.max(0.8 * width, roomForCells(grid.rows));
  return { width: Math.round(width), height: Math.round(Math.min(tallest, wanted, Math.max(40, LARGEST_CELL * high))) };
}

function stretchNote(grid: Grid, width: number, height: number): string {
  const stretch = ((trueAspect(grid) ?? NaN) * height) / width;
  if (!(Math.abs(Math.log(stretch)) > 0.15)) return '';
  const [axis, times] = stretch > 1 ? [grid.rows, stretch] : [grid.columns, 1 / stretch];
  return `The axis of ${plain(axis.title)} is stretched ${Number(times.toPrecision(2)).toLocaleString('en-US')} times.`;
}

function hasGaps({ values, rows, columns }: Grid): boolean {
  const hasHoles = (axis: GridAxis) => axis.places && axis.labels.some((_, at) => at > 0 && !touchesNext(axis, at - 1));
  if (hasHoles(rows) || hasHoles(columns)) return true;
  for (let at = 0; at < values.length; at++) if (!Number.isFinite(values[at])) return true;
  return false;
}

/** The charts of a layout, each under its title or bare. */
export function chartsIn({ pictures, width, height }: Layout, areTitled = true): Chart[] {
  return pictures.map(({ grid, title, scale, units, levels }) =>
    heatMap(grid, { width, height, scale, units, levels, title: areTitled ? title : undefined }),
  );
}

export function layOut(given: readonly Picture[], room: Room): Layout {
  const [{ grid }] = given;
  const bars = given.map(({ grid: own, scale, units }) =>
    own.inColour ? 0 : barPixels(scale) + (units ? UNITS_PIXELS : 0),
  );
  const around = rowAxisPixels(grid.rows) + Math.max(...bars) + MARGIN;
  const isWide = (trueAspect(grid) ?? indicesIn(grid.columns) / Math.max(200, indicesIn(grid.rows))) >= WIDE_FROM;
  const least = Math.min(NARROWEST, sizeOf(grid, Infinity, room.height).width);
  const fitting = isWide ? 1 : clamp(Math.floor(room.width / (least + around)), 1, given.length);
  // The last row is not left nearly empty.
  const columns = Math.ceil(given.length / Math.ceil(given.length / fitting));
  const { width, height } = sizeOf(grid, Math.max(60, room.width / columns - around), room.height);

  for (let density = DOTS_PER_PIXEL; ; density /= Math.SQRT2) {
    const pictures = given.map((picture) => {
      const own = mergedGrid(picture.grid, [Math.ceil(height * density), Math.ceil(width * density)]);
      const hasContours = picture.mayHaveContours && isSurface(own);
      return { ...picture, grid: own, levels: hasContours ? contourLevels(own, picture.scale, width, height) : [] };
    });
    const notes = [
      ...new Set(pictures.map((picture) => mergingNote(picture.grid))),
      stretchNote(grid, width, height),
      pictures.some((picture) => hasGaps(picture.grid)) ? 'Grey marks where there is no value.' : '',
    ].filter(Boolean);
    const layout = { columns, width, height, pictures, notes };
    if (!room.bytes || density < 0.2 || JSON.stringify(chartsIn(layout)).length <= room.bytes) return layout;
  }
}

export interface Legend {
  /** Which data it is. */
  subject?: string;
  notes: readonly string[];
}

/** One chart that says what it shows. */
export function picturesFigure(
  description: string,
  layout: Layout,
  { subject, notes }: Legend,
  areTitled = true,
): Chart {
  const caption = [...notes, ...layout.notes].join(' ');
  const figure = sideBySide(description, chartsIn(layout, areTitled), layout.columns, caption);
  return subject ? sideBySide(description, [figure], 1, subject, true) : figure;
}
