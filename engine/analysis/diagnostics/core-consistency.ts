// Core consistency (Bro and Kiers 2003): how near the best Tucker core for a CP model's factors is to the diagonal
// one that CP assumes.
import { addInto, dot, type Matrix, transpose } from '../../linalg/matrix';
import { asSlices } from '../../linalg/slices';
import { whitening } from '../../linalg/whitening';
import { type Chain, chainTimes } from '../../model/chain';
import { chainOf } from '../../model/chain-parameters';
import { chainAlgebra } from '../../model/families/chain-algebra';
import { type CPParameters, factorMatrix } from '../../model/parameters';
import { reconstruct } from '../../model/unfolded';
import { streamedProjection } from '../../solve/passes';
import { inDouble, multiplyModes, projectBlock, valuesOf } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import { projectListed } from './mode-products';
import { modelAt } from '../../model/listed-error';

/** The core has rank^order entries. */
const MOST_CORE_ENTRIES = 2 ** 21;

/** The data along these bases, with each gap filled by the model. Both lists are in the order that `ordered` gives. */
async function projectFilled(
  context: Context,
  source: Source,
  chain: Chain,
  bases: Matrix[],
  ordered: <Item>(list: readonly Item[]) => Item[],
): Promise<Float64Array> {
  const { kernels } = context;
  const { shape, storage, listed, gaps, stream } = source;
  if (stream) {
    const double = { ...source, storage: inDouble(storage!) };
    return valuesOf(await streamedProjection(context, double, bases, gaps && { model: chain, stretch: 1 }));
  }
  const core = await (storage
    ? projectBlock(context, { shape: ordered(shape), storage: inDouble(storage) }, ordered(bases)).then(valuesOf)
    : projectListed(context, listed!.entries, bases));
  if (!gaps) return core;
  const indices = await gaps.list();
  const values = await modelAt(context, chainAlgebra(chain), indices);
  if (gaps.listsObserved) {
    // The model at the gaps is all of it, less what it has at the observed entries.
    const projected = chain.map((factor, mode) => asSlices(kernels.crossProduct(bases[mode], factor), factor));
    addInto(core, reconstruct(kernels, ordered(projected)));
    for (let j = 0; j < values.length; j++) values[j] = -values[j];
  }
  addInto(core, await projectListed(context, { indices: ordered(indices), values }, ordered(bases)));
  return core;
}

/** At most 100. The weights go with the first mode, as in TLViz. Null for a zero model or too large a core. */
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
  const ordered = <Item>(list: readonly Item[]) => (source.storage?.order === 'F' ? list.toReversed() : [...list]);
  const projected = await projectFilled(context, source, chainTimes(chainOf(model), source.scale), bases, ordered);
  const unit = weights[0] * source.scale;
  const core = multiplyModes(
    kernels,
    projected,
    ordered(whiteners.map(({ cols }) => cols)),
    ordered(whiteners.map(transpose)),
  ).map((value) => value / unit);
  const diagonalStep = rank > 1 ? (core.length - 1) / (rank - 1) : 1;
  for (let r = 0; r < rank; r++) core[r * diagonalStep] -= 1;
  return 100 - (100 * dot(core, core)) / rank;
}

/** A factor with dependent columns leaves the core open, and even a perfect model then scores low. */
export function coreIsDetermined(shape: readonly number[], rank: number): boolean {
  return shape.length > 2 && rank <= Math.min(...shape);
}
