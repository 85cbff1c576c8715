// A function that is too large to store, opened for a run.
import { rowsAsFibers } from '../../backend/backend';
import { largestMagnitude, normalisingScale, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { type IndexColumns, uniformIndices } from '../indices';
import { type Context, type Source, sumFiberProducts } from '../source';
import { climb, fiberIndices, type Summit, tupleAt } from '../summits';
import type { Calls } from './calls';

const PROBES = { count: 1024, shareOfBudget: 1 / 10 };
/** With its squares as good as held by fewer probes than this, a function has peaks that samples miss. */
const PEAKED_BELOW = 32;
const CLIMBS = { fromLargest: 8, fromOthers: 8, rounds: 2, shareOfBudget: 1 / 4 };

/** Whoever draws this many uniform entries with this stream gets those that are known already. */
export function firstProbes(mostCalls = Infinity): { count: number; random: Random } {
  return { count: Math.min(PROBES.count, Math.ceil(PROBES.shareOfBudget * mostCalls)), random: new Random(0, 'scale') };
}

function copyTuple(columns: IndexColumns, j: number, index: number[]): void {
  for (let mode = 0; mode < index.length; mode++) index[mode] = columns[mode][j];
}

/** None for a function that is spread out. A low probe may lie on the slope of another peak than the high ones. */
function feetOfPeaks(probes: IndexColumns, values: Float64Array): number[][] {
  const largest = largestMagnitude(values);
  const squares = values.map((value) => (value / largest) ** 2);
  if (!(sum(squares) ** 2 < PEAKED_BELOW * sum(squares.map((square) => square * square)))) return [];
  const nonzero = [...values.keys()].filter((j) => values[j] !== 0);
  const highest = nonzero.toSorted((a, b) => Math.abs(values[b]) - Math.abs(values[a])).slice(0, CLIMBS.fromLargest);
  return [...new Set([...highest, ...nonzero.slice(0, CLIMBS.fromOthers)])].map((j) => tupleAt(probes, j));
}

export async function openComputed(
  context: Context,
  calls: Calls,
  shape: readonly number[],
  points: readonly (readonly number[])[],
): Promise<Source> {
  const { kernels, mostCalls = Infinity } = context;
  const entries = (indices: IndexColumns) =>
    calls.fill(new Float64Array(indices[0].length), (index, at) => copyTuple(indices, at, index));
  const { count, random } = firstProbes(mostCalls);
  const probes = uniformIndices(shape, count, random);
  const values = await entries(probes);

  const summits = new Map<string, Summit>();
  for (const foot of [...points, ...feetOfPeaks(probes, values)]) {
    if (calls.count + (CLIMBS.rounds + 1) * sum(shape) > count + CLIMBS.shareOfBudget * mostCalls) break;
    const summit = await climb((mode, index) => entries(fiberIndices(shape, mode, index)), foot, CLIMBS.rounds, true);
    if (largestMagnitude(summit.fibers[0]) > 0) summits.set(String(summit.index), summit);
  }
  const heights = [...summits.values()].map(({ fibers }) => largestMagnitude(fibers[0]));
  const scale = normalisingScale(Math.max(largestMagnitude(values), ...heights));
  return {
    kind: 'computed',
    shape,
    scale,
    calls,
    summits: summits.size > 0 ? [...summits.values()] : undefined,
    entries: async (indices) => (await entries(indices)).map((value) => value * scale),
    fiberProduct: (mode, indices, coefficients) =>
      sumFiberProducts(context, shape[mode], coefficients, async (first, rows) => {
        const cols = shape[mode];
        const data = await calls.fill(new Float64Array(rows * cols), (index, at) => {
          const position = at % cols;
          if (position === 0) copyTuple(indices, first + at / cols, index);
          index[mode] = position;
        });
        return { ...rowsAsFibers({ rows, cols, data }), scale, single: kernels.prefersSingle(data, data.length) };
      }),
  };
}
