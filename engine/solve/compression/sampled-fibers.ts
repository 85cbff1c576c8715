// A sample of one mode's fibers, weighted so that it has about the Gram matrix of them all.
import type { Fibers, NumericArray } from '../../backend/backend';
import { product, range, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { inOrderOf } from '../../tensor/block';
import {
  concatenateIndices,
  distinctIndices,
  type IndexColumns,
  pickIndices,
  uniformIndices,
} from '../../tensor/indices';
import { type Context, inChunks, readFibers, type Source } from '../../tensor/source';
import { type Columns, columnsIn } from '../subspace/unfolding';

/** Fibers are taken with their neighbours in memory, which cost next to nothing more to read. */
const RUN = 8;

/** The most entries that are copied. Fibers that cannot be read where they lie are no more than these. */
const MOST_COPIED = 2 ** 24;

/** Across a run's fibers before along them, so that each cache line is fetched once. */
function copyAcross(
  { values, offset, starts, length, stride }: Fibers,
  first: number,
  count: number,
  to: NumericArray,
): void {
  const places = starts as Float64Array;
  for (let block = first; block < first + count; block += 2 * RUN) {
    const end = Math.min(first + count, block + 2 * RUN);
    for (let t = 0, shift = offset; t < length; t++, shift += stride)
      for (let j = block; j < end; j++) to[j * length + t] = values[places[j] + shift];
  }
}

/** The sample is gone through several times, so strided fibers are worth copying, in their own type. */
async function sideBySide(context: Context, fibers: Fibers): Promise<Fibers> {
  const { count, length } = fibers;
  if (fibers.stride === 1 || count * length > MOST_COPIED) return fibers;
  const values = new (fibers.values.constructor as new (length: number) => NumericArray)(count * length);
  await inChunks(context, count, 256 * length, (first, taken) => copyAcross(fibers, first, taken, values));
  return { ...fibers, values, offset: 0, starts: length, stride: 1 };
}

export interface FiberSample {
  columns: Columns;
  /** The squared norm of the weighted fibers. */
  energy: number;
}

/**
 * Half of the runs are drawn uniformly and half by their energy, where the source can. Those through its peaks are
 * taken for certain: a spike can hold much of what a model leaves, and still too little of the whole to be drawn.
 */
export async function sampleFibers(
  context: Context,
  source: Source,
  mode: number,
  wanted: number,
  random: Random,
): Promise<FiberSample> {
  const { shape, storage, drawByEnergy, energy } = source;
  const along = inOrderOf(storage!, range(0, shape.length)).findLast((other) => other !== mode && shape[other] > 1)!;
  const run = Math.min(RUN, shape[along]);
  const grid = shape.with(mode, 1).with(along, Math.ceil(shape[along] / run));
  const count = source.fibers ? wanted : Math.min(wanted, Math.max(wanted / 64, MOST_COPIED / shape[mode]));
  const draws = Math.ceil(count / run / (drawByEnergy ? 2 : 1));
  const runsOf = (entries: IndexColumns) =>
    entries.map((column, m) => column.map((index) => (m === mode ? 0 : m === along ? index / run : index)));
  const certain = source.peaks ? [runsOf(source.peaks())] : [];
  const drawn = concatenateIndices([
    ...certain,
    uniformIndices(grid, draws, random),
    ...(drawByEnergy ? [runsOf(drawByEnergy(draws, random))] : []),
  ]);
  const { firsts, repeats } = distinctIndices(drawn);

  const sizeOf = (first: number) => Math.min(run, shape[along] - drawn[along][first] * run);
  const starts = new Int32Array(firsts.length + 1);
  firsts.forEach((first, k) => (starts[k + 1] = starts[k] + sizeOf(first)));
  const owners = new Int32Array(starts[firsts.length]);
  firsts.forEach((first, k) => owners.fill(first, starts[k], starts[k + 1]));
  const indices = pickIndices(drawn, owners);
  firsts.forEach((_, k) => {
    for (let j = starts[k]; j < starts[k + 1]; j++) indices[along][j] = indices[along][j] * run + j - starts[k];
  });

  const fibers = await sideBySide(context, await readFibers(context, source, mode, indices));
  const { energies } = context.kernels.scan(fibers);
  const weights = new Float64Array(fibers.count);
  const [certainCount, uniform] = [certain[0]?.[0].length ?? 0, 1 / product(grid)];
  let total = 0;
  firsts.forEach((first, k) => {
    const held = sum(energies.subarray(starts[k], starts[k + 1]));
    const share = first < certainCount ? 1 : repeats[k] / (draws * (uniform + (drawByEnergy ? held / energy! : 0)));
    weights.fill(Math.sqrt(share), starts[k], starts[k + 1]);
    total += share * held;
  });
  return { columns: columnsIn(context, fibers, weights), energy: total };
}
