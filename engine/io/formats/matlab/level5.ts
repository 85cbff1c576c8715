// MATLAB's Level 5 files, which -v6 and -v7 write too. Version 7.3 is HDF5.
import { product } from '../../../linalg/matrix';
import { PolyadError } from '../../../support/errors';
import type { Pacer } from '../../../support/pacer';
import { formatShape } from '../../../support/text';
import type { DenseTensor } from '../../../tensor/dense';
import type { DType } from '../../../tensor/dtype';
import { type Bytes, readUpTo, withFileBytes } from '../../bytes/source';
import type { FileDescription, VariableDescription } from '../../description';
import { beyondLimit, LIMITS } from '../../limits';
import { readArray } from '../numpy/npy';
import type { NpyHeader } from '../numpy/header';
import type { LoadOptions } from '../../options';
import { checkUnpackedSize, chunksOf, inflated, StreamedBytes } from '../../bytes/streams';
import { chooseVariable, describeVariables, holds, shapeProblem } from '../../arrays/variables';

export const MAT_HEADER_BYTES = 128;
export const MAT_TYPE = { int8: 1, int32: 5, uint32: 6, double: 9, matrix: 14, compressed: 15, utf8: 16 };
export const MAT_CLASS = { cell: 1, struct: 2, object: 3, char: 4, sparse: 5, double: 6, uint64: 15, opaque: 17 };
const [COMPLEX, LOGICAL] = [0x800, 0x200];

const NUMBER_TYPES: Record<number, [DType, number] | undefined> = {
  1: ['int8', 1],
  2: ['uint8', 1],
  3: ['int16', 2],
  4: ['uint16', 2],
  5: ['int32', 4],
  6: ['uint32', 4],
  7: ['float32', 4],
  9: ['float64', 8],
  12: ['int64', 8],
  13: ['uint64', 8],
};
const CLASS_PROBLEMS: Record<number, string | undefined> = {
  [MAT_CLASS.cell]: holds('a cell array'),
  [MAT_CLASS.struct]: holds('an array of structs'),
  [MAT_CLASS.char]: holds('text'),
  [MAT_CLASS.sparse]: 'it holds a sparse matrix; save full() of it',
};

/** A tagged piece of the file: its data lies in [start, end). */
interface Element {
  type: number;
  start: number;
  end: number;
}

interface Variable extends VariableDescription {
  /** The top-level element that holds it, and where its numbers lie in that. */
  stored?: { within: Element; header: NpyHeader };
}

const damaged = (how: string) => new PolyadError(`it is damaged: ${how}`);

/** Walks through elements, always forwards. */
class Cursor {
  constructor(
    readonly bytes: Bytes,
    readonly bigEndian: boolean,
    private at: number,
    private readonly end: number,
  ) {}

  get done(): boolean {
    return this.at >= this.end;
  }

  inside({ start, end }: Element): Cursor {
    return new Cursor(this.bytes, this.bigEndian, start, end);
  }

  async element(): Promise<Element> {
    const { at } = this;
    if (at + 8 > this.end) throw new PolyadError('it is truncated or damaged: a variable ends too early');
    const [first, size] = this.wordsOf(await readUpTo(this.bytes, at, 8));
    const type = first & 0xffff;
    // Up to four bytes of data share the tag's own eight.
    const small = first >>> 16;
    if (small > 4) throw damaged('a tag is not valid');
    const [start, end] = small ? [at + 4, at + 4 + small] : [at + 8, at + 8 + size];
    if (end > this.end) throw new PolyadError('it is truncated or damaged: a variable is longer than its room');
    this.at = type === MAT_TYPE.compressed ? end : at + 8 * Math.ceil((end - at) / 8);
    return { type, start, end };
  }

  async field(): Promise<Buffer> {
    const { start, end } = await this.element();
    if (end - start > LIMITS.headerBytes) throw beyondLimit("a variable's header exceeds", 'headerBytes', 'bytes');
    return readUpTo(this.bytes, start, end - start);
  }

  async words(): Promise<number[]> {
    return this.wordsOf(await this.field());
  }

  private wordsOf(data: Buffer): number[] {
    return Array.from({ length: data.length >> 2 }, (_, i) =>
      data[this.bigEndian ? 'readUInt32BE' : 'readUInt32LE'](4 * i),
    );
  }
}

class MatFile {
  readonly variables: Variable[] = [];
  private visited = 0;

  constructor(
    private readonly top: Cursor,
    private readonly pacer: Pacer,
  ) {}

