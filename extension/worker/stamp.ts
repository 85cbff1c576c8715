import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { namingFile } from '../../engine/io/files';
import { isZarrMetadata } from '../../engine/io/formats/zarr/metadata';
import { digestOf } from '../../engine/io/stored/fingerprint';
import { type FileSubject, filesOf } from '../shared/subjects';

/** A copy can keep the size and the time of writing, but not the time of the last change. */
function fileStamp(path: string): string {
  const { size, mtimeMs, ctimeMs } = statSync(path);
  return `${size} ${mtimeMs} ${ctimeMs}`;
}

function entryStamp(folder: string, name: string): string {
  try {
    return `${name} ${fileStamp(join(folder, name))}`;
  } catch {
    // A broken link need not be one of the images.
    return '';
  }
}

/** Synchronous, which is faster for thousands of images. */
function stampsIn(path: string): string[] {
  if (!statSync(path).isDirectory()) return [fileStamp(path)];
  // A folder's own time misses a file that is overwritten in place.
  const names = readdirSync(path);
  const inside = names.some(isZarrMetadata)
    ? readdirSync(path, { recursive: true, encoding: 'utf8' })
    : names.filter((name) => !name.startsWith('.'));
  return inside.map((name) => entryStamp(path, name));
}

/** Changes when the file does, or one in the folder, or the mask. */
export async function stampOf(subject: FileSubject): Promise<string> {
  return digestOf(
    await Promise.all(filesOf(subject).map((file) => namingFile('read', file, async () => stampsIn(file)))),
  );
}
