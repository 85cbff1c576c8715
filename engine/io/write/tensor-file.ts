// Writing a tensor, a piece at a time.
import { statfs } from 'node:fs/promises';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { range } from '../../linalg/matrix';
import { PolyadError } from '../../support/errors';
import { abortSignal, checkOptions } from '../../support/options';
import { Pacer } from '../../support/pacer';
import { formatBytes, formatShape, quote } from '../../support/text';
import { DenseTensor } from '../../tensor/dense';
import { type DType, storageBytes } from '../../tensor/dtype';
import { advanceIndex } from '../../tensor/indices';
import { SparseTensor } from '../../tensor/sparse/tensor';
import { Tensor } from '../../tensor/tensor';
import { endingOf, PlaceError, writeAtomically } from '../files';
import { encodeNpyHeader } from '../formats/numpy/header';
import { slabsOf } from '../../tensor/slabs';
import { byteOrderMark, csvLines } from './csv';
import { tensorAsMat } from './mat';

type Pieces = Iterable<string | Uint8Array>;
type Entry = [index: number[], value: number];

const SLAB_ENTRIES = 2 ** 20;
const BATCH_LINES = 2 ** 13;

/** Every value, in C order. */
function* valuesOf(tensor: Tensor): Generator<DenseTensor['data']> {
  for (const { starts, counts } of slabsOf(tensor.shape, SLAB_ENTRIES))
    yield tensor.select(starts.map((start, mode) => range(start, start + counts[mode]))).data;
}

/** A sparse tensor's listed entries, or all of any other's. */
function* entriesOf(tensor: Tensor): Generator<Entry> {
  if (tensor instanceof SparseTensor) {
    for (const [j, value] of tensor.values.entries()) yield [tensor.indices.map((column) => column[j]), value];
    return;
  }
  const index = tensor.shape.map(() => 0);
  for (const values of valuesOf(tensor)) {
    for (const value of values) {
      yield [[...index], value];
      advanceIndex(index, tensor.shape);
    }
  }
}

function* batchesOf(tensor: Tensor): Generator<Entry[]> {
  let batch: Entry[] = [];
  for (const entry of entriesOf(tensor)) {
    if (batch.push(entry) < BATCH_LINES) continue;
    yield batch;
    batch = [];
  }
  yield batch;
}

/** NumPy's name for the type in which the values are held. */
function descrOf(dtype: DType): string {
  const bytes = storageBytes(dtype);
  return `${bytes === 1 ? '|' : '<'}${bytes === 8 ? 'f' : dtype[0]}${bytes}`;
}

function* sparseValuesOf({ shape, size, indices, values, absent }: SparseTensor): Generator<Float64Array> {
  const offsetOf = (j: number) => indices.reduce((offset, column, mode) => offset * shape[mode] + column[j], 0);
  for (let first = 0, j = 0; first < size; first += SLAB_ENTRIES) {
    const piece = new Float64Array(Math.min(SLAB_ENTRIES, size - first)).fill(absent === 'zero' ? 0 : NaN);
    for (let at; j < values.length && (at = offsetOf(j) - first) < piece.length; j++) piece[at] = values[j];
    yield piece;
  }
}

function* piecesOf({ data }: DenseTensor): Generator<DenseTensor['data']> {
  for (let first = 0; first < data.length; first += SLAB_ENTRIES) yield data.subarray(first, first + SLAB_ENTRIES);
}

function* asNpy(tensor: Tensor): Pieces {
  const isDense = tensor instanceof DenseTensor;
  yield encodeNpyHeader(descrOf(tensor.dtype), tensor.shape, isDense ? tensor.order : 'C');
  const pieces = isDense
    ? piecesOf(tensor)
    : tensor instanceof SparseTensor
      ? sparseValuesOf(tensor)
      : valuesOf(tensor);
  for (const { buffer, byteOffset, byteLength } of pieces) yield new Uint8Array(buffer, byteOffset, byteLength);
}

const lacksEntries = (tensor: Tensor) => tensor instanceof SparseTensor && tensor.absent === 'missing';

function* asTns(tensor: Tensor): Pieces {
  if (tensor.shape.length < 2) throw new PolyadError('a .tns file needs two or more modes');
  const line = ([index, value]: Entry) => `${index.map((i) => i + 1).join(' ')} ${value}\n`;
  const unlisted = lacksEntries(tensor) ? NaN : 0;
  for (const batch of batchesOf(tensor))
    yield batch
      .filter(([, value]) => value !== unlisted)
      .map(line)
      .join('');
  // The format has no header, so only an entry in the last corner keeps the shape.
  const corner = tensor.shape.map((size) => size - 1);
  if (Object.is(tensor.read(corner) + 0, unlisted)) yield line([corner, unlisted]);
}

function* asGzippedTns(tensor: Tensor): Pieces {
  for (const text of asTns(tensor)) if (text.length > 0) yield gzipSync(text);
}

function* asCsv(tensor: Tensor): Pieces {
  const { modeNames, labels } = tensor;
  let valueName = 'value';
  while (modeNames.includes(valueName)) valueName += '_';
  yield byteOrderMark([modeNames, ...labels]) + csvLines([[...modeNames, valueName]]);
  for (const batch of batchesOf(tensor))
    yield csvLines(batch.map(([index, value]) => [...index.map((i, mode) => labels[mode]?.[i] ?? i), value]));
}

const WRITERS: Record<string, (tensor: Tensor) => Pieces> = {
  '.npy': asNpy,
  '.mat': tensorAsMat,
  '.tns': asTns,
  '.tns.gz': asGzippedTns,
  '.csv': asCsv,
};

export const WRITABLE_ENDINGS = Object.keys(WRITERS);

/** A sparse tensor's dense form can be far larger than any disk, and must not fill one to find that out. */
async function requireRoom(tensor: Tensor, path: string): Promise<void> {
  const needed = tensor.size * storageBytes(tensor.dtype);
  const { bavail, bsize } = await statfs(dirname(path));
  if (needed > bavail * bsize) {
    throw new PlaceError(
      `${formatShape(tensor.shape)} entries take ${formatBytes(needed)}, and the disk has ${formatBytes(bavail * bsize)} free; a .tns file lists only the nonzeros`,
    );
  }
}

/**
 * Writes a .npy, .mat, .tns, .tns.gz or .csv file, as the name says. Only .mat and .csv keep the labels. A .mat file
 * holds up to 2 GB, a .tns file needs two or more modes, and a .npy file holds every entry even of a sparse tensor.
 *
 * @example
 * ```ts
 * await saveTensor(X.sum('hour'), 'days.csv');
 * ```
 */
export async function saveTensor(tensor: Tensor, path: string, options: { signal?: AbortSignal } = {}): Promise<void> {
  checkOptions('saveTensor', options, { signal: abortSignal });
  if (!(tensor instanceof Tensor)) throw new PolyadError(`saveTensor expects a tensor; got ${quote(tensor)}`);
  const ending = endingOf(path, WRITABLE_ENDINGS);
  if (!ending) throw new PolyadError(`cannot write ${path}: the name must end in ${WRITABLE_ENDINGS.join(', ')}`);
  const pacer = new Pacer(options.signal);
  async function* paced(write: (tensor: Tensor) => Pieces) {
    if (write === asNpy) await requireRoom(tensor, path);
    for (const piece of write(tensor)) {
      yield piece;
      await pacer.pause();
    }
  }
  await writeAtomically(path, paced(WRITERS[ending]));
}
