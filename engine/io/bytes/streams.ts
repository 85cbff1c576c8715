// Bytes that arrive in order: from a file, or out of a decompressor.
import { pipeline, Readable } from 'node:stream';
import { constants, createGunzip, createInflate, createInflateRaw, gunzipSync } from 'node:zlib';
import { PolyadError } from '../../support/errors';
import { formatBytes } from '../../support/text';
import { type Bytes, readUpTo } from './source';

export type Chunks = AsyncGenerator<Buffer, void>;

const CHUNK_BYTES = 2 ** 18;
/** Deflate cannot do better than this. */
const BEST_COMPRESSION = 1032;
const DECOMPRESSORS = { gzip: createGunzip, zlib: createInflate, deflate: createInflateRaw };

export async function* chunksOf(bytes: Bytes, start = 0, end = bytes.size): Chunks {
  for (let at = start; at < end; at += CHUNK_BYTES) yield await readUpTo(bytes, at, Math.min(CHUNK_BYTES, end - at));
}

export async function* inflated(chunks: Chunks, wrapping: keyof typeof DECOMPRESSORS): Chunks {
  // The high-water mark lets the thread pool unpack the next chunks while this thread works on one.
  const options = { chunkSize: CHUNK_BYTES, readableHighWaterMark: 4 * CHUNK_BYTES };
  try {
    yield* pipeline(Readable.from(chunks), DECOMPRESSORS[wrapping](options), () => {});
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (!code?.startsWith('Z_')) throw error;
    throw new PolyadError(`its compressed data is ${code === 'Z_BUF_ERROR' ? 'truncated' : `damaged (${message})`}`);
  }
}

export function checkUnpackedSize(unpacked: number, packed: number): void {
  if (unpacked > BEST_COMPRESSION * packed)
    throw new PolyadError(`it is damaged: ${formatBytes(packed)} cannot unpack to ${formatBytes(unpacked)}`);
}

export const isGzip = (head: Buffer): boolean => head[0] === 0x1f && head[1] === 0x8b;

/** A file's content, unpacked if it is gzipped. */
export async function* contentOf(bytes: Bytes): Chunks {
  yield* isGzip(await readUpTo(bytes, 0, 2)) ? inflated(chunksOf(bytes), 'gzip') : chunksOf(bytes);
}

/** What a file's first bytes show of its content. */
export function contentStart(head: Buffer): Buffer {
  try {
    return isGzip(head) ? gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH }) : head;
  } catch {
    return head;
  }
}

/** Headers are read in overlapping pieces, so this much stays behind the chunk in hand. */
const LOOK_BACK = 64;

/** Bytes that can only be read forwards. */
export class StreamedBytes implements Bytes {
  private window: Buffer = Buffer.alloc(0);
  private start = 0;

  constructor(
    private readonly chunks: Chunks,
    readonly size: number,
  ) {}

  async read(target: Uint8Array, position: number): Promise<void> {
    for (let filled = 0; filled < target.length;) {
      const at = position + filled - this.start;
      if (at < this.window.length) {
        filled += this.window.copy(target, filled, at);
        continue;
      }
      const { value, done } = await this.chunks.next();
      if (done) throw new PolyadError('it is truncated: its data ends before its header says');
      const behind = this.window.subarray(-LOOK_BACK);
      this.start += this.window.length - behind.length;
      this.window = Buffer.concat([behind, value]);
    }
  }

  /** Reads to the end, which is where checksums are compared. */
  async finish(): Promise<void> {
    while (!(await this.chunks.next()).done);
  }

  async close(): Promise<void> {
    await this.chunks.return();
  }
}
