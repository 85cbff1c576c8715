// Fewer cells for a picture that has more than there are pixels. Every entry takes part, so no peak is lost.
import type { Grid, GridAxis } from './grid';

interface MergedAxis {
  axis: GridAxis;
  /** For each old cell, the new one. */
  targets: number[];
}

/** Neighbours that lie in the same one of `most` equal stretches become one cell. */
function mergedAxis(axis: GridAxis, most: number): MergedAxis {
  const { labels, places, merged } = axis;
  const count = labels.length;
  const [low, high] = places ? [places.starts[0], places.ends[count - 1]] : [0, count];
  // A whole number of cells to a stretch keeps an even axis even.
  const stretch = count > most ? (Math.ceil(count / most) * (high - low)) / count : (high - low) / most;
  const stretchOf = (at: number) => Math.floor(((places?.centres[at] ?? at + 0.5) - low) / stretch);
  const firsts: number[] = [];
  const targets = labels.map((_, at) => {
    if (at === 0 || most === Infinity || stretchOf(at) !== stretchOf(at - 1)) firsts.push(at);
    return firsts.length - 1;
  });
  if (firsts.length === count) return { axis, targets };
  const lasts = firsts.map((_, at) => (firsts[at + 1] ?? count) - 1);
  const longest = lasts.reduce((length, last, at) => Math.max(length, last - firsts[at] + 1), 1);
  return {
    targets,
    axis: {
      ...axis,
      labels: firsts.map((at) => labels[at]),
      merged: { lasts: lasts.map((at) => (merged?.lasts ?? labels)[at]), most: longest * (merged?.most ?? 1) },
      places: places && {
        ...places,
        centres: firsts.map((first, at) => (places.centres[first] + places.centres[lasts[at]]) / 2),
        starts: firsts.map((at) => places.starts[at]),
        ends: lasts.map((at) => places.ends[at]),
      },
    },
  };
}

export type Sides = readonly [rows: number, columns: number];

/** As many as the largest picture can show. */
export const MOST_CELLS: Sides = [1024, 1536];

/** Takes a grid's values some rows at a time. A cell keeps its entry that is farthest from the mean of all; in colour, its mean. */
export class Merger {
  private readonly rows: MergedAxis;
  private readonly columns: MergedAxis;
  private readonly depth: number;
  private readonly lows: Float64Array;
  private readonly highs: Float64Array;
  private readonly sums: Float64Array;
  private readonly counts: Float64Array;
  private nextRow = 0;

  constructor({ rows, columns, inColour }: Omit<Grid, 'values'>, most: Sides) {
    [this.rows, this.columns] = [mergedAxis(rows, most[0]), mergedAxis(columns, most[1])];
    this.depth = inColour ? 3 : 1;
    const size = this.depth * this.rows.axis.labels.length * this.columns.axis.labels.length;
    [this.lows, this.highs, this.sums, this.counts] = [NaN, NaN, 0, 0].map((start) =>
      new Float64Array(size).fill(start),
    );
  }

  add(values: ArrayLike<number>): this {
    const { depth, lows, highs, sums, counts, columns } = this;
    for (let at = 0; at < values.length; this.nextRow++) {
      const first = this.rows.targets[this.nextRow] * columns.axis.labels.length;
      for (const column of columns.targets) {
        for (let cell = depth * (first + column), end = cell + depth; cell < end; cell++) {
          const value = values[at++];
          if (!Number.isFinite(value)) {
            if (counts[cell] === 0) lows[cell] = highs[cell] = value;
            continue;
          }
          if (counts[cell] === 0 || value < lows[cell]) lows[cell] = value;
          if (counts[cell] === 0 || value > highs[cell]) highs[cell] = value;
          sums[cell] += value;
          counts[cell]++;
        }
      }
    }
    return this;
  }

  get grid(): Grid {
    const { depth, lows, highs, sums, counts } = this;
    const mean = sums.reduce((a, b) => a + b) / counts.reduce((a, b) => a + b);
    const values = lows.map((low, cell) => {
      if (depth > 1 && counts[cell] > 1) return sums[cell] / counts[cell];
      return highs[cell] - mean >= mean - low ? highs[cell] : low;
    });
    return { rows: this.rows.axis, columns: this.columns.axis, values, inColour: depth > 1 };
  }
}

export function mergedGrid(grid: Grid, most: Sides): Grid {
  const isKept = [grid.rows, grid.columns].every((axis, side) => mergedAxis(axis, most[side]).axis === axis);
  return isKept ? grid : new Merger(grid, most).add(grid.values).grid;
}

/** Nothing if each cell is one entry. */
export function mergingNote({ rows, columns, inColour }: Grid): string {
  if (!rows.merged && !columns.merged) return '';
  const block = [rows, columns].map(({ merged }) => (merged?.most ?? 1).toLocaleString('en-US')).join('×');
  return `Each cell shows the ${inColour ? 'mean' : 'most extreme'} of up to ${block} entries.`;
}
