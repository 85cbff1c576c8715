import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { versionOf } from '../../engine/io/bytes/stamped';
import { isZarrMetadata } from '../../engine/io/formats/zarr/metadata';

function entryStamp(path: string): string {
  try {
    return versionOf(statSync(path));
  } catch {
    // A broken link need not be one of the images.
    return '';
  }
}

/** Changes when a file does, or one in a folder. Synchronous, which is faster for thousands of images. */
export function stampOf(path: string): string {
  const stats = statSync(path);
  // A folder's own time misses a file that is overwritten in place.
  const names = stats.isDirectory() ? readdirSync(path) : [];
  const inside = names.some(isZarrMetadata) ? readdirSync(path, { recursive: true, encoding: 'utf8' }) : names;
  const entries = inside.map((name) => entryStamp(join(path, name)));
  return [versionOf(stats), ...entries].join();
}
