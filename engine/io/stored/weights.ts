// A fit's weights in its model's file, and in the name of a sweep's folder.
import { product } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { isWholeNumber } from '../../support/options';
import { Pacer } from '../../support/pacer';
import { DenseTensor, inCOrder } from '../../tensor/dense';
import { describeModes } from '../../tensor/modes';
import type { Context } from '../../tensor/source';
import { SparseTensor } from '../../tensor/sparse/tensor';
import type { Tensor } from '../../tensor/tensor';
import type { Weighting } from '../../tensor/weighing';
import { densePart, MOST_KEPT_WEIGHTS } from '../../tensor/weighing/parts';
import type { Archive } from '../bytes/zip';
import { encodeFloat64Npy, readNpy } from '../formats/numpy/npy';
import { digestOf, fingerprintOf } from './fingerprint';

const [DENSE, LISTED] = [(at: number) => `entry_weights_${at}.npy`, 'listed_entry_weights.npy'];

const numbersIn = (part: Tensor) =>
  part instanceof SparseTensor
    ? part.values.length * (part.shape.length + 1)
    : part instanceof DenseTensor
      ? part.size
      : Infinity;

/** Whether a model's file keeps them. */
const areKept = (parts: readonly Tensor[] | undefined): parts is readonly Tensor[] =>
  parts !== undefined && parts.every((part) => numbersIn(part) <= MOST_KEPT_WEIGHTS);

/** Sparse weights are a matrix with a row of indices for each mode, and then a row of values. */
export function weightEntries(parts: readonly Tensor[] | undefined): [name: string, bytes: Uint8Array][] {
  return (areKept(parts) ? parts : []).map((part, at) => {
    if (!(part instanceof SparseTensor))
      return [DENSE(at), encodeFloat64Npy((part as DenseTensor<Float64Array>).data, part.shape)];
    const [rows, count] = [[...part.indices, part.values], part.values.length];
    const values = new Float64Array(rows.length * count);
    rows.forEach((row, n) => values.set(row, n * count));
    return [LISTED, encodeFloat64Npy(values, [rows.length, count])];
  });
}

export function isWeighting(value: Partial<Weighting> | null, order: number): boolean {
  const { file = '', variable = '', modes, zeros } = value ?? {};
  const areModes = Array.isArray(modes) && modes.every((mode) => isWholeNumber(mode, 0, order - 1));
  return typeof file === 'string' && typeof variable === 'string' && areModes && typeof zeros === 'number';
}

/** Undefined where the file holds none. Their values are checked when they are used. */
export async function readWeightEntries(archive: Archive, shape: readonly number[]): Promise<Tensor[] | undefined> {
  const read = async (name: string) => {
    const array = inCOrder(await archive.get(name)!.read((bytes) => readNpy(bytes, new Pacer())));
    return densePart(new Float64Array(array.data), array.shape);
  };
  const unsuited = (name: string) => new PolyadError(`its array ${name.slice(0, -4)} does not suit the model's shape`);
  if (archive.has(LISTED)) {
    const { data, shape: sizes } = await read(LISTED);
    const row = (n: number) => data.slice(n * sizes[1], (n + 1) * sizes[1]);
    const isWithin = shape.every((size, mode) => row(mode).every((index) => isWholeNumber(index, 0, size - 1)));
    if (product(sizes) !== (shape.length + 1) * sizes[1] || !isWithin) throw unsuited(LISTED);
    const indices = shape.map((_, mode) => new Int32Array(row(mode)));
    return [new SparseTensor({ indices, values: row(shape.length) }, describeModes(shape, {}))];
  }
  const parts: Tensor[] = [];
  for (let name; archive.has((name = DENSE(parts.length)));) {
    const part = await read(name);
    if (part.shape.length !== shape.length || part.shape.some((size, mode) => size !== 1 && size !== shape[mode]))
      throw unsuited(name);
    parts.push(part);
  }
  return parts.length > 0 ? parts : undefined;
}

/** A short name that changes with any of the weights. */
export async function digestOfWeights(context: Context, parts: readonly Tensor[]): Promise<string> {
  const fingerprints = [];
  for (const part of parts) fingerprints.push(await fingerprintOf(context, part));
  return digestOf(fingerprints);
}
