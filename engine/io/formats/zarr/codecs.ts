// The codecs that we have faster, or stricter, than the library. They go by names that no other user of it meets.
import { promisify } from 'node:util';
import { gunzip, inflate } from 'node:zlib';
import type * as Zarrita from 'zarrita' with { 'resolution-mode': 'import' };
import { statedSize, zstdUnpacker } from '../../bytes/zstd';
import { unpackBlosc } from './blosc';

type Decode = (bytes: Uint8Array) => Uint8Array | undefined | Promise<Uint8Array | undefined>;

/** WebAssembly has room for this much, packed and unpacked. */
const MOST_BYTES = 2 ** 29;
const LARGEST_BLOSC = 2 ** 31;

const CRC32C = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = (byte >>> 1) ^ (byte & 1 ? 0x82f63b78 : 0);
  return byte;
});

function withoutChecksum(bytes: Uint8Array): Uint8Array {
  const end = bytes.length - 4;
  let sum = -1;
  for (let i = 0; i < end; i++) sum = CRC32C[(sum ^ bytes[i]) & 255] ^ (sum >>> 8);
  if (end < 0 || ~sum !== new DataView(bytes.buffer, bytes.byteOffset).getInt32(end, true))
    throw new Error('it does not match its checksum');
  return bytes.subarray(0, end);
}

/** The library takes `slice` to copy, which a Buffer's does not, and takes texts to begin where their buffer does. */
export const plain = (bytes: Uint8Array): Uint8Array =>
  bytes.byteOffset === 0 ? new Uint8Array(bytes.buffer, 0, bytes.length) : new Uint8Array(bytes);

const unpackedBy = (unpack: typeof gunzip) => (bytes: Uint8Array) =>
  promisify(unpack)(bytes, { chunkSize: Math.min(2 ** 24, 2 * bytes.length + 2 ** 14) });

/** From Node 22.15 on. It works on Node's own threads. */
const { zstdDecompress }: { zstdDecompress?: typeof gunzip } = require('node:zlib');

async function unpackZstd(bytes: Uint8Array): Promise<Uint8Array | undefined> {
  const size = statedSize(bytes);
  return size && size <= MOST_BYTES ? (await zstdUnpacker())(bytes, size) : undefined;
}

/** One that gives nothing leaves the chunk to the library's. */
export const OWN_CODECS: Record<string, Decode> = {
  gzip: unpackedBy(gunzip),
  zlib: unpackedBy(inflate),
  crc32c: withoutChecksum,
  zstd: zstdDecompress ? unpackedBy(zstdDecompress) : unpackZstd,
  blosc: (bytes) => unpackBlosc(bytes, LARGEST_BLOSC),
};

export async function loadLibrary(): Promise<typeof Zarrita> {
  const zarr = await import('zarrita');
  for (const [name, own] of Object.entries(OWN_CODECS)) {
    const theirs = async (bytes: Uint8Array) =>
      (await zarr.registry.get(name)!()).fromConfig({}, {} as never).decode(bytes);
    const decode = async (bytes: Uint8Array) => plain((await own(bytes)) ?? ((await theirs(bytes)) as Uint8Array));
    const codec = { kind: 'bytes_to_bytes', decode, computeEncodedSize: (size: number) => size + 4 };
    for (const prefix of ['', 'numcodecs.'])
      zarr.registry.set(`${prefix}polyad.${name}`, async () => ({ fromConfig: () => codec }) as never);
  }
  return zarr;
}
