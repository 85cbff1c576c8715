// An open HDF5 file: its nodes, and their numbers.
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import { listChoices, quote } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import { type DType, isDType } from '../../../tensor/dtype';
import { type MemoryOrder, stridesOf } from '../../../tensor/indices';
import { describeModes } from '../../../tensor/modes';
import { copyBox, offsetOf } from '../../arrays/copy';
import { allocateArray, decodeInPlace, encodedBytesOf, encodingOf, readArray } from '../../arrays/encoding';
import { slabsOf } from '../../../tensor/slabs';
import { holds, shapeProblem } from '../../arrays/variables';
import { type Input, withFileBytes } from '../../bytes/source';
import { stamped } from '../../bytes/stamped';
import { staysOnDisk } from '../../chunked/budget';
import type { Numbers } from '../../chunked/decoding';
import type { Origin } from '../../chunked/recipe';
import { runsOnDisk } from '../../chunked/runs';
import { DiskTensor } from '../../chunked/tensor';
import type { ReadTask } from '../../task';
import { hasUsualFilters, indexOf, readChunks } from './chunks';
import { type DatasetHeader, type NumberBits, readDatasetHeader } from './header';
import type { AskHdf5, Hdf5Node } from './library';
import { SLAB_ENTRIES } from './slabs';

export const TYPE_CLASS = { integer: 0, float: 1, text: 3, compound: 6, reference: 7, enumeration: 8, complex: 11 };
const EXPONENT_BITS: Partial<Record<DType, number>> = { float16: 5, float32: 8, float64: 11 };

export function dtypeOf({ typeClass, itemBytes, signed, attributes }: Hdf5Node): DType | undefined {
  if (attributes.MATLAB_class === 'logical' && itemBytes === 1) return 'bool';
  // h5py writes booleans as an enumeration.
  const isWhole = typeClass === TYPE_CLASS.integer || typeClass === TYPE_CLASS.enumeration;
  const name = `${isWhole ? (signed ? 'int' : 'uint') : typeClass === TYPE_CLASS.float ? 'float' : ''}${8 * itemBytes}`;
  return isDType(name) ? name : undefined;
}

export function problemOf(node: Hdf5Node): string | undefined {
  const { kind, typeClass, itemBytes, shape } = node;
  if (kind === 'broken link') return 'it is a link to something that is not there';
  if (typeClass === TYPE_CLASS.text) return holds('text');
  if (typeClass === TYPE_CLASS.compound || typeClass === TYPE_CLASS.complex) return holds('complex numbers or records');
  if (dtypeOf(node)) return shapeProblem(shape);
  if (typeClass !== TYPE_CLASS.float && typeClass !== TYPE_CLASS.integer)
    return holds('references, lists or raw bytes');
  return `its ${8 * itemBytes}-bit numbers are not supported; save it as float64`;
}

export const nameOf = ({ path }: Hdf5Node): string => path.replace(/^\/+/, '');

const titleOf = (node: Hdf5Node) => `its variable ${quote(nameOf(node))}`;

/** The library hands over the bits as they are stored, so an unusual type is read as plain integers and mended. */
function unusualType(dtype: DType, bits: NumberBits | undefined, name: string) {
  const width = 8 * encodingOf(dtype).itemBytes;
  if (!bits && dtype === 'float16') throw new PolyadError(`${name} may be float16 or bfloat16; save it as float32`);
  if (!bits || (bits.precision === width && bits.exponentBits === EXPONENT_BITS[dtype])) return undefined;
  const { offset, precision, exponentBits } = bits;
  if (dtype === 'float16' && precision === 16 && exponentBits === 8) {
    const mend = (codes: DenseTensor) => new Float32Array(Uint32Array.from(codes.data, (code) => code << 16).buffer);
    return { storedAs: 'uint16' as DType, dtype: 'float32' as DType, mend };
  }
  if (exponentBits !== undefined || width > 32)
    throw new PolyadError(
      `${name} holds ${precision}-bit ${exponentBits ? `floats with ${exponentBits} bits of exponent` : 'integers'}, which are not supported; save it as float64`,
    );
  const [up, down] = [32 - offset - precision, 32 - precision];
  const mend = ({ data }: DenseTensor) =>
    data.map((code) => (dtype.startsWith('int') ? (code << up) >> down : (code << up) >>> down));
  return { storedAs: dtype, dtype, mend };
}

export class Hdf5File {
  constructor(
    readonly ask: AskHdf5,
    private readonly input: Input,
    readonly task: ReadTask,
  ) {}

  headerOf({ file, address }: Hdf5Node): Promise<DatasetHeader> {
    return file
      ? withFileBytes(file, (bytes) => readDatasetHeader(bytes, address))
      : readDatasetHeader(this.input, address);
  }