  /** Gives `work` the inside of a top-level variable, unpacking as it goes. */
  async open<Result>(element: Element, work: (cursor: Cursor) => Promise<Result>): Promise<Result> {
    if (element.type === MAT_TYPE.matrix) return work(this.top.inside(element));
    if (element.type !== MAT_TYPE.compressed) throw damaged(`a variable has the unknown type ${element.type}`);
    const bytes = new StreamedBytes(inflated(chunksOf(this.top.bytes, element.start, element.end), 'zlib'), Infinity);
    try {
      const cursor = new Cursor(bytes, this.top.bigEndian, 0, Infinity);
      const matrix = await cursor.element();
      checkUnpackedSize(matrix.end, element.end - element.start);
      return await work(cursor.inside(matrix));
    } finally {
      await bytes.close();
    }
  }

  async list(): Promise<void> {
    while (!this.top.done) {
      const element = await this.top.element();
      await this.open(element, (cursor) => this.visit(cursor, element, []));
    }
  }

  private async visit(cursor: Cursor, within: Element, path: string[]): Promise<void> {
    await this.pacer.pause();
    if (++this.visited > LIMITS.variables) throw beyondLimit('it exceeds', 'variables', 'variables');
    if (path.length > LIMITS.nesting) throw beyondLimit('its structs exceed', 'nesting', 'levels');
    if (cursor.done) return;
    const [flags] = await cursor.words();
    const kind = flags & 0xff;
    const shape = kind === MAT_CLASS.opaque ? [] : await cursor.words();
    const ownName = (await cursor.field()).toString();
    // A variable without a name is MATLAB's own store of objects.
    if (path.length === 0 && ownName === '') return;
    const names = path.length > 0 ? path : [ownName];

    if ((kind === MAT_CLASS.struct || kind === MAT_CLASS.object) && product(shape) === 1) {
      if (kind === MAT_CLASS.object) await cursor.element();
      const [width] = await cursor.words();
      const fields = await cursor.field();
      for (let at = 0; width > 0 && at < fields.length; at += width) {
        const [field] = fields.toString('utf8', at, at + width).split('\0');
        await this.visit(cursor.inside(await cursor.element()), within, [...names, field]);
      }
      return;
    }
    const name = names.join('.');
    const isNumeric = kind >= MAT_CLASS.double && kind <= MAT_CLASS.uint64;
    const problem = !isNumeric
      ? (CLASS_PROBLEMS[kind] ?? holds('a MATLAB object'))
      : flags & COMPLEX
        ? holds('complex numbers')
        : shapeProblem(shape);
    if (problem) return void this.variables.push({ name, shape, problem });

    // MATLAB stores whole numbers in the narrowest type that holds them, and they stay in it.
    const { type, start, end } = await cursor.element();
    const [storedType, itemBytes] = NUMBER_TYPES[type] ?? [];
    if (!storedType || !itemBytes) throw damaged(`${name} has the unknown element type ${type}`);
    if (product(shape) * itemBytes !== end - start)
      throw damaged(`${name} has ${end - start} bytes, which is not ${formatShape(shape)} ${storedType}`);
    const dtype = flags & LOGICAL && itemBytes === 1 ? 'bool' : storedType;
    const header: NpyHeader = { dtype, itemBytes, bigEndian: cursor.bigEndian, shape, order: 'F', dataOffset: start };
    this.variables.push({ name, shape, stored: { within, header } });
  }
}

export function isMat(head: Buffer): boolean {
  return ['\x00\x01IM', '\x01\x00MI'].includes(head.toString('latin1', MAT_HEADER_BYTES - 4, MAT_HEADER_BYTES));
}

function withMatFile<Result>(path: string, pacer: Pacer, work: (file: MatFile) => Promise<Result>): Promise<Result> {
  return withFileBytes(path, async (bytes) => {
    const head = await readUpTo(bytes, 0, MAT_HEADER_BYTES);
    if (!isMat(head))
      throw new PolyadError('it does not begin as a MATLAB file of version 5 to 7.3 does; save it with -v7');
    const file = new MatFile(new Cursor(bytes, head.at(-1) === 'I'.charCodeAt(0), head.length, bytes.size), pacer);
    await file.list();
    return work(file);
  });
}

export function readMat(path: string, pacer: Pacer, { variable }: LoadOptions): Promise<DenseTensor> {
  return withMatFile(path, pacer, (file) => {
    const { within, header } = chooseVariable(file.variables, variable).stored!;
    return file.open(within, async ({ bytes }) => {
      const tensor = await readArray(bytes, header, pacer);
      if (bytes instanceof StreamedBytes) await bytes.finish();
      return tensor;
    });
  });
}

export function describeMat(path: string, pacer: Pacer): Promise<Partial<FileDescription>> {
  return withMatFile(path, pacer, async (file) => describeVariables(file.variables));
}
