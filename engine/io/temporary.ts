// A temporary file's name says which process made it, so that a later one can remove what a killed one left behind.
import { createHash, randomBytes } from 'node:crypto';
import { readFileSync, readlinkSync } from 'node:fs';
import { lstat, readdir, rm } from 'node:fs/promises';
import { hostname, networkInterfaces } from 'node:os';
import { dirname, join } from 'node:path';

/** Earlier releases left out the machine and the process. */
const TEMPORARY_NAME = /^\.polyad-(?:([0-9a-f]{12})-(\d{1,10})-)?[0-9a-f]{12}\.tmp$/;
/** Where its process cannot be asked, a file counts as abandoned once nothing has been written to it for a day. */
const ABANDONED_AFTER_MILLISECONDS = 24 * 60 * 60 * 1000;
/** A large folder is not listed at every write, so that a write costs about this many names whatever the folder holds. */
const NAMES_PER_WRITE = 100;

export const uniqueMark = (): string => randomBytes(6).toString('hex');

/** What the processes that see the same process ids have in common. Two computers or containers can share a host name. */
function machineTraits(): unknown {
  try {
    if (process.platform === 'linux')
      return [readFileSync('/proc/sys/kernel/random/boot_id', 'utf8'), readlinkSync('/proc/self/ns/pid')];
    const addresses = Object.values(networkInterfaces()).flatMap((list = []) => list.map(({ mac }) => mac));
    return [...new Set(addresses)].sort();
  } catch {
    // No other process has this mark, so only a file's age will count.
    return uniqueMark();
  }
}

let machine: string | undefined;
const thisMachine = () =>
  (machine ??= createHash('sha256')
    .update(JSON.stringify([hostname(), machineTraits()]))
    .digest('hex')
    .slice(0, 12));

export function temporaryIn(folder: string): string {
  return join(folder, `.polyad-${thisMachine()}-${process.pid}-${uniqueMark()}.tmp`);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code !== 'ESRCH';
  }
}

async function removeIfAbandoned(path: string, [, itsMachine, pid]: string[], own: string): Promise<void> {
  const isLocal = itsMachine === thisMachine();
  if (isLocal && isRunning(Number(pid))) return;
  const [found, fresh] = [await lstat(path), await lstat(own)];
  // Both times come from the clock of the folder's disk, which need not agree with this machine's.
  if (!isLocal && fresh.mtimeMs - found.mtimeMs < ABANDONED_AFTER_MILLISECONDS) return;
  if (found.isFile()) await rm(path);
  else if (pid && found.isDirectory() && found.uid === fresh.uid) await rm(path, { recursive: true });
}

const writesUntilListing = new Map<string, number>();

/** Removes the abandoned temporary files beside `own`, which this process has just made. It never fails. */
export async function clearAbandonedBeside(own: string): Promise<void> {
  const folder = dirname(own);
  const writes = writesUntilListing.get(folder);
  if (writes) return void writesUntilListing.set(folder, writes - 1);
  const names = await readdir(folder).catch(() => []);
  if (names.length < NAMES_PER_WRITE) writesUntilListing.delete(folder);
  else writesUntilListing.set(folder, Math.floor(names.length / NAMES_PER_WRITE));
  for (const name of names) {
    const parts = TEMPORARY_NAME.exec(name);
    if (parts) await removeIfAbandoned(join(folder, name), parts, own).catch(() => {});
  }
}
