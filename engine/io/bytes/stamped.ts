import { closeSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { PolyadError } from '../../support/errors';

/** A file that is read again later, and has to be the same then. */
export interface StampedFile {
  path: string;
  version: string;
}

export const CHANGED = 'it has changed since it was opened; load it again';

export const versionOf = ({ size, mtimeMs }: Stats): string => `${size} ${mtimeMs}`;

export function stamped(path: string, version = versionOf(statSync(path))): StampedFile {
  return { path: resolve(path), version };
}

export function requireUnchanged({ path, version }: StampedFile): void {
  if (versionOf(statSync(path)) !== version) throw new PolyadError(CHANGED);
}

export type ReadAt = (target: Uint8Array, position: number) => void;

/** No descriptor outlives the work, so nothing needs closing. What was read counts only if the file is still the same. */
export function withOpenFile<Result>(
  file: StampedFile,
  log: { bytesRead: number },
  work: (read: ReadAt) => Result,
): Result {
  const descriptor = openSync(file.path, 'r');
  try {
    return work((target, position) => {
      for (let done = 0; done < target.length;) {
        const count = readSync(descriptor, target, done, Math.min(target.length - done, 2 ** 30), position + done);
        if (count === 0) throw new PolyadError('it is truncated: its data ends before its header says');
        done += count;
      }
      log.bytesRead += target.length;
    });
  } finally {
    closeSync(descriptor);
    requireUnchanged(file);
  }
}
