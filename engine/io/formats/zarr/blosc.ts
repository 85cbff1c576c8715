// The blocks of a Blosc chunk, as version 1 of its format lays them out. The library's own takes four times as long,
// and trusts the lengths in a damaged header.
import { inflateSync } from 'node:zlib';
import { unshuffle } from '../../arrays/shuffle';
import { zstdUnpacker } from '../../bytes/zstd';

const HEADER_BYTES = 16;
const FLAG = { shuffled: 1, copied: 2, bitShuffled: 4, unsplit: 16 };
const CODEC = { lz4: 1, zlib: 3, zstd: 4 };
const SPLIT = { mostItemBytes: 16, fewestItems: 128 };
const LONG_RUN = 24;

const damaged = () => new Error('its Blosc data is damaged');

/** A block of LZ4: runs of bytes as they are, each followed by a copy of earlier ones. */
function unpackLz4(from: Uint8Array, to: Uint8Array): void {
  let [at, written] = [0, 0];
  const lengthFrom = (length: number) => {
    for (let more = length === 15 ? 255 : 0; more === 255;) length += more = from[at++];
    return length;
  };
  while (at < from.length) {
    const token = from[at++];
    const plain = lengthFrom(token >> 4);
    if (!(at + plain <= from.length && written + plain <= to.length)) throw damaged();
    if (plain >= LONG_RUN) to.set(from.subarray(at, at + plain), written);
    else for (let i = 0; i < plain; i++) to[written + i] = from[at + i];
    at += plain;
    written += plain;
    if (at === from.length) break;
    const back = from[at++] | (from[at++] << 8);
    const end = written + lengthFrom(token & 15) + 4;
    if (!(back > 0 && back <= written && end <= to.length && at <= from.length)) throw damaged();
    for (; written < end; written++) to[written] = to[written - back];
  }
  if (written !== to.length) throw damaged();
}

async function unpackerOf(codec: number): Promise<((from: Uint8Array, to: Uint8Array) => void) | undefined> {
  if (codec === CODEC.lz4) return unpackLz4;
  if (codec !== CODEC.zlib && codec !== CODEC.zstd) return undefined;
  const inflate = (from: Uint8Array, size: number) =>
    inflateSync(from, { chunkSize: Math.max(64, size + 1), maxOutputLength: size });
  const unpack = codec === CODEC.zlib ? inflate : await zstdUnpacker();
  return (from, to) => {
    const bytes = unpack(from, to.length);
    if (bytes.length !== to.length) throw damaged();
    to.set(bytes);
  };
}

/** Undefined for the rarer kinds, which are left to the library. It gives at most `mostBytes`. */
export async function unpackBlosc(packed: Uint8Array, mostBytes: number): Promise<Uint8Array | undefined> {
  const chunk = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  if (chunk.length < HEADER_BYTES || chunk.readUInt32LE(12) > chunk.length) throw new Error('it is truncated');
  const [version, , flags, itemBytes] = chunk;
  const [size, blockBytes] = [chunk.readUInt32LE(4), chunk.readUInt32LE(8)];
  if (size > mostBytes || itemBytes === 0 || (blockBytes === 0 && size > 0)) throw damaged();
  const unpack = await unpackerOf(flags >> 5);
  if (version > 2 || !unpack || flags & (FLAG.bitShuffled | FLAG.copied)) return undefined;

  const out = new Uint8Array(size);
  const shuffled = flags & FLAG.shuffled && itemBytes > 1 ? new Uint8Array(Math.min(size, blockBytes)) : undefined;
  const lengthAt = (at: number) => (at + 4 <= chunk.length ? chunk.readUInt32LE(at) : Infinity);
  for (let block = 0; block * blockBytes < size; block++) {
    const target = out.subarray(block * blockBytes, (block + 1) * blockBytes);
    const isSplit =
      !(flags & FLAG.unsplit) &&
      target.length === blockBytes &&
      itemBytes <= SPLIT.mostItemBytes &&
      blockBytes / itemBytes >= SPLIT.fewestItems;
    const partBytes = target.length / (isSplit ? itemBytes : 1);
    for (let done = 0, at = lengthAt(HEADER_BYTES + 4 * block); done < target.length; done += partBytes) {
      const length = lengthAt(at);
      if (at + 4 + length > chunk.length || !Number.isInteger(partBytes)) throw damaged();
      const [from, to] = [
        packed.subarray(at + 4, (at += 4 + length)),
        (shuffled ?? target).subarray(done, done + partBytes),
      ];
      if (length === partBytes) to.set(from);
      else unpack(from, to);
    }
    if (shuffled) unshuffle(shuffled, target, itemBytes);
  }
  return out;
}
