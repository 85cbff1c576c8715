import { constants, type Stats } from 'node:fs';
import { copyFile, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, sep } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { messageOf, OptionError, PolyadError } from '../support/errors';
import { quote } from '../support/text';
import { shown } from './bytes/address';
import { clearAbandonedBeside, temporaryIn, uniqueMark } from './temporary';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EBUSY: 'another program is using it',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  ENAMETOOLONG: 'the name is too long',
};

export const fileErrorText = (error: unknown): string =>
  CAUSES[(error as NodeJS.ErrnoException)?.code ?? ''] ?? messageOf(error);

export function endingOf(path: string, endings: readonly string[]): string | undefined {
  return endings.find((ending) => String(path).toLowerCase().endsWith(ending));
}

/** Runs work on a file, and makes whatever is wrong with the file one error that names it. */
export async function namingFile<Result>(
  verb: 'read' | 'write',
  path: string,
  work: () => Promise<Result>,
): Promise<Result> {
  if (typeof path !== 'string' || path === '')
    throw new PolyadError(`expected the path of a file to ${verb}; got ${quote(path)}`);
  try {
    return await work();
  } catch (error) {
    const { syscall } = error as NodeJS.ErrnoException;
    if (!syscall && (!(error instanceof PolyadError) || error instanceof OptionError)) throw error;
    throw new PolyadError(`cannot ${verb} ${shown(path)}: ${fileErrorText(error)}`, { cause: error });
  }
}

export function namingFileNow<Result>(name: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw new PolyadError(`cannot read ${name}: ${fileErrorText(error)}`, { cause: error });
  }
}

/** A file cannot be written here, though it could be somewhere else. */
export class PlaceError extends PolyadError {}

/** A file was written whole, but under another name. */
class KeptAside extends PolyadError {
  constructor(readonly path: string) {
    super(`it is protected, or open in another program; the result is kept as ${path}`);
  }
}

/** Whether a write failed because of where it went, and not because of what it held. */
export const isFaultOfPlace = ({ cause }: Error): boolean =>
  cause instanceof PlaceError || Boolean((cause as NodeJS.ErrnoException | undefined)?.syscall);

/** Where a write that failed has left its whole content, if it has. */
export function keptPathOf(error: unknown): string | undefined {
  return error instanceof Error && error.cause instanceof KeptAside ? error.cause.path : undefined;
}

/** A new name for what could not be written to `path`. It keeps the ending, and is short enough for any disk. */
export const unsavedName = (path: string): string =>
  `unsaved-${uniqueMark()}-${[...basename(path)].slice(-50).join('')}`;

/** The file that a write to `path` makes or replaces. */
async function targetOf(path: string): Promise<{ target: string; existing?: Stats }> {
  const target = await realpath(path).catch(() => path);
  const existing = await stat(target).catch((error) => {
    if (error.code === 'ENAMETOOLONG') throw error;
    return undefined;
  });
  if (existing && !existing.isFile())
    throw new PlaceError(existing.isDirectory() ? CAUSES.EISDIR : 'it is not a regular file');
  if (path.endsWith('/') || path.endsWith(sep)) throw new PlaceError('it names a folder; add the name of a file');
  return { target, existing };
}

/** Fails now if writing to `path` would fail later, so that a long run is not lost to a mistyped folder. */
export function checkWritable(path: string): Promise<void> {
  return namingFile('write', path, async () => {
    // Only a real file tells: on Windows, `access` ignores a folder's permissions.
    const probe = temporaryIn(dirname((await targetOf(path)).target));
    await writeFile(probe, '', { flag: 'wx' });
    await clearAbandonedBeside(probe);
    await patiently(() => rm(probe));
  });
}

/** What Windows answers while a virus scanner, an indexer or a viewer has the file open. */
const isHeld = (error: unknown) => ['EPERM', 'EACCES', 'EBUSY'].includes((error as NodeJS.ErrnoException).code ?? '');
const RETRY_MILLISECONDS = [10, 30, 100, 300, 600, 1000, 1000];

async function patiently(work: () => Promise<void>, signal?: AbortSignal): Promise<void> {
  for (const wait of RETRY_MILLISECONDS) {
    try {
      return await work();
    } catch (error) {
      if (!isHeld(error)) throw error;
    }
    await pause(wait);
    signal?.throwIfAborted();
  }
  return work();
}

/** Gives a finished file that cannot take its place a name that a user can find and open, and returns that name. */
async function setAside(temporary: string, target: string): Promise<string> {
  const visible = join(dirname(target), unsavedName(target));
  // It cannot stay under its temporary name, since a later write would clear it away.
  await rename(temporary, visible).catch(() => copyFile(temporary, visible, constants.COPYFILE_EXCL));
  return visible;
}

/** Writes under a temporary name and renames, so that a failure or a cancellation leaves an existing file as it was. */
export function writeAtomically(
  path: string,
  content: string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  return namingFile('write', path, async () => {
    const { target, existing } = await targetOf(path);
    const temporary = temporaryIn(dirname(target));
    const file = await open(temporary, 'wx', existing?.mode);
    let isComplete = false;
    try {
      await clearAbandonedBeside(temporary);
      if (existing) {
        // The umask has narrowed the mode. Some file systems, and some groups, do not allow these changes.
        await file.chown(-1, existing.gid).catch(() => {});
        await file.chmod(existing.mode).catch(() => {});
      }
      await writeFile(file, content);
      await file.sync();
      await file.close();
      signal?.throwIfAborted();
      isComplete = true;
      await patiently(() => rename(temporary, target), signal);
    } catch (error) {
      try {
        if (isComplete && isHeld(error)) throw new KeptAside(await setAside(temporary, target));
      } finally {
        // A failure to tidy up must not hide the cause. What stays is cleared away by a later process.
        await file.close().catch(() => {});
        await rm(temporary, { force: true }).catch(() => {});
      }
      throw error;
    }
  });
}
