import { createHash } from 'node:crypto';
import type { NumericArray } from '../../backend/backend';
import { DenseTensor } from '../../tensor/dense';
import { describeModes, type Modes } from '../../tensor/modes';
import { type Context, inChunks } from '../../tensor/source';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import type { DiskTensor } from '../chunked/tensor';

/** Hashing an entry, in multiplications of the fastest backend. */
const HASH_COST = 512;

/**
 * The SHA-256 of a stored tensor's entries, layout and labels. It is taken after reading, so it also covers a mask and
 * every option of the reader. Kept sweeps are found by it, so what it hashes must not change.
 */
export async function fingerprintOf(
  context: Context,
  tensor: Tensor,
  { modeNames, labels }: Modes = tensor,
): Promise<string> {
  const { kind, shape, dtype } = tensor;
  const hash = createHash('sha256').update(JSON.stringify([kind, shape, dtype, modeNames, labels]));
  const add = (values: NumericArray) =>
    inChunks(context, values.length, HASH_COST, (first, count) => {
      hash.update(values.subarray(first, first + count));
    });
  if (tensor instanceof SparseTensor) {
    hash.update(tensor.absent);
    for (const column of [...tensor.indices, tensor.values]) await add(column);
  } else if (tensor instanceof DenseTensor) {
    hash.update(tensor.order);
    await add(tensor.data);
  } else {
    const { order, array } = tensor as DiskTensor;
    hash.update(order + (array.chunks ?? ''));
    for await (const values of (tensor as DiskTensor).inFixedOrder(context)) await add(values);
  }
  return hash.digest('hex');
}

/** The first release read MATLAB and HDF5 files without labels, and its sweeps of them are kept under those names. */
export function unlabelledModes({ shape, modeNames, labels, reading }: Tensor): Modes[] {
  if (!['mat', 'hdf5', 'netcdf'].includes(reading?.format ?? '') || reading!.options.axes) return [];
  const candidates = [describeModes(shape, {}), describeModes(shape, { modeNames })];
  const keys = [{ modeNames, labels }, ...candidates].map((modes) => JSON.stringify([modes.modeNames, modes.labels]));
  return candidates.filter((_, at) => keys.indexOf(keys[at + 1]) === at + 1);
}

/** A short name for plain data. The order of an object's keys does not matter. */
export function digestOf(value: unknown): string {
  const sorted = (_: string, part: unknown) =>
    part?.constructor === Object ? Object.fromEntries(Object.entries(part).sort(([a], [b]) => (a < b ? -1 : 1))) : part;
  return createHash('sha256').update(JSON.stringify(value, sorted)).digest('hex').slice(0, 20);
}
