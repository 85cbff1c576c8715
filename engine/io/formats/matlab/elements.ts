// The tagged pieces that a Level 5 file is made of.
import { PolyadError } from '../../../support/errors';
import { type Bytes, readUpTo } from '../../bytes/source';
import { beyondLimit, LIMITS } from '../../limits';

export const MAT_HEADER_BYTES = 128;
export const MAT_TYPE = { int8: 1, int32: 5, uint32: 6, double: 9, matrix: 14, compressed: 15, utf8: 16 };
export const MAT_CLASS = { cell: 1, struct: 2, object: 3, char: 4, sparse: 5, double: 6, uint64: 15, opaque: 17 };

/** Its data lies in [start, end). */
export interface Element {
  type: number;
  start: number;
  end: number;
}

export const damaged = (how: string): PolyadError => new PolyadError(`it is damaged: ${how}`);

/** Walks through elements, always forwards. */
export class Cursor {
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
