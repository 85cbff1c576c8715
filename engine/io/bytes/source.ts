import { open, stat } from 'node:fs/promises';
import { PolyadError } from '../../support/errors';

/** Bytes that can be read in pieces, from a file or from a stream. */
export interface Bytes {
  readonly size: number;
  /** Fills `target` with the bytes from `position` on. */
  read(target: Uint8Array, position: number): Promise<void>;
}

export async function withFileBytes<Result>(path: string, work: (bytes: Bytes) => Promise<Result>): Promise<Result> {
  // Opening a named pipe would wait for ever.
  const entry = await stat(path);
  if (!entry.isFile()) throw new PolyadError(entry.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  const file = await open(path);
  try {
    return await work({
      size: entry.size,
      async read(target, position) {
        for (let filled = 0; filled < target.length;) {
          const { bytesRead } = await file.read(target, filled, target.length - filled, position + filled);
          if (bytesRead === 0) throw new PolyadError('the file became shorter while it was being read');
          filled += bytesRead;
        }
      },
    });
  } finally {
    await file.close();
  }
}

/** Up to `length` bytes: fewer where the data ends. */
export async function readUpTo(bytes: Bytes, position: number, length: number): Promise<Buffer> {
  const buffer = Buffer.alloc(Math.max(0, Math.min(length, bytes.size - position)));
  await bytes.read(buffer, position);
  return buffer;
}
