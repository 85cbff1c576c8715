import { randomBytes } from 'node:crypto';
import { open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { messageOf, OptionError, PolyadError } from '../support/errors';
import { quote } from '../support/text';
import { shown } from './bytes/address';

const CAUSES: Record<string, string> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'part of the path is not a folder',
  EISDIR: 'it is a folder',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EBUSY: 'another program is using it',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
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

const resolvingLinks = (path: string) => realpath(path).catch(() => path);
const uniqueMark = () => randomBytes(6).toString('hex');
const temporaryBeside = (path: string) => join(dirname(path), `.polyad-${uniqueMark()}.tmp`);

/** Fails now if writing to `path` would fail later, so that a long run is not lost to a mistyped folder. */
export function checkWritable(path: string): Promise<void> {
  return namingFile('write', path, async () => {
    if ((await stat(path).catch(() => undefined))?.isDirectory()) throw new PolyadError(CAUSES.EISDIR);
    // Only a real file tells: on Windows, `access` ignores a folder's permissions.
    const probe = temporaryBeside(await resolvingLinks(path));
    await writeFile(probe, '', { flag: 'wx' });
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
function setAside(temporary: string, target: string): Promise<string> {
  const visible = join(dirname(target), `unsaved-${uniqueMark()}-${basename(target)}`);
  return rename(temporary, visible).then(
    () => visible,
    () => temporary,
  );
}

/** Writes under a temporary name and renames, so that a failure or a cancellation leaves an existing file as it was. */
export function writeAtomically(
  path: string,
  content: string | Uint8Array | Iterable<string | Uint8Array> | AsyncIterable<string | Uint8Array>,
  signal?: AbortSignal,
): Promise<void> {
  return namingFile('write', path, async () => {
    const target = await resolvingLinks(path);
    const existing = await stat(target).catch(() => undefined);
    if (existing && !existing.isFile())
      throw new PolyadError(existing.isDirectory() ? CAUSES.EISDIR : 'it is not a regular file');
    const temporary = temporaryBeside(target);
    const file = await open(temporary, 'wx', existing?.mode);
    let isComplete = false;
    try {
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
      if (isComplete && isHeld(error)) {
        const cause = 'it is protected, or open in another program';
        throw new PolyadError(`${cause}; the result is kept as ${await setAside(temporary, target)}`);
      }
      await file.close();
      await rm(temporary, { force: true });
      throw error;
    }
  });
}
