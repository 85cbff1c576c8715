// Core consistency (Bro and Kiers 2003): how near the best Tucker core for a CP model's factors is to the diagonal
// one that CP assumes.
import { dot, type Matrix, product, transpose } from '../../linalg/matrix';
import { whitening } from '../../linalg/whitening';
import { type CPParameters, factorMatrix } from '../../model/parameters';
import { streamedProjection } from '../../solve/passes';
import { inDouble, inOrderOf, multiplyModes, projectBlock, valuesOf } from '../../tensor/block';
import { stridesOf } from '../../tensor/indices';
import type { Context, Source } from '../../tensor/source';
import { projectListed } from './mode-products';
import { MOST_UNKNOWNS, observedCore } from './observed-core';

/** The core has rank^order entries. */
const MOST_CORE_ENTRIES = 2 ** 21;

/** The data along these bases, in the order of its storage. Gaps count as zero. */
async function project(context: Context, source: Source, bases: Matrix[]): Promise<Float64Array> {
  if (!source.storage) return projectListed(context, source.listed!.entries, bases);
  const storage = inDouble(source.storage);
  const block = source.stream
    ? streamedProjection(context, { ...source, storage }, bases)
    : projectBlock(context, { shape: inOrderOf(storage, source.shape), storage }, inOrderOf(storage, bases));
  return valuesOf(await block);
}

/**
 * At most 100. The weights go with the first mode, as in TLViz. Null for a zero model, too large a core, or one that
 * the observed entries leave open.
 */
export async function coreConsistencyOf(context: Context, source: Source, model: CPParameters): Promise<number | null> {
  const { kernels } = context;
  const { weights } = model;
  const rank = weights.length;
  if (rank ** model.factors.length > MOST_CORE_ENTRIES || weights[0] === 0) return null;
  const factors = model.factors.map(factorMatrix);
  factors[0] = { ...factors[0], data: factors[0].data.map((value, at) => value * (weights[at % rank] / weights[0])) };
  // A factor's pseudo-inverse is W·(A·W)ᵀ, and A·W is no wider than the mode is long.
  const whiteners = factors.map((factor) => whitening(kernels.crossProduct(factor, factor)));
  const bases = factors.map((factor, mode) => kernels.multiply(factor, whiteners[mode]));
  const widths = bases.map(({ cols }) => cols);
  if (source.gaps && product(widths) > MOST_UNKNOWNS) return null;
  const order = source.storage?.order ?? 'C';
  const ordered = <Item>(list: Item[]) => (order === 'F' ? list.toReversed() : list);
  const projected = await project(context, source, bases);
  const fitted = source.gaps
    ? await observedCore(context, source, bases, projected, stridesOf(widths, order))
    : projected;
  if (!fitted) return null;
  const unit = weights[0] * source.scale;
  const core = multiplyModes(kernels, fitted, ordered(widths), ordered(whiteners.map(transpose))).map(
    (value) => value / unit,
  );
  const diagonalStep = rank > 1 ? (core.length - 1) / (rank - 1) : 1;
  for (let r = 0; r < rank; r++) core[r * diagonalStep] -= 1;
  return 100 - (100 * dot(core, core)) / rank;
}

/** A factor with dependent columns leaves the core open, and even a perfect model then scores low. */
export function coreIsDetermined(shape: readonly number[], rank: number): boolean {
  return shape.length > 2 && rank <= Math.min(...shape);
}
