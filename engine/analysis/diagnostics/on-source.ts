import { accessOf } from '../../tensor/access';
import type { Context, Source } from '../../tensor/source';
import type { Tensor } from '../../tensor/tensor';

/** Undefined for a function tensor that is too large to go through. */
export async function openWhole(context: Context, tensor: Tensor): Promise<Source | undefined> {
  const { isComputed, allowsSweeps } = accessOf(tensor);
  return isComputed && !allowsSweeps ? undefined : tensor.open(context, true);
}
