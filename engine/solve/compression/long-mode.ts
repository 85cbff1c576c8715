// Shortens one mode of a block that is at hand, by products with all of it.
import { type Fibers, rowsAsFibers } from '../../backend/backend';
import { gatherInto } from '../../backend/plain/fibers';
import { leaningSigns, symmetricEigen } from '../../linalg/eigen';
import {
  dot,
  firstColumns,
  identity,
  type Matrix,
  product,
  range,
  scaleRows,
  sum,
  transpose,
} from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { type Block, blockIn, inOrderOf, workingArray } from '../../tensor/block';
import { type Context, inChunks } from '../../tensor/source';
import { leadingOfColumns } from '../subspace/leading';
import { orthonormalise } from '../subspace/orthonormal';
import { columnsIn, columnsOfMode, covarianceOf, projectColumns, transposed } from '../subspace/unfolding';
import type { Compression } from './compress';

/** Another round is made while the last half of one has gained this share of all that is lost. */
const WORTHWHILE_GAIN = 0.015;

/** The first guess comes from a share of the rows. Where their Gram matrix is small, it is formed, and steps cost nothing. */
const GUESS = { formed: { share: 1 / 5, steps: 5 }, unformed: { share: 1 / 8, steps: 2 }, rowsPerDirection: 200 };

/** Whether the first guess at `count` directions, among this many columns, is so good that it needs few to spare. */
export function formsGram(columns: number, count: number): boolean {
  return columns <= 4 * count;
}

interface Shortening {
  count: number;
  /** The most rounds of subspace iteration. */
  rounds: number;
  /** If given, the directions are sorted, and it says how many to keep. */
  choose?(energies: number[], total: number): number;
}

/** The mode's fibers as evenly spaced columns. A mode in the middle has to be copied out. */
async function unfold(context: Context, { shape, storage }: Block, mode: number): Promise<Fibers> {
  const [outer, length, inner] = [product(shape.slice(0, mode)), shape[mode], product(shape.slice(mode + 1))];
  if (inner === 1) return storage.rows(0, outer, length);
  if (outer === 1) return transposed(await storage.rows(0, length, inner));
  const values = workingArray(storage.single, product(shape));
  await inChunks(context, outer, 256 * length * inner, async (first, count) => {
    for (let slab = first; slab < first + count; slab++)
      gatherInto(transposed(await storage.rows(slab * length, length, inner)), values.subarray(slab * inner * length));
  });
  return unfold(context, blockIn(values, [outer * inner, length]), 1);
}

/** `dots` has a row for each of the block's fibers along the mode. */
function fold({ cols, data }: Matrix, shape: readonly number[], mode: number): Float64Array {
  const rows = product(shape.slice(mode + 1));
  for (let at = 0; rows > 1 && at < data.length; at += rows * cols)
    data.set(transpose({ rows, cols, data: data.subarray(at, at + rows * cols) }).data, at);
  return data;
}

/** Coefficients that mix the columns into about their leading directions, from one row of each of many stretches. */
async function guessMixtures(context: Context, columns: Fibers, count: number, random: Random): Promise<Matrix> {
  const isFormed = formsGram(columns.count, count);
  const { share, steps } = GUESS[isFormed ? 'formed' : 'unformed'];
  const taken = Math.min(
    columns.length,
    Math.max(2 * count, Math.min(GUESS.rowsPerDirection * count, Math.floor(share * columns.length))),
  );
  const starts = new Float64Array(taken).map(
    (_, k) => columns.stride * Math.floor(((k + random.uniform()) * columns.length) / taken),
  );
  const rows = { ...transposed(columns), starts, count: taken };
  const covariance = covarianceOf(context, columnsIn(context, rows), columns.count);
  let mixtures = random.spreadMatrix(columns.count, count);
  const gram = isFormed && (await covariance.whole!());
  for (let step = 0; step < steps; step++) {
    const image = gram ? context.kernels.multiply(gram, mixtures) : await covariance.times(mixtures);
    mixtures = orthonormalise(context.kernels, image, random);
  }
  return mixtures;
}

/** Shortens the longest mode to `count` directions that hold nearly as much as its leading ones. `energy` is the whole tensor's. */
export async function shortenLongest(
  context: Context,
  { bases, partial, longest }: Pick<Compression, 'bases' | 'partial' | 'longest'>,
  { count, rounds, choose }: Shortening,
  energy: number,
  random: Random,
): Promise<Compression> {
  const [{ kernels }, { shape, storage }] = [context, partial];
  const mode = inOrderOf(storage, range(0, shape.length))[longest];
  const columns = await unfold(context, partial, mode);
  function finish(basis: Matrix, dots: Matrix): Compression {
    if (choose) {
      const { values, vectors } = symmetricEigen(kernels.crossProduct(dots, dots));
      const kept = transpose(firstColumns(vectors, choose(values, energy)));
      // The rough basis had no order or signs, so those of the core's own rows decide.
      scaleRows(kept, leaningSigns(kernels.multiply(kept, transpose(dots))));
      [basis, dots] = [basis, dots].map((matrix) => kernels.multiply(matrix, transpose(kept)));
    }
    const values = fold(dots, shape, mode);
    const core = blockIn(values, shape.with(mode, basis.cols), storage.order);
    return { bases: bases.with(longest, basis), core, kept: dot(values, values), longest, partial };
  }
  let mixtures =
    count >= columns.count ? identity(columns.count) : await guessMixtures(context, columns, count, random);
  for (let round = 1; ; round++) {
    const image = await projectColumns(context, transposed(columns), mixtures);
    const before = sum(kernels.scan(rowsAsFibers(image)).energies);
    const basis = orthonormalise(kernels, image, random);
    const dots = await projectColumns(context, columns, basis);
    const after = dot(dots.data, dots.data);
    const rounding = (columns.single ? 1e-6 : 1e-14) * energy;
    if (after - before <= WORTHWHILE_GAIN * (energy - after) + rounding || round === rounds) return finish(basis, dots);
    mixtures = orthonormalise(kernels, dots, random);
  }
}

/** The `count` leading directions of a mode, from whichever side of its unfolding is the shorter. */
export async function leadingOfMode(
  context: Context,
  block: Block,
  mode: number,
  count: number,
  random: Random,
): Promise<Matrix> {
  const length = block.shape[mode];
  const others = product(block.shape) / length;
  if (length <= others || count > others || block.storage.readCost > 0) {
    const { basis } = await leadingOfColumns(context, columnsOfMode(context, block, mode), length, count, random);
    return firstColumns(basis, count);
  }
  const rows = transposed(await unfold(context, block, mode));
  const { basis } = await leadingOfColumns(context, columnsIn(context, rows), others, count, random);
  return orthonormalise(context.kernels, await projectColumns(context, rows, firstColumns(basis, count)), random);
}
