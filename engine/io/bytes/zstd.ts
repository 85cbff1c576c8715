// Zstandard, by Node from 22.15 on, and otherwise by the fastest build in WebAssembly.
type Unpack = (packed: Uint8Array, size: number) => Uint8Array;

interface NodeZstd {
  zstdDecompressSync?(packed: Uint8Array, options: { chunkSize: number; maxOutputLength: number }): Uint8Array;
}

const MAGIC = 0xfd2fb528;

/** It has to be told the most that can come out. */
export async function zstdUnpacker(): Promise<Unpack> {
  const { zstdDecompressSync }: NodeZstd = require('node:zlib');
  if (zstdDecompressSync)
    return (packed, size) => zstdDecompressSync(packed, { chunkSize: Math.max(64, size + 1), maxOutputLength: size });
  const library: { isLoaded: Promise<void>; decompress: Unpack } = require('@foxglove/wasm-zstd');
  await library.isLoaded;
  return library.decompress;
}

/** The size that a frame's header states, if it states one (RFC 8878, section 3.1.1.1). */
export function statedSize(packed: Uint8Array): number | undefined {
  const frame = Buffer.from(packed.buffer, packed.byteOffset, packed.length);
  if (frame.length < 18 || frame.readUInt32LE() !== MAGIC) return undefined;
  const isSingleSegment = (frame[4] & 32) !== 0;
  const at = (isSingleSegment ? 5 : 6) + [0, 1, 2, 4][frame[4] & 3];
  const bytes = [Number(isSingleSegment), 2, 4, 8][frame[4] >> 6];
  if (bytes === 0) return undefined;
  return bytes === 8 ? Number(frame.readBigUInt64LE(at)) : frame.readUIntLE(at, bytes) + (bytes === 2 ? 256 : 0);
}
