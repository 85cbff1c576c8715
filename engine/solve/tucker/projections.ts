// The data times the factors, dense or sparse. Gaps count as zero.
import { rowsAsFibers } from '../../backend/backend';
import { type Matrix, pickRows, product, swapFirstAxes, zeros } from '../../linalg/matrix';
import { foldMode, ranksOf, unfoldMode } from '../../model/tucker';
import { type Bases, type Block, blockOf, inOrderOf, projectBlock, valuesOf } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import { streamedProjection } from '../passes';
import { forEachRowBatch } from './sparse';

/** Y, the unfolding of one mode times all the other factors. Its columns are those of the unfolded core. */
export interface Projected {
  /** Y itself, unless it is too large to keep. */
  readonly held?: Matrix;
  /** Uᵀ·Y. */
  after(basis: Matrix): Promise<Matrix>;
  /** Y·W. */
  times(mixtures: Matrix): Promise<Matrix>;
}

/** Beyond this, Y of a sparse tensor is made again for each product. */
const MOST_HELD = 2 ** 22;

function isIdentity({ rows, cols, data }: Matrix): boolean {
  return rows === cols && data.every((value, at) => value === Number(at % (cols + 1) === 0));
}

/** A block's entries in the C order of the tensor's own modes. */
export async function valuesInCOrder(block: Block): Promise<Float64Array> {
  let data = await valuesOf(block);
  // Each round puts the slowest of the modes that are still reversed behind the others.
  const { shape } = block;
  for (let mode = 0; block.storage.order === 'F' && mode < shape.length - 1; mode++)
    data = swapFirstAxes(data, shape[mode], product(shape.slice(mode + 1)), product(shape.slice(0, mode)));
  return data;
}

async function projectDense(context: Context, source: Source, factors: Bases): Promise<Float64Array> {
  const bases = factors.map((factor) => (factor && !isIdentity(factor) ? factor : undefined));
  if (source.stream) return valuesInCOrder(await streamedProjection(context, source, bases));
  return valuesInCOrder(await projectBlock(context, blockOf(source), inOrderOf(source.storage!, bases)));
}

function heldAs({ kernels }: Context, held: Matrix): Projected {
  return {
    held,
    after: async (basis) => kernels.crossProduct(basis, held),
    times: async (mixtures) => kernels.multiply(held, mixtures),
  };
}

function placeRows(out: Matrix, rows: Matrix, indices: Int32Array): void {
  for (let j = 0, from = 0; j < rows.rows; j++)
    for (let to = indices[j] * out.cols, end = to + out.cols; to < end; to++) out.data[to] = rows.data[from++];
}

export async function projectOthers(
  context: Context,
  source: Source,
  factors: readonly Matrix[],
  mode: number,
): Promise<Projected> {
  const { kernels } = context;
  const shape = ranksOf({ factors }).with(mode, source.shape[mode]);
  if (source.storage)
    return heldAs(
      context,
      unfoldMode(await projectDense(context, source, (factors as Bases).with(mode, undefined)), shape, mode),
    );
  const trees = await source.listed!.trees();
  const width = product(shape) / shape[mode];
  const build = async (out: Matrix, add: (out: Matrix, rows: Matrix, indices: Int32Array) => void) => {
    await forEachRowBatch(context, trees, factors, mode, (rows, indices) => add(out, rows, indices));
    return out;
  };
  if (product(shape) <= MOST_HELD) return heldAs(context, await build(zeros(shape[mode], width), placeRows));
  return {
    after: (basis) =>
      build(zeros(basis.cols, width), (out, rows, indices) =>
        kernels.fiberProduct(rowsAsFibers(pickRows(basis, indices)), rows, out),
      ),
    times: (mixtures) =>
      build(zeros(shape[mode], mixtures.cols), (out, rows, indices) =>
        placeRows(out, kernels.multiply(rows, mixtures), indices),
      ),
  };
}

/** The best core for these factors, if no entry is missing. */
export async function projectAll(context: Context, source: Source, factors: readonly Matrix[]): Promise<Float64Array> {
  if (source.storage) return projectDense(context, source, factors);
  const shortest = source.shape.indexOf(Math.min(...source.shape));
  const projected = await projectOthers(context, source, factors, shortest);
  return foldMode(await projected.after(factors[shortest]), ranksOf({ factors }), shortest);
}
