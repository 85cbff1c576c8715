// What a dataset's header says and the library does not pass on: the bits of its numbers, and where they lie.
import { product } from '../../../linalg/matrix';
import { type Bytes, readExactly, readUpTo } from '../../bytes/source';
import { LIMITS } from '../../limits';

const SIGNATURE = '\x89HDF\r\n\x1a\n';
const MESSAGE = { datatype: 3, layout: 8, continuation: 16 };
const [SHARED, ENUMERATION, CONTIGUOUS, CHUNKED] = [2, 8, 1, 2];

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
  /** Its chunks, if they are listed in the way of HDF5 1.8, which is still the default, and none is unwritten. */
  listChunks?(shape: number[], chunk: number[]): Promise<StoredChunk[] | undefined>;
}

export interface StoredChunk {
  starts: number[];
  position: number;
  length: number;
  /** A bit for each filter that was not applied to it. */
  skipped: number;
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

  /** Walks a B-tree, whose keys give a chunk's length, its skipped filters, and where it starts in each mode. */
  async chunksUnder(root: number, shape: number[], chunk: number[]): Promise<StoredChunk[] | undefined> {
    const expected = product(shape.map((size, mode) => Math.ceil(size / chunk[mode])));
    const keyBytes = 8 * (shape.length + 2);
    const [headBytes, entryBytes] = [8 + 2 * this.addressBytes, keyBytes + this.addressBytes];
    const [nodes, found] = [[root], new Map<string, StoredChunk>()];
    for (const address of nodes) {
      const head = await readUpTo(this.bytes, this.base + address, headBytes);
      if (head.toString('latin1', 0, 5) !== 'TREE\x01' || nodes.length > Math.min(expected + 1, LIMITS.parts))
        return undefined;
      const entries = await readExactly(
        this.bytes,
        this.base + address + headBytes,
        integerAt(head, 6, 2) * entryBytes,
      );
      for (let at = 0; at < entries.length; at += entryBytes) {
        const child = integerAt(entries, at + keyBytes, this.addressBytes);
        const starts = shape.map((_, mode) => integerAt(entries, at + 8 * (mode + 1), 8));
        if (head[5] > 0) nodes.push(child);
        else if (starts.every((start, mode) => start < shape[mode] && start % chunk[mode] === 0))
          found.set(starts.join(), {
            starts,
            position: this.base + child,
            length: entries.readUInt32LE(at),
            skipped: entries.readUInt32LE(at + 4),
          });
      }
    }
    return found.size === expected ? [...found.values()] : undefined;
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
  const tree = layout && layout[0] === 3 && layout[1] === CHUNKED ? addressAt(layout, 3) : Infinity;
  return {
    bits: type && bitsOf(type.data),
    // Where nothing was written, the address is all ones.
    dataOffset: start < bytes.size ? start : undefined,
    listChunks: tree < bytes.size ? (shape, chunk) => headers.chunksUnder(tree, shape, chunk) : undefined,
  };
}
