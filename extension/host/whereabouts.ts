// Finds a file or a folder again after it was renamed or moved, by whatever program.
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join, relative, sep } from 'node:path';
import type { FileSubject } from '../shared/subjects';

const MOST_PATHS_TRIED = 10_000;

/** Where something was, and what the file system knows it by. */
export interface Mark {
  path: string;
  identity?: string;
}

/** The time of birth tells a file from a later one that got its number. */
async function identityOf(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  return stats?.ino ? `${stats.dev}:${stats.ino}:${stats.birthtimeNs}` : undefined;
}

export const exists = (path: string): Promise<boolean> => stat(path).then(Boolean, () => false);

export async function markOf(path: string): Promise<Mark> {
  return { path, identity: await identityOf(path) };
}

/** Its own path, its neighbours, and then its name in the folders around it and under `roots`, the nearest first. */
async function* placesFor(path: string, roots: string[]): AsyncGenerator<string> {
  yield path;
  let standing = dirname(path);
  while (standing !== dirname(standing) && !(await exists(standing))) standing = dirname(standing);
  const tails = relative(standing, path)
    .split(sep)
    .map((_, at, parts) => join(...parts.slice(at)));
  const folders = new Set([standing, ...roots]);
  for (const folder of folders) {
    for (const tail of tails) yield join(folder, tail);
    for (const entry of await readdir(folder, { withFileTypes: true }).catch(() => [])) {
      if (folder === standing) yield join(folder, entry.name);
      // What lies in a hidden folder, such as the trash, was not moved there to be worked on.
      if (entry.isDirectory() && !/^[.$]|^node_modules$/.test(entry.name)) folders.add(join(folder, entry.name));
    }
  }
}

/** Undefined if it is gone, was replaced, or has moved out of reach. */
export async function whereIs({ path, identity }: Mark, roots: string[] = []): Promise<string | undefined> {
  if (!identity) return undefined;
  let tried = 0;
  for await (const place of placesFor(path, roots)) {
    if ((await identityOf(place)) === identity) return place;
    if (++tried > MOST_PATHS_TRIED) break;
  }
  return undefined;
}

/** A run's data, and the folder for its results. */
export interface Site {
  data: FileSubject;
  folder: string;
}

export interface MarkedSite extends Site {
  /** Absent from what earlier releases kept. */
  identities?: { data?: string; folder?: string; mask?: string };
}

const maskOf = ({ options }: FileSubject) => (typeof options?.mask === 'string' ? options.mask : undefined);

export async function markSite({ data, folder }: Site): Promise<MarkedSite> {
  const found = await Promise.all([data.path, folder, maskOf(data)].map((path) => path && identityOf(path)));
  return { data, folder, identities: { data: found[0], folder: found[1], mask: found[2] } };
}

/** Results that were to lie beside their data follow it. What cannot be found keeps its old path. */
export async function siteNow({ data, folder, identities = {} }: MarkedSite, roots: string[]): Promise<Site> {
  const find = (path: string, identity?: string) => whereIs({ path, identity }, roots);
  const wasBeside = dirname(data.path) === folder;
  const foundData = await find(data.path, identities.data);
  const folderNow = wasBeside && foundData ? dirname(foundData) : ((await find(folder, identities.folder)) ?? folder);
  const path = foundData ?? (wasBeside ? join(folderNow, basename(data.path)) : data.path);
  const oldMask = maskOf(data);
  const mask = oldMask && (await find(oldMask, identities.mask));
  return { data: { ...data, path, ...(mask && { options: { ...data.options, mask } }) }, folder: folderNow };
}
