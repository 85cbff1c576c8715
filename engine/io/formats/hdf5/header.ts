// What a dataset's header says and the library does not pass on: the bits of its numbers, and where they lie.
import { type Bytes, readExactly, readUpTo } from '../../bytes/source';
import { LIMITS } from '../../limits';

const SIGNATURE = '\x89HDF\r\n\x1a\n';
const MESSAGE = { datatype: 3, layout: 8, continuation: 16 };
const [SHARED, ENUMERATION, CONTIGUOUS] = [2, 8, 1];

/** The superblock follows a block of the user's, such as MATLAB's heading. */
export function superblockOffset(head: Buffer): number | undefined {
  return [0, 512, 1024, 2048].find((at) => head.toString('latin1', at, at + 8) === SIGNATURE);
}

export interface NumberBits {
  bigEndian: boolean;
  /** The bits that count, from the lowest of them. */
  offset: number;
  precision: number;
  /** Of a float. */
  exponentBits?: number;
}

export interface DatasetHeader {
  bits?: NumberBits;
  /** Where its entries lie in the file, if in one run. */
  dataOffset?: number;
}

const integerAt = (data: Buffer, at: number, length: number) =>
  data.subarray(at, at + length).reduceRight((high, low) => 256 * high + low, 0);

function bitsOf(type: Buffer): NumberBits {
  const typeClass = type[0] & 15;
  if (typeClass === ENUMERATION) return bitsOf(type.subarray(8));
  const bits = { bigEndian: Boolean(type[1] & 1), offset: integerAt(type, 8, 2), precision: integerAt(type, 10, 2) };
  return typeClass === 1 ? { ...bits, exponentBits: type[13] } : bits;
}

class Headers {
  constructor(
    private readonly bytes: Bytes,
    readonly base: number,
    readonly addressBytes: number,
    private readonly lengthBytes: number,
  ) {}

  /** The first message of each type. */
  async messagesAt(address: number): Promise<Map<number, { flags: number; data: Buffer }>> {
    const lead = await readUpTo(this.bytes, this.base + address, 40);
    const isNew = lead.toString('latin1', 0, 4) === 'OHDR';
    const sizeAt = isNew ? 6 + (lead[5] & 32 ? 16 : 0) + (lead[5] & 16 ? 4 : 0) : 8;
    const sizeBytes = isNew ? 1 << (lead[5] & 3) : 4;
    const blocks = [{ start: address + (isNew ? sizeAt + sizeBytes : 16), size: integerAt(lead, sizeAt, sizeBytes) }];
    const [typeBytes, tagBytes] = isNew ? [1, lead[5] & 4 ? 6 : 4] : [2, 8];
    const messages = new Map<number, { flags: number; data: Buffer }>();
    for (const { start, size } of blocks) {
      if (blocks.length > LIMITS.variables) break;
      const block = await readExactly(this.bytes, this.base + start, size);
      for (let at = 0, length; at + tagBytes <= size; at += tagBytes + length) {
        const type = integerAt(block, at, typeBytes);
        length = integerAt(block, at + typeBytes, 2);
        const data = block.subarray(at + tagBytes, at + tagBytes + length);
        if (!messages.has(type)) messages.set(type, { flags: block[at + typeBytes + 2], data });
        if (type !== MESSAGE.continuation) continue;
        // A new block has a signature before it, and a checksum after.
        const rim = isNew ? 4 : 0;
        blocks.push({
          start: integerAt(data, 0, this.addressBytes) + rim,
          size: integerAt(data, this.addressBytes, this.lengthBytes) - 2 * rim,
        });
      }
    }
    return messages;
  }
}

export async function readDatasetHeader(bytes: Bytes, address: number): Promise<DatasetHeader> {
  const head = await readUpTo(bytes, 0, 4096);
  const base = superblockOffset(head);
  if (base === undefined) return {};
  const sizesAt = base + (head[base + 8] < 2 ? 13 : 9);
  const headers = new Headers(bytes, base, head[sizesAt], head[sizesAt + 1]);
  const messages = await headers.messagesAt(address);
  const addressAt = (data: Buffer, at: number) => integerAt(data, at, headers.addressBytes);

  let type = messages.get(MESSAGE.datatype);
  if (type && type.flags & SHARED) {
    const [version, place] = type.data;
    const isNamed = version === 2 || (version === 3 && place === 2);
    type = isNamed ? (await headers.messagesAt(addressAt(type.data, 2))).get(MESSAGE.datatype) : undefined;
  }
  const layout = messages.get(MESSAGE.layout)?.data;
  const start = layout && layout[0] >= 3 && layout[1] === CONTIGUOUS ? base + addressAt(layout, 2) : Infinity;
  return {
    bits: type && bitsOf(type.data),
    // Where nothing was written, the address is all ones.
    dataOffset: start < bytes.size ? start : undefined,
  };
}
