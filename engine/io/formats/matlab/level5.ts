// MATLAB's Level 5 files, which -v6 and -v7 write too. Version 7.3 is HDF5.
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import { formatShape } from '../../../support/text';
import type { DenseTensor } from '../../../tensor/dense';
import type { DType } from '../../../tensor/dtype';
import { expandStarts, sparseFrom } from '../../arrays/compressed';
import { containerReader } from '../../arrays/container';
import { encodingOf, readArray } from '../../arrays/encoding';
import { type Bytes, inMemory, type Input, readExactly, readUpTo } from '../../bytes/source';
import { checkUnpackedSize, chunksOf, inflated, StreamedBytes } from '../../bytes/streams';
import { beyondLimit, LIMITS } from '../../limits';
import { Cursor, damaged, type Element, MAT_CLASS, MAT_HEADER_BYTES, MAT_TYPE } from './elements';
import { complexValue, emptyValue, type MatValue, opaqueValue, textRows } from './values';
import { matlabContainer } from './variables';

const [COMPLEX, LOGICAL] = [0x800, 0x200];
/** By the type of an element. The last three are text. */
const NUMBER_TYPES: Record<number, DType | undefined> = {
  1: 'int8',
  2: 'uint8',
  3: 'int16',
  4: 'uint16',
  5: 'int32',
  6: 'uint32',
  7: 'float32',
  9: 'float64',
  12: 'int64',
  13: 'uint64',
  16: 'uint8',
  17: 'uint16',
  18: 'uint32',
};
/** Listing a compressed cell or struct unpacks its arrays on the way. Up to this much of them is kept for reading. */
const MOST_KEPT_BYTES = 2 ** 28;

interface Numbers {
  type: number;
  length: number;
  read(shape?: number[], isLogical?: boolean): Promise<DenseTensor>;
}

class MatFile {
  private visited = 0;
  private kept = 0;
  /** A compressed variable is read forwards, so its stream stays open for the next array in it. */
  private stream?: { element: Element; bytes: StreamedBytes; at: number };

  constructor(
    private readonly top: Cursor,
    private readonly pacer: Pacer,
  ) {}

  private unpacked({ start, end }: Element): StreamedBytes {
    return new StreamedBytes(inflated(chunksOf(this.top.bytes, start, end), 'zlib'), Infinity);
  }

  private async bytesOf(element: Element, part: Element): Promise<Bytes> {
    if (element.type === MAT_TYPE.matrix) return this.top.bytes;
    if (this.stream?.element !== element || this.stream.at > part.start) await this.finish();
    this.stream = { element, bytes: this.stream?.bytes ?? this.unpacked(element), at: part.end };
    return this.stream.bytes;
  }

  /** Reads the open stream to its end, where its checksum is. */
  async finish(): Promise<void> {
    await this.stream?.bytes.finish();
    this.stream = undefined;
  }

  async close(): Promise<void> {
    await this.stream?.bytes.close();
  }

  async list(): Promise<Map<string, MatValue>> {
    const values = new Map<string, MatValue>();
    for (let count = 1; !this.top.done; count++) {
      if (count > LIMITS.variables) throw beyondLimit('it exceeds', 'variables', 'variables');
      const element = await this.top.element();
      const [name, value] = await this.listOne(element);
      // A variable without a name is MATLAB's own store of objects.
      if (name) values.set(name, value);
    }
    return values;
  }

  private async listOne(element: Element): Promise<[string, MatValue]> {
    if (element.type === MAT_TYPE.matrix) return this.visit(this.top.inside(element), element, 0);
    if (element.type !== MAT_TYPE.compressed) throw damaged(`a variable has the unknown type ${element.type}`);
    const [bytes, keptBefore] = [this.unpacked(element), this.kept];
    try {
      const cursor = new Cursor(bytes, this.top.bigEndian, 0, Infinity);
      const matrix = await cursor.element();
      checkUnpackedSize(matrix.end, element.end - element.start);
      const found = await this.visit(cursor.inside(matrix), element, 0);
      if (this.kept > keptBefore) await bytes.finish();
      return found;
    } finally {
      await bytes.close();
    }
  }

  /** MATLAB stores whole numbers in the narrowest type that holds them, and they stay in it. */
  private async numbers(cursor: Cursor, within: Element, isNested: boolean): Promise<Numbers> {
    const part = await cursor.element();
    const [storedType, size] = [NUMBER_TYPES[part.type], part.end - part.start];
    if (!storedType) throw damaged(`an array has the unknown element type ${part.type}`);
    const keeps = isNested && within.type === MAT_TYPE.compressed && this.kept + size <= MOST_KEPT_BYTES;
    const kept = keeps ? inMemory('', await readExactly(cursor.bytes, part.start, size)) : undefined;
    if (keeps) this.kept += size;
    const encoding = encodingOf(storedType, cursor.bigEndian);
    const length = Math.floor(size / encoding.itemBytes);
    const read = async (shape = [length], isLogical = false) => {
      if (product(shape) * encoding.itemBytes !== size)
        throw damaged(`an array has ${size} bytes, which is not ${formatShape(shape)} ${storedType}`);
      const dtype = isLogical && encoding.itemBytes === 1 ? 'bool' : storedType;
      const stored = { ...encoding, dtype, shape, dataOffset: kept ? 0 : part.start };
      return readArray(kept ?? (await this.bytesOf(within, part)), { ...stored, order: 'F' }, this.pacer);
    };
    return { type: part.type, length, read };
  }

