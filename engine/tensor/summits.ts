// Places that no uniform sample would find: where a function, or what a model leaves of it, is largest along every fiber.
import { placeOfLargest } from '../linalg/matrix';
import { cumulative, pickIndex } from '../linalg/discrete';
import type { Random } from '../linalg/random';
import type { IndexColumns } from './indices';

export interface Summit {
  index: number[];
  /** Along each mode, through the index or a place on the way to it. */
  fibers: Float64Array[];
}

export type FiberAt = (mode: number, index: readonly number[]) => Promise<Float64Array>;

/** The entries of one fiber. */
export function fiberIndices(shape: readonly number[], mode: number, index: readonly number[]): IndexColumns {
  return index.map((fixed, m) => new Int32Array(shape[mode]).map((_, i) => (m === mode ? i : fixed)));
}

export const tupleAt = (columns: IndexColumns, j: number): number[] => columns.map((column) => column[j]);

/** Moves along one fiber after another to larger values, for at most `rounds` rounds. One more, without moving, `settles` it. */
export async function climb(
  fiberAt: FiberAt,
  start: readonly number[],
  rounds: number,
  settles: boolean,
): Promise<Summit> {
  const [index, fibers] = [[...start], [] as Float64Array[]];
  for (let round = 0, moved = true; moved && round < rounds + Number(settles); round++) {
    moved = false;
    for (let mode = 0; mode < index.length; mode++) {
      fibers[mode] = await fiberAt(mode, index);
      const top = round < rounds ? placeOfLargest(fibers[mode]) : index[mode];
      moved ||= top !== index[mode];
      index[mode] = top;
    }
  }
  return { index, fibers };
}

/** A little wider than the squares, since a peak need not be the product of its fibers. */
const WIDENING_POWER = 1.5;

function chancesAlong(fiber: Float64Array): Float64Array {
  const top = Math.abs(fiber[placeOfLargest(fiber)]);
  const weights = fiber.map((value) => (top > 0 ? (Math.abs(value) / top) ** WIDENING_POWER : 1));
  const total = weights.reduce((sum, weight) => sum + weight);
  return weights.map((weight) => weight / total);
}

/** Draws around each summit in turn, and gives the probability with which one draw finds any entry. */
export function aroundSummits(
  summits: readonly Summit[],
  count: number,
  random: Random,
): { drawn: IndexColumns; density(indices: IndexColumns): Float64Array } {
  const chances = summits.map(({ fibers }) => fibers.map(chancesAlong));
  const sums = chances.map((modes) => modes.map(cumulative));
  const owners = random.integers(count, summits.length);
  return {
    drawn: summits[0].index.map((_, mode) => owners.map((owner) => pickIndex(sums[owner][mode], random.uniform()))),
    density: (indices) =>
      Float64Array.from(indices[0], (_, j) => {
        let total = 0;
        for (const modes of chances)
          total += modes.reduce((chance, along, mode) => chance * along[indices[mode][j]], 1);
        return total / chances.length;
      }),
  };
}
