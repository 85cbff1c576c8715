// Lines of equal value, for the pictures that are smooth enough to have them.
import { contours } from 'd3-contour';
import { type ColourScale, roundLevels } from './colours';
import { type Grid, type GridAxis, touchesNext } from './grid';
import { planeKind } from './planes';

export type Line = [x: number, y: number][];

const LEAST_SIDE = 5;
/** Noise has a roughness of 2. A plane that is known to be one may be coarser than a bare matrix. */
const ROUGHEST = { ofKnownPlane: 1, otherwise: 0.25 };
/** The numbers of levels to try, until the lines cover little enough of the picture. */
const LEVEL_COUNTS = [8, 4];
const MOST_INK = 0.16;
/** Lines shorter than this many pixels are specks. */
const SHORTEST = 14;

/** The mean squared step between neighbours, over the variance, along the rougher of the two axes. */
export function roughness({ columns, values, inColour }: Grid): number {
  const depth = inColour ? 3 : 1;
  const width = depth * columns.labels.length;
  const meanOf = (termAt: (at: number) => number) => {
    let [sum, count] = [0, 0];
    for (let at = 0; at < values.length; at++) {
      const term = termAt(at);
      if (!Number.isFinite(term)) continue;
      sum += term;
      count++;
    }
    return sum / count;
  };
  const mean = meanOf((at) => values[at]);
  const across = meanOf((at) => (at % width < depth ? NaN : (values[at] - values[at - depth]) ** 2));
  const down = meanOf((at) => (at < width ? NaN : (values[at] - values[at - width]) ** 2));
  return Math.max(across, down) / meanOf((at) => (values[at] - mean) ** 2);
}

/** Whether both axes are scales, and the values a surface over them. */
export function isSurface(grid: Grid): boolean {
  const { rows, columns, inColour } = grid;
  if (inColour || ![rows, columns].every(({ places, labels }) => places && labels.length >= LEAST_SIDE)) return false;
  const isKnown = (rows.rises && columns.rises) || ['map', 'spectra'].includes(planeKind(rows.title, columns.title)!);
  return roughness(grid) < (isKnown ? ROUGHEST.ofKnownPlane : ROUGHEST.otherwise);
}

/** From a place among the cells, where whole numbers are their centres, to pixels. */
function pixelsAlong({ places }: GridAxis, pixels: number, isFlipped = false): (cell: number) => number {
  const { centres, starts, ends } = places!;
  return (cell) => {
    const before = Math.min(Math.floor(cell), centres.length - 2);
    const place = centres[before] + (cell - before) * (centres[before + 1] - centres[before]);
    const share = (place - starts[0]) / (ends[ends.length - 1] - starts[0]);
    return Math.round(10 * pixels * (isFlipped ? 1 - share : share)) / 10;
  };
}

const lengthOf = (line: Line) =>
  line.reduce((sum, [x, y], at) => sum + (at > 0 ? Math.hypot(x - line[at - 1][0], y - line[at - 1][1]) : 0), 0);

/** Corners within a pixel and a half of the last cost bytes, and show nothing. */
function withFewerCorners(line: Line): Line {
  let [x, y] = [Infinity, Infinity];
  return line.filter((corner, at) => {
    const isKept = at === line.length - 1 || Math.hypot(corner[0] - x, corner[1] - y) > 1.5;
    if (isKept) [x, y] = corner;
    return isKept;
  });
}

/** For each level its lines, in pixels from the top left corner. They stop at gaps and at the edges. */
export function contourLines(grid: Grid, levels: readonly number[], width: number, height: number): Line[][] {
  const { rows, columns, values } = grid;
  const wide = columns.labels.length;
  const [xOf, yOf] = [pixelsAlong(columns, width), pixelsAlong(rows, height, rows.rises)];
  const isAmongValues = (row: number, column: number) =>
    touchesNext(rows, row) &&
    touchesNext(columns, column) &&
    [0, 1, wide, wide + 1].every((offset) => Number.isFinite(values[row * wide + column + offset]));
  // d3 outlines the regions above a level, so it also runs along gaps and edges. Those parts are cut out.
  const filled = Array.from(values, (value) => (Number.isFinite(value) ? value : levels[0] - Math.abs(levels[0]) - 1));
  const tracer = contours().size([wide, rows.labels.length]);
  return levels.map((level) => {
    const lines: Line[] = [];
    for (const ring of tracer.contour(filled, level).coordinates.flat()) {
      let line: Line | undefined;
      for (let at = 1; at < ring.length; at++) {
        const [from, to] = [ring[at - 1], ring[at]].map(([x, y]) => [x - 0.5, y - 0.5]);
        if (!isAmongValues(Math.floor((from[1] + to[1]) / 2), Math.floor((from[0] + to[0]) / 2))) line = undefined;
        else {
          if (!line) lines.push((line = [[xOf(from[0]), yOf(from[1])]]));
          line.push([xOf(to[0]), yOf(to[1])]);
        }
      }
    }
    return lines.filter((line) => lengthOf(line) >= SHORTEST).map(withFewerCorners);
  });
}

/** Round levels whose lines leave the picture legible at this size; none if even a few would not. */
export function contourLevels(grid: Grid, scale: ColourScale, width: number, height: number): number[] {
  const [low, high] = scale.domain;
  for (const count of LEVEL_COUNTS) {
    // A level at the floor of the values would trace their noise.
    const margin = scale.isLogarithmic ? 0 : (high - low) / (5 * count);
    const floor = low < 0 && -low < 0.25 * high ? 0 : low;
    const levels = roundLevels(scale, count).filter((level) => level > floor + margin && level < high);
    if (levels.length === 0) return [];
    const lines = contourLines(grid, levels, width, height).flat();
    if (lines.reduce((ink, line) => ink + lengthOf(line), 0) < MOST_INK * width * height) return levels;
  }
  return [];
}