  private async visit(cursor: Cursor, within: Element, depth: number): Promise<[string, MatValue]> {
    if (this.pacer.due) await this.pacer.pause();
    if (depth > LIMITS.nesting) throw beyondLimit('its structs exceed', 'nesting', 'levels');
    if (cursor.done) return ['', emptyValue()];
    const [flags] = await cursor.words();
    const shape = (flags & 0xff) === MAT_CLASS.opaque ? [] : await cursor.words();
    const name = (await cursor.field()).toString();
    return [name, depth === 0 && !name ? emptyValue() : await this.value(cursor, within, depth, flags, shape)];
  }

  private async value(
    cursor: Cursor,
    within: Element,
    depth: number,
    flags: number,
    shape: number[],
  ): Promise<MatValue> {
    const kind = flags & 0xff;
    if (kind === MAT_CLASS.opaque) {
      await cursor.field();
      return opaqueValue((await cursor.field()).toString());
    }
    if (kind === 0 || kind > MAT_CLASS.uint64) return opaqueValue('function_handle');
    if (shape.includes(0)) return emptyValue(shape);
    if (kind <= MAT_CLASS.object) return this.collection(cursor, within, depth, kind, shape);
    if (flags & COMPLEX) return complexValue(shape);
    const next = () => this.numbers(cursor, within, depth > 0 || kind === MAT_CLASS.sparse);
    const first = await next();
    if (kind >= MAT_CLASS.double)
      return { kind: 'numbers', shape, read: () => first.read(shape, Boolean(flags & LOGICAL)) };
    if (kind === MAT_CLASS.char) {
      const codesIn = ({ data }: DenseTensor) =>
        first.type === MAT_TYPE.utf8
          ? Array.from(Buffer.from(data as Uint8Array).toString(), (letter) => letter.codePointAt(0)!)
          : data;
      return { kind: 'text', shape, read: async () => textRows(codesIn(await first.read()), shape) };
    }
    // The values of a logical sparse matrix are bytes under any tag, and all true.
    const [starts, listed] = [await next(), flags & LOGICAL ? undefined : await next()];
    const read = async () => {
      const rows = (await first.read()).data;
      const columns = expandStarts((await starts.read()).data, shape[1], rows.length);
      const values = listed
        ? (await listed.read()).data.subarray(0, columns.length)
        : new Float64Array(columns.length).fill(1);
      return sparseFrom({ shape, indices: [rows.subarray(0, columns.length), columns], values }, this.pacer);
    };
    return { kind: 'sparse', shape, read };
  }

  private async collection(
    cursor: Cursor,
    within: Element,
    depth: number,
    kind: number,
    shape: number[],
  ): Promise<MatValue> {
    const className = kind === MAT_CLASS.object ? (await cursor.field()).toString() : undefined;
    const names = [];
    if (kind !== MAT_CLASS.cell) {
      const [[width], all] = [await cursor.words(), await cursor.field()];
      for (let at = 0; width > 0 && at < all.length; at += width)
        names.push(all.toString('utf8', at, at + width).split('\0')[0]);
    }
    const lists = (kind === MAT_CLASS.cell ? [''] : names).map((): MatValue[] => []);
    const count = product(shape) * lists.length;
    if (this.visited + count > LIMITS.parts)
      return { kind: 'other', shape, problem: beyondLimit('it exceeds', 'parts', 'cells').message, entries: count };
    this.visited += count;
    for (let at = 0; at < count; at++)
      lists[at % lists.length].push((await this.visit(cursor.inside(await cursor.element()), within, depth + 1))[1]);
    if (kind === MAT_CLASS.cell) return { kind: 'cell', shape, items: lists[0] };
    return { kind: 'struct', shape, className, fields: new Map(names.map((name, field) => [name, lists[field]])) };
  }
}

export function isMat(head: Buffer): boolean {
  return ['\x00\x01IM', '\x01\x00MI'].includes(head.toString('latin1', MAT_HEADER_BYTES - 4, MAT_HEADER_BYTES));
}

export const MAT = containerReader<Input>(async (input, task, work) => {
  const head = await readUpTo(input, 0, MAT_HEADER_BYTES);
  if (!isMat(head))
    throw new PolyadError('it does not begin as a MATLAB file of version 5 to 7.3 does; save it with -v7');
  const file = new MatFile(new Cursor(input, head.at(-1) === 'I'.charCodeAt(0), head.length, input.size), task.pacer);
  try {
    const result = await work(await matlabContainer(await file.list(), task));
    await file.finish();
    return result;
  } finally {
    await file.close();
  }
});
