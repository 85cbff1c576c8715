// For the commands that write a tensor.
import { InvalidArgumentError } from 'commander';
import type { SparseTensor, Tensor } from '../engine';
import { endingOf } from '../engine/io/files';
import { WRITABLE_ENDINGS } from '../engine/io/write/tensor-file';

export const TENSOR_ENDINGS = WRITABLE_ENDINGS.join(', ');

export function parseTensorTarget(path: string): string {
  if (!endingOf(path, WRITABLE_ENDINGS)) throw new InvalidArgumentError(`It must end in ${TENSOR_ENDINGS}.`);
  return path;
}

export function lossesOf(tensor: Tensor, out: string): string[] {
  const losses = [];
  if (tensor.labels.some(Boolean) && !endingOf(out, ['.csv', '.mat']))
    losses.push('this format holds no labels; "polyad info --json" lists them, and .csv and .mat keep them');
  if ((tensor as SparseTensor).absent === 'missing' && !endingOf(out, ['.npy', '.mat']))
    losses.push('missing entries are left out, so read the new file with --absent missing');
  return losses;
}