  private async checkSources(node: Hdf5Node): Promise<void> {
    if (!node.isVirtual) return;
    const absent = await this.ask('absentSources', node.path);
    if (absent.length > 0)
      throw new PolyadError(
        `${titleOf(node)} is a virtual dataset, whose source is not there: ${listChoices(absent)}; put it beside this file`,
      );
    this.task.warnings.push(
      `${titleOf(node)} is a virtual dataset; any part that no source covers holds its fill value`,
    );
  }

  /** In C order. */
  async read(node: Hdf5Node): Promise<DenseTensor> {
    await this.checkSources(node);
    const header = await this.headerOf(node);
    const unusual = unusualType(dtypeOf(node)!, header.bits, titleOf(node));
    const dtype = unusual?.storedAs ?? dtypeOf(node)!;
    const stored = (await this.readDirectly(node, header, dtype)) ?? (await this.readSlabs(node, dtype));
    return unusual ? new DenseTensor(unusual.mend(stored), stored, unusual.dtype) : stored;
  }

  /** One run, or chunks that zlib unpacks, need no library and none of its copies. */
  private async readDirectly(node: Hdf5Node, { bits, dataOffset, listChunks }: DatasetHeader, dtype: DType) {
    if (!bits || node.file) return undefined;
    const [{ input, task }, encoding] = [this, encodingOf(dtype, bits.bigEndian)];
    if (dataOffset !== undefined)
      return readArray(input, { ...encoding, shape: node.shape, order: 'C', dataOffset }, task.pacer);
    const chunks = node.chunks && hasUsualFilters(node) && (await listChunks?.(node.shape, node.chunks));
    return chunks ? readChunks(input, node, chunks, encoding, task) : undefined;
  }

  private async readSlabs({ path, shape, chunks }: Hdf5Node, dtype: DType): Promise<DenseTensor> {
    const [data, strides, encoding] = [allocateArray(dtype, shape), stridesOf(shape, 'C'), encodingOf(dtype)];
    const slabs = [...slabsOf(shape, SLAB_ENTRIES, chunks)];
    const request = (at: number) =>
      this.ask('read', { ...slabs[at], path, bytes: product(slabs[at].counts) * encoding.itemBytes });
    const room = allocateArray(dtype, slabs[0].counts);
    let coming = request(0);
    for (const [at, { starts, counts }] of slabs.entries()) {
      const bytes = await coming;
      // The thread unpacks the next slab while this one is put in its place.
      if (at + 1 < slabs.length) coming = request(at + 1);
      const piece = room.subarray(0, product(counts));
      encodedBytesOf(piece, encoding).set(bytes);
      decodeInPlace(piece, encoding);
      copyBox(
        { data, offset: offsetOf(starts, strides), strides },
        { data: piece, offset: 0, strides: stridesOf(counts, 'C') },
        counts,
      );
    }
    return new DenseTensor(data, describeModes(shape, {}), dtype);
  }

  private async leave(node: Hdf5Node, order: MemoryOrder): Promise<DiskTensor | undefined> {
    const { input, task } = this;
    const { shape, chunks, path } = node;
    const dtype = dtypeOf(node)!;
    if (!input.path || !staysOnDisk(task.options, shape, dtype)) return undefined;
    const { bits, dataOffset, listChunks } = await this.headerOf(node);
    if (unusualType(dtype, bits, titleOf(node))) return undefined;
    await this.checkSources(node);
    const [file, encoding] = [stamped(input.path, input.version), encodingOf(dtype, bits?.bigEndian)];
    const isDirect = bits && !node.file;
    if (isDirect && dataOffset !== undefined)
      return runsOnDisk(
        input,
        { ...encoding, shape: order === 'C' ? shape : shape.toReversed(), order, dataOffset },
        task,
      );
    const listed = isDirect && chunks && hasUsualFilters(node) && (await listChunks?.(shape, chunks));
    const origin: Origin = listed
      ? { kind: 'hdf5 chunks', file, encoding, filters: node.filters ?? [], index: indexOf(listed, shape, chunks) }
      : { kind: 'hdf5', file, linked: node.file ? stamped(node.file) : undefined, path, root: task.root };
    return DiskTensor.of({ origin, shape, dtype, chunks }, task, order);
  }

  /** MATLAB and Octave write their arrays, which have the order F, with the shape reversed. */
  async numbers(node: Hdf5Node, order: MemoryOrder, mayStay?: boolean): Promise<Numbers> {
    const left = mayStay && (await this.leave(node, order));
    if (left) return left;
    const held = await this.read(node);
    return order === 'C'
      ? held
      : new DenseTensor(held.data, describeModes(node.shape.toReversed(), {}), held.dtype, 'F');
  }
}
