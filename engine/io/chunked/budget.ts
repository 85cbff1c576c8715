// How the memory that reading may take is shared out.
import { product } from '../../linalg/matrix';
import { OptionError } from '../../support/errors';
import { memoryLimit } from '../../support/memory';
import { parseBytes } from '../../support/parse';
import { formatBytes } from '../../support/text';
import { type DType, storageBytes } from '../../tensor/dtype';
import type { LoadOptions } from '../options';

const DEFAULT_BYTES = 512e6;
/** A chunk is large enough for the kernels to run at full speed. A small tensor still has a few, for workers to share. */
const CHUNK = { mostEntries: 2 ** 22, shareOfBudget: 1 / 32, fewest: 16 };
/** A thread takes this much for itself, and holds a chunk packed, unpacked, and twice within a codec. */
const THREAD = { bytes: 40e6, copiesOfStored: 4 };

const askedBytes = ({ memory }: LoadOptions) => (typeof memory === 'string' ? parseBytes(memory) : memory);

/** Whether an array of this size stays on disk, where its format allows that. */
export function staysOnDisk(options: LoadOptions, shape: readonly number[], dtype: DType): boolean {
  const largestHeld = askedBytes(options) ?? Math.min(2 ** 31, memoryLimit() / 4);
  return options.onDisk ?? product(shape) * storageBytes(dtype) >= largestHeld;
}

export class Budget {
  readonly bytes: number;
  /** Whether the user wants the array on disk, which it might otherwise leave. */
  readonly isAsked: boolean;

  constructor(private readonly options: LoadOptions) {
    this.bytes = askedBytes(options) ?? DEFAULT_BYTES;
    this.isAsked = options.onDisk === true || options.memory !== undefined;
  }

  requireRoomFor(storedChunkBytes: number): void {
    if (this.options.memory !== undefined && storedChunkBytes > this.bytes)
      throw new OptionError(
        'memory',
        `must hold one of the file's chunks, which takes ${formatBytes(storedChunkBytes)} unpacked`,
      );
  }

  chunkEntries(size: number, entryBytes: number): number {
    return Math.floor(
      Math.min(CHUNK.mostEntries, (CHUNK.shareOfBudget * this.bytes) / entryBytes, size / CHUNK.fewest),
    );
  }

  /** With their chunks, they take two thirds. */
  threads(allowed: number, chunkBytes: number, storedChunkBytes: number): number {
    const each = THREAD.bytes + 1.5 * chunkBytes + THREAD.copiesOfStored * storedChunkBytes;
    return Math.max(1, Math.min(allowed, Math.floor(((2 / 3) * this.bytes) / each)));
  }

  /** For chunks that are kept, and as much again for rows that are gone through in order. */
  get cacheBytes(): number {
    return this.bytes / 8;
  }

  /** A fit makes copies of what it holds, above all of its gaps. */
  holdsWhole(bytes: number): boolean {
    return bytes <= this.bytes / 8;
  }
}
