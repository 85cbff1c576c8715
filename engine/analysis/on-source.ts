// A finished model beside the tensor that it describes.
import { type Chain, entriesOf, timesPowerOfTwo, withoutScale } from '../model/chain';
import { scaled } from '../linalg/matrix';
import { chainOf, type Parameters } from '../model/parameters';
import type { IndexColumns } from '../tensor/indices';
import { type Context, fiberCost, inChunks, type Source } from '../tensor/source';
import { LISTED_ENTRY_COST } from '../tensor/sparse/source';
import type { Tensor } from '../tensor/tensor';

/** A function tensor is computed in full only up to this size. */
const MOST_COMPUTED_ENTRIES = 2 ** 22;

/** Undefined for a function tensor that is too large to go through. */
export async function openWhole(context: Context, tensor: Tensor): Promise<Source | undefined> {
  const isFunction = tensor.kind === 'function';
  return isFunction && tensor.size > MOST_COMPUTED_ENTRIES ? undefined : tensor.open(context, isFunction);
}

/** The model on the source's scale. */
export function chainOn({ scale }: Source, parameters: Parameters): Chain {
  const { chain, exponent } = withoutScale(chainOf(parameters));
  return chain.with(0, scaled(chain[0], timesPowerOfTwo(scale, exponent)));
}

export async function modelAt(context: Context, chain: Chain, indices: IndexColumns): Promise<Float64Array> {
  const values = new Float64Array(indices[0].length);
  await inChunks(context, values.length, LISTED_ENTRY_COST * fiberCost(chain.length, chain[0].cols), (first, count) => {
    const part = indices.map((column) => column.subarray(first, first + count));
    values.set(entriesOf(context.kernels, chain, part), first);
  });
  return values;
}
