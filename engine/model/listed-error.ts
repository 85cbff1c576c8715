import { dot } from '../linalg/matrix';
import type { IndexColumns } from '../tensor/indices';
import { type Context, inChunks, type Source } from '../tensor/source';
import { LISTED_ENTRY_COST } from '../tensor/sparse/source';
import type { Algebra } from './families/family';
import { relativeError } from './unfolded';

export async function modelAt(context: Context, model: Algebra, indices: IndexColumns): Promise<Float64Array> {
  const values = new Float64Array(indices[0].length);
  await inChunks(context, values.length, LISTED_ENTRY_COST * model.entryCost, (first, count) => {
    const part = indices.map((column) => column.subarray(first, first + count));
    values.set(model.entries(context.kernels, part), first);
  });
  return values;
}

/** Σ (value − model)² and Σ model² over these entries. Without values, only the second. */
async function compareAt(
  context: Context,
  algebra: Algebra,
  indices: IndexColumns,
  values?: Float64Array,
): Promise<{ residual: number; energy: number }> {
  const total = { residual: 0, energy: 0 };
  const cost = LISTED_ENTRY_COST * algebra.entryCost;
  await inChunks(context, indices[0].length, cost, (first, count) => {
    const model = algebra.entries(
      context.kernels,
      indices.map((column) => column.subarray(first, first + count)),
    );
    total.energy += dot(model, model);
    for (let j = 0; values && j < count; j++) total.residual += (values[first + j] - model[j]) ** 2;
  });
  return total;
}

/**
 * The exact error on a sparse tensor. Over its zeros, the squared residual is ‖model‖² less the listed entries' part.
 */
export async function listedError(
  context: Context,
  { listed, gaps, energy }: Source,
  algebra: Algebra,
): Promise<number> {
  const { indices, values } = listed!.entries;
  const known = await compareAt(context, algebra, indices, values);
  if (gaps?.listsObserved) return relativeError(known.residual, energy!);
  const unknown = gaps ? (await compareAt(context, algebra, await gaps.list())).energy : 0;
  return relativeError(known.residual + Math.max(0, algebra.energy(context.kernels) - known.energy - unknown), energy!);
}
