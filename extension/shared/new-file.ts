import { open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { namingFile } from '../../engine/io/files';

/** Creating the file is what claims its name, so two runs that end together cannot take the same one. */
async function claim(path: string): Promise<boolean> {
  try {
    await (await open(path, 'wx')).close();
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    throw error;
  }
}

/** Writes to the first of `stem.ext`, `stem-2.ext`, … that does not exist, and returns its path. */
export async function writeNewFile(
  folder: string,
  stem: string,
  extension: string,
  write: (path: string) => Promise<void>,
): Promise<string> {
  for (let copy = 1; ; copy++) {
    const path = join(folder, `${stem}${copy > 1 ? `-${copy}` : ''}${extension}`);
    if (!(await namingFile('write', path, () => claim(path)))) continue;
    try {
      await write(path);
      return path;
    } catch (error) {
      await rm(path, { force: true });
      throw error;
    }
  }
}
