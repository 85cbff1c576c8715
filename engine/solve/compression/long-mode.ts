// Compresses one mode of a block in memory, by subspace iteration on its whole unfolding.
import { type Fibers, rowsAsFibers } from '../../backend/backend';
import { leaningSigns } from '../../linalg/eigen';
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

/** Iteration continues while its last half step gained at least this share of the energy outside the basis. */
const WORTHWHILE_GAIN = 0.015;

/**
 * The first test matrix comes from `steps` power steps on a `share` of the rows. A small Gram matrix is formed, which
 * makes steps nearly free.
 */
const FIRST_TEST_MATRIX = {
  formed: { share: 1 / 5, steps: 5 },
  unformed: { share: 1 / 8, steps: 2 },
  rowsPerDirection: 200,
};

/** Whether the sampled rows' Gram matrix is formed. The first test matrix then needs little oversampling. */
export function formsGram(columns: number, count: number): boolean {
  return columns <= 4 * count;
}

interface Shortening {
  count: number;
  /** The most rounds of subspace iteration. */
  rounds: number;
  /** Given the squared singular values, it says how many directions to keep. */
  choose?(energies: number[], total: number): number;
}

/** The mode's unfolding, with evenly spaced columns. Only a mode in the middle needs a copy. */
async function unfold(context: Context, { shape, storage }: Block, mode: number): Promise<Fibers> {
  const [outer, length, inner] = [product(shape.slice(0, mode)), shape[mode], product(shape.slice(mode + 1))];
  if (inner === 1) return storage.rows(0, outer, length);
  if (outer === 1) return transposed(await storage.rows(0, length, inner));
  const values = workingArray(storage.single, product(shape));
  await inChunks(context, outer, 256 * length * inner, async (first, count) => {
    for (let slab = first; slab < first + count; slab++)
      context.kernels.gather(
        transposed(await storage.rows(slab * length, length, inner)),
        values.subarray(slab * inner * length, (slab + 1) * inner * length),
      );
  });
  return unfold(context, blockIn(values, [outer * inner, length]), 1);
}

/** Folds, in place, a matrix that has a row for each of the block's fibers along the mode. */
function fold({ cols, data }: Matrix, shape: readonly number[], mode: number): Float64Array {
  const rows = product(shape.slice(mode + 1));
  for (let at = 0; rows > 1 && at < data.length; at += rows * cols)
    data.set(transpose({ rows, cols, data: data.subarray(at, at + rows * cols) }).data, at);
  return data;
}

/** Approximates the leading right singular vectors, from a stratified sample of the rows. */
async function firstTestMatrix(context: Context, columns: Fibers, count: number, random: Random): Promise<Matrix> {
  const isFormed = formsGram(columns.count, count);
  const { share, steps } = FIRST_TEST_MATRIX[isFormed ? 'formed' : 'unformed'];
  const taken = Math.min(
    columns.length,
    Math.max(2 * count, Math.min(FIRST_TEST_MATRIX.rowsPerDirection * count, Math.floor(share * columns.length))),
  );
  const starts = new Float64Array(taken).map(
    (_, k) => columns.stride * Math.floor(((k + random.uniform()) * columns.length) / taken),
  );
  const rows = { ...transposed(columns), starts, count: taken };
  const covariance = covarianceOf(context, columnsIn(context, rows), columns.count);
  let testMatrix = random.spreadMatrix(columns.count, count);
  const gram = isFormed && (await covariance.whole!());
  for (let step = 0; step < steps; step++) {
    const image = gram ? context.kernels.multiply(gram, testMatrix) : await covariance.times(testMatrix);
    testMatrix = orthonormalise(context.kernels, image, random);
  }
  return testMatrix;
}

/** Compresses the longest mode onto about its `count` leading singular vectors. `energy` is the data's squared norm. */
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
      const { values, vectors } = kernels.eigen(kernels.crossProduct(dots, dots));
      const kept = transpose(firstColumns(vectors, choose(values, energy)));
      // The iteration leaves the signs arbitrary, so the core's rows fix them.
      scaleRows(kept, leaningSigns(kernels.multiply(kept, transpose(dots))));
      [basis, dots] = [basis, dots].map((matrix) => kernels.multiply(matrix, transpose(kept)));
    }
    const values = fold(dots, shape, mode);
    const core = blockIn(values, shape.with(mode, basis.cols), storage.order);
    return { bases: bases.with(longest, basis), core, kept: dot(values, values), longest, partial };
  }
  let testMatrix =
    count >= columns.count ? identity(columns.count) : await firstTestMatrix(context, columns, count, random);
  for (let round = 1; ; round++) {
    const image = await projectColumns(context, transposed(columns), testMatrix);
    const before = sum(kernels.scan(rowsAsFibers(image)).energies);
    const basis = orthonormalise(kernels, image, random);
    const dots = await projectColumns(context, columns, basis);
    const after = dot(dots.data, dots.data);
    const rounding = (columns.single ? 1e-6 : 1e-14) * energy;
    if (after - before <= WORTHWHILE_GAIN * (energy - after) + rounding || round === rounds) return finish(basis, dots);
    testMatrix = orthonormalise(kernels, dots, random);
  }
}

/** The `count` leading left singular vectors of a mode's unfolding, from the smaller of its two Gram matrices. */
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
