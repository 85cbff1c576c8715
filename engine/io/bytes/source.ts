// What readers take in place of a path.
import { readSync } from 'node:fs';
import { mkdir, open, rm, stat, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, join } from 'node:path';
import { PolyadError } from '../../support/errors';
import { versionOf } from './stamped';
import { clearAbandonedBeside, temporaryIn } from '../temporary';

/** Bytes that can be read in pieces, from a file or from a stream. */
export interface Bytes {
  readonly size: number;
  /** Fills `target` with the bytes from `position` on. */
  read(target: Uint8Array, position: number): Promise<void>;
}

/** A file's bytes, which can be read in any order. */
export interface Input extends Bytes {
  readonly name: string;
  /** Where it lies, if on a disk of this machine. */
  readonly path?: string;
  /** Changes when such a file does. */
  readonly version?: string;
}

/** For a read this short, the trip through the thread pool takes longer than the read. */
const SHORT_READ = 2 ** 17;
/** Node reads less than 2 GiB at a time. */
const LONGEST_READ = 2 ** 30;

export async function withFileBytes<Result>(path: string, work: (input: Input) => Promise<Result>): Promise<Result> {
  // Opening a named pipe would wait for ever.
  const entry = await stat(path);
  if (!entry.isFile()) throw new PolyadError(entry.isDirectory() ? 'it is a folder' : 'it is not a regular file');
  const file = await open(path);
  try {
    return await work({
      name: basename(path),
      path,
      version: versionOf(entry),
      size: entry.size,
      async read(target, position) {
        requireWithin(entry.size, position, target.length);
        for (let filled = 0; filled < target.length;) {
          const length = Math.min(LONGEST_READ, target.length - filled);
          const count =
            length <= SHORT_READ
              ? readSync(file.fd, target, filled, length, position + filled)
              : (await file.read(target, filled, length, position + filled)).bytesRead;
          if (count === 0) throw new PolyadError('the file became shorter while it was being read');
          filled += count;
        }
      },
    });
  } finally {
    await file.close();
  }
}

export function requireWithin(size: number, position: number, length: number): void {
  if (length !== 0 && !(position >= 0 && length > 0 && position + length <= size))
    throw new PolyadError('it is truncated: its data ends before its header says');
}

export function inMemory(name: string, content: Uint8Array): Input {
  return {
    name,
    size: content.length,
    async read(target, position) {
      requireWithin(content.length, position, target.length);
      target.set(content.subarray(position, position + target.length));
    },
  };
}

/** Up to `length` bytes: fewer where the data ends. */
export async function readUpTo(bytes: Bytes, position: number, length: number): Promise<Buffer> {
  const buffer = Buffer.allocUnsafeSlow(Math.max(0, Math.min(length, bytes.size - position)));
  await bytes.read(buffer, position);
  return buffer;
}

export function readExactly(bytes: Bytes, position: number, length: number): Promise<Buffer> {
  requireWithin(bytes.size, position, length);
  return readUpTo(bytes, position, length);
}

export const readWhole = (bytes: Bytes): Promise<Buffer> => readUpTo(bytes, 0, bytes.size);

/** For a library that opens files itself. Bytes that lie elsewhere are lent a temporary file. */
export async function withLocalPath<Result>(input: Input, work: (path: string) => Promise<Result>): Promise<Result> {
  if (input.path) return work(input.path);
  const folder = temporaryIn(tmpdir());
  await mkdir(folder, { mode: 0o700 });
  try {
    await clearAbandonedBeside(folder);
    await writeFile(join(folder, 'data'), await readWhole(input));
    return await work(join(folder, 'data'));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
