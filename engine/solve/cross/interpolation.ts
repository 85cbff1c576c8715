// TT-cross interpolation (Oseledets and Tyrtyshnikov 2010). Passes alternate in direction, and the row pivots of one
// are the columns of the next. New points add columns, which lets the bonds grow.
import { largestMagnitude, range, sum } from '../../linalg/matrix';
import { skeletonOf } from '../../linalg/skeleton';
import { type Slices, transposeSlices } from '../../linalg/slices';
import type { Chain } from '../../model/chain';
import { emptyIndices } from '../../tensor/indices';
import type { Source } from '../../tensor/source';
import { slicesOf } from './rounding';

/** An index tuple. At a bond, its indices on one side give a row of the unfolding, and the others give a column. */
export type Point = readonly number[];

/** The left (`heads`) and right (`tails`) index sets of the bond after each mode. */
export interface Pivots {
  heads: Point[][];
  tails: Point[][];
}

export interface Interpolant {
  chain: Chain;
  pivots: Pivots;
}

/** A residual below this share of the largest entry is rounding error. */
export const ROUNDING = 1e-14;

export class Interpolation {
  private modes: number[];
  /** The column index set of the bond after each of `modes` but the last. */
  private columns: Point[][];

  constructor(private readonly source: Source) {
    this.modes = range(0, source.shape.length);
    this.columns = this.modes.slice(1).map(() => []);
  }

  get widestBond(): number {
    return Math.max(...this.columns.map(({ length }) => length));
  }

  /** The most entries that a pass with this many new points reads. */
  costWith(points: number): number {
    const { shape } = this.source;
    let [rows, beyond] = [1, this.modes.reduce((size, mode) => size * shape[mode], 1)];
    const costs = this.modes.map((mode, step) => {
      const columns = Math.min((beyond /= shape[mode]), (this.columns[step]?.length ?? 1) + points);
      const cost = rows * shape[mode] * Math.ceil(columns);
      rows = Math.min(rows * shape[mode], Math.ceil(columns));
      return cost;
    });
    return sum(costs);
  }

  private async unfolding(step: number, rows: Point[], columns: Point[]) {
    const length = this.source.shape[this.modes[step]];
    const block = length * columns.length;
    const indices = emptyIndices(this.modes.length, rows.length * block);
    this.modes.forEach((mode, place) => {
      const out = indices[mode];
      if (place < step) return rows.forEach((row, a) => out.fill(row[mode], a * block, (a + 1) * block));
      for (let at = 0; at < block; at++)
        out[at] = place === step ? Math.floor(at / columns.length) : columns[at % columns.length][mode];
      for (let a = 1; a < rows.length; a++) out.copyWithin(a * block, 0, block);
    });
    return { rows: rows.length * length, cols: columns.length, data: await this.source.entries(indices) };
  }

  /** Pivoting at a bond stops once the largest residual is below `floor`. */
  async pass(points: Point[], floor: number): Promise<Interpolant> {
    const { modes, source } = this;
    const chain: Slices[] = [];
    const [chosen, met]: Point[][][] = [[], []];
    let rows: Point[] = [points[0]];
    for (const [step, mode] of modes.entries()) {
      const [length, beyond] = [source.shape[mode], modes.slice(step + 1)];
      const offered = [...(this.columns[step] ?? []), ...points];
      const distinct = new Map(offered.map((point) => [String(beyond.map((other) => point[other])), point]));
      let core = await this.unfolding(step, rows, [...distinct.values()]);
      if (beyond.length > 0) {
        const { pivots, combinations } = skeletonOf(core, Math.max(floor, ROUNDING * largestMagnitude(core.data)));
        const before = rows;
        met.push([...distinct.values()]);
        chosen.push((rows = pivots.map((row) => before[Math.floor(row / length)].with(mode, row % length))));
        core = combinations;
      }
      chain[mode] = modes[0] === 0 ? slicesOf(core, length) : transposeSlices(slicesOf(core, length));
    }
    [this.modes, this.columns] = [modes.toReversed(), chosen.toReversed()];
    const pivots = modes[0] === 0 ? { heads: chosen, tails: met } : { heads: met.reverse(), tails: chosen.reverse() };
    return { chain, pivots };
  }
}
