// An importance sample of one mode's fibers, weighted so that its Gram matrix estimates that of the whole unfolding.
import { fiberRange, type Fibers } from '../../backend/backend';
import { product, range, sum } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { inOrderOf, workingArray } from '../../tensor/block';
import {
  concatenateIndices,
  distinctIndices,
  type IndexColumns,
  offsetsOf,
  pickIndices,
  stridesOf,
  uniformIndices,
} from '../../tensor/indices';
import { type Context, fiberCost, inChunks, readFibers, type Source } from '../../tensor/source';
import { type Columns, columnsIn } from '../subspace/unfolding';

/** Fibers are drawn in runs of this many neighbours in memory, which cost little more to read than one. */
const RUN = 8;
/** Fetching a strided entry, in multiplications. */
const GATHER_COST = 64;

/** The most entries that are copied. It also limits the sample where fibers cannot be read in place. */
const MOST_COPIED = 2 ** 24;

/** Makes strided fibers contiguous, since the sample is read several times. */
async function sideBySide(context: Context, fibers: Fibers): Promise<Fibers> {
  const { count, length, stride, single } = fibers;
  if (stride === 1 || count * length > MOST_COPIED) return fibers;
  const values = workingArray(single, count * length);
  await inChunks(context, count, fiberCost(length, GATHER_COST), (first, taken) =>
    context.kernels.gather(fiberRange(fibers, first, taken), values.subarray(first * length, (first + taken) * length)),
  );
  return { ...fibers, values, offset: 0, starts: length, stride: 1, scale: 1 };
}

/**
 * Draws half of the runs uniformly and, if the source can, half by their squared norms. Runs through the largest
 * entries are always included: a spike can dominate the residual and still be too small a share of the data to be
 * drawn.
 */
export async function sampleFibers(
  context: Context,
  source: Source,
  mode: number,
  wanted: number,
  random: Random,
): Promise<{ columns: Columns; energy: number }> {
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
  const distinct = distinctIndices(drawn);
  // The runs are sorted by address, since neighbours share pages.
  const places = offsetsOf(drawn, stridesOf(grid, storage!.order));
  const order = distinct.firsts
    .map((_, k) => k)
    .sort((a, b) => places[distinct.firsts[a]] - places[distinct.firsts[b]]);
  const [firsts, repeats] = [distinct.firsts, distinct.repeats].map((list) => order.map((k) => list[k]));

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
