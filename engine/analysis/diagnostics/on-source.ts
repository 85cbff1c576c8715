// A finished model beside the tensor that it describes.
import type { Algebra } from '../../model/families/family';
import { accessOf } from '../../tensor/access';
import type { IndexColumns } from '../../tensor/indices';
import { type Context, inChunks, type Source } from '../../tensor/source';
import { LISTED_ENTRY_COST } from '../../tensor/sparse/source';
import type { Tensor } from '../../tensor/tensor';

/** Undefined for a function tensor that is too large to go through. */
export async function openWhole(context: Context, tensor: Tensor): Promise<Source | undefined> {
  const { isComputed, allowsSweeps } = accessOf(tensor);
  return isComputed && !allowsSweeps ? undefined : tensor.open(context, true);
}

export async function modelAt(context: Context, model: Algebra, indices: IndexColumns): Promise<Float64Array> {
  const values = new Float64Array(indices[0].length);
  await inChunks(context, values.length, LISTED_ENTRY_COST * model.entryCost, (first, count) => {
    const part = indices.map((column) => column.subarray(first, first + count));
    values.set(model.entries(context.kernels, part), first);
  });
  return values;
}
