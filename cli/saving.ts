// Saves the result of long work, somewhere else if its own place has failed since it was checked.
import { realpath, rm, writeFile } from 'node:fs/promises';
import { homedir, tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { isFaultOfPlace, keptPathOf, unsavedName } from '../engine/io/files';
import { OptionError, PolyadError } from '../engine/support/errors';
import { Interrupted } from './interrupt';
import { printNotice } from './terminal';

type Write = (path: string) => Promise<void>;

/** Writes a new file in `folder`, and returns its path. */
async function saveIn(folder: string, name: string, write: Write, mode?: number): Promise<string> {
  const path = join(folder, name);
  // Taking the name first makes sure that no other file is replaced.
  await writeFile(path, '', { flag: 'wx', mode });
  try {
    await write(path);
    return path;
  } catch (error) {
    await rm(path, { force: true }).catch(() => {});
    const kept = keptPathOf(error);
    if (kept) return kept;
    throw error;
  }
}

async function saveElsewhere(wanted: string, write: Write): Promise<string | undefined> {
  const tried = new Set<string>();
  for (const place of [() => dirname(wanted), () => '.', homedir, tmpdir]) {
    try {
      const folder = await realpath(place());
      if (tried.has(folder)) continue;
      tried.add(folder);
      // Other users can look into the temporary folder.
      return await saveIn(folder, unsavedName(wanted), write, place === tmpdir ? 0o600 : undefined);
    } catch (error) {
      if (error instanceof Interrupted) throw error;
    }
  }
  return undefined;
}

function fail(message: string): void {
  printNotice(message);
  process.exitCode = 1;
}

/** For a result that is not at `wanted` because of `problem`. Like `saveResult`, it returns where the result is. */
export async function rescue(problem: string, wanted: string, write: Write): Promise<string | undefined> {
  const path = await saveElsewhere(wanted, write);
  const nowhere = 'the current, home and temporary folders could not take the result either, so it is not saved';
  fail(`${problem}; ${path ? `the result is kept as ${path}` : nowhere}`);
  return path;
}

/**
 * Returns where the result is, if anywhere. If that is not `path`, the user has been told and the exit code is set, and
 * the command goes on to print its report.
 */
export async function saveResult(path: string, write: Write): Promise<string | undefined> {
  try {
    await write(path);
    return path;
  } catch (error) {
    if (!(error instanceof PolyadError) || error instanceof OptionError) throw error;
    if (isFaultOfPlace(error)) return rescue(error.message, path, write);
    fail(error.message);
    return keptPathOf(error);
  }
}
