import type * as Fflate from 'fflate';
import { messageOf, PolyadError } from '../support/errors';
import { requireMemory } from '../support/memory';
import { formatBytes } from '../support/text';

/** fflate writes no ZIP64. */
const LARGEST_ARCHIVE = 2 ** 32 - 2 ** 20;

/** Uncompressed and with a fixed date, so that equal entries give equal bytes. */
export function zip(entries: Record<string, Uint8Array>): Uint8Array {
  const size = Object.values(entries).reduce((total, bytes) => total + bytes.length, 0);
  if (size > LARGEST_ARCHIVE)
    throw new PolyadError(`the model takes ${formatBytes(size)}, and a model file holds at most 4 GB`);
  const { zipSync }: typeof Fflate = require('fflate');
  return zipSync(entries, { level: 0, mtime: new Date(2000, 0, 1) });
}

export function unzip(archive: Uint8Array): Record<string, Uint8Array> {
  const { unzipSync }: typeof Fflate = require('fflate');
  let unpacked = 0;
  const filter = ({ originalSize }: Fflate.UnzipFileInfo) => {
    requireMemory((unpacked += originalSize), 'unpacking it');
    return true;
  };
  try {
    return unzipSync(archive, { filter });
  } catch (error) {
    throw error instanceof PolyadError
      ? error
      : new PolyadError(`it is not an intact .npz archive (${messageOf(error)})`);
  }
}
