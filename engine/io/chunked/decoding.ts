// A file's conventions, applied at once to a tensor in memory, and as it is read to one on disk.
import type { Pacer } from '../../support/pacer';
import type { DenseTensor } from '../../tensor/dense';
import { type Coding, decode, decodedType, rescaleAlong, storedMarks } from '../arrays/coding';
import { DiskTensor } from './tensor';

/** The numbers of one array, wherever they are. */
export type Numbers = DenseTensor | DiskTensor;

export function decodedOnDisk(tensor: DiskTensor, coding: Coding): DiskTensor {
  const { valid, scale = 1, offset = 0 } = coding;
  const missing = storedMarks(tensor.dtype, coding);
  if (missing.length === 0 && !valid && scale === 1 && offset === 0) return tensor;
  return tensor.after({ kind: 'coding', coding: { ...coding, missing } }, decodedType(tensor.dtype, coding));
}

export async function decoded(tensor: Numbers, coding: Coding, pacer: Pacer): Promise<Numbers> {
  return tensor instanceof DiskTensor ? decodedOnDisk(tensor, coding) : (await decode(tensor, coding, pacer)).tensor;
}

export async function rescaled(
  tensor: Numbers,
  mode: number,
  along: { scales: number[]; offsets: number[] },
  pacer: Pacer,
): Promise<Numbers> {
  return tensor instanceof DiskTensor
    ? tensor.after({ kind: 'along', mode, ...along }, 'float64')
    : rescaleAlong(tensor, mode, along, pacer);
}
