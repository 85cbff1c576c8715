// Files by name: a folder, or a zip of one.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { PolyadError } from '../../support/errors';
import { requireMemory } from '../../support/memory';
import { inMemory, type Input, readWhole, withFileBytes } from './source';
import type { Archive } from './zip';

export interface StoreEntry {
  name: string;
  isFolder: boolean;
}

/** Keys are paths with `/` between their parts. */
export interface Store {
  /** What lies directly in a folder; `''` is the top. */
  list(folder: string): Promise<StoreEntry[]>;
  /** False only if there is no such file. One that cannot be looked at is an error. */
  has(key: string): Promise<boolean>;
  open<Result>(key: string, work: (input: Input) => Promise<Result>): Promise<Result>;
}

export const keyIn = (folder: string, name: string): string => (folder ? `${folder}/${name}` : name);

export function folderStore(root: string): Store {
  const statOf = (key: string) =>
    stat(join(root, key)).catch((error: NodeJS.ErrnoException) => {
      if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error;
    });
  return {
    async list(folder) {
      const entries = [];
      for (const entry of await readdir(join(root, folder), { withFileTypes: true })) {
        const target = entry.isSymbolicLink() ? await statOf(keyIn(folder, entry.name)) : entry;
        entries.push({ name: entry.name, isFolder: target?.isDirectory() ?? false });
      }
      return entries;
    },
    has: async (key) => (await statOf(key))?.isFile() ?? false,
    open: (key, work) => withFileBytes(join(root, key), work),
  };
}

/** Zipping a folder puts its name before every entry, and macOS adds a folder of its own. */
function withoutWrapping(archive: Archive): Archive {
  let entries = [...archive].filter(([key]) => !/^__MACOSX\/|\/$|\.DS_Store$/.test(key));
  for (;;) {
    const top = /^[^/]+\//.exec(entries[0]?.[0] ?? '')?.[0];
    if (!top || !entries.every(([key]) => key.startsWith(top))) return new Map(entries);
    entries = entries.map(([key, entry]) => [key.slice(top.length), entry]);
  }
}

export function archiveStore(archive: Archive): Store {
  const entries = withoutWrapping(archive);
  // An entry unpacks from its start only, and a reader may come back for several parts of it.
  let latest: { key: string; content: Promise<Buffer> } | undefined;
  return {
    async list(folder) {
      const prefix = keyIn(folder, '');
      const found = new Map<string, boolean>();
      for (const key of entries.keys()) {
        const [name, ...below] = key.slice(prefix.length).split('/');
        if (key.startsWith(prefix) && name) found.set(name, below.length > 0);
      }
      return Array.from(found, ([name, isFolder]) => ({ name, isFolder }));
    },
    has: async (key) => entries.has(key),
    async open(key, work) {
      const entry = entries.get(key);
      if (!entry) throw new PolyadError(`it has no entry ${key}`);
      requireMemory(entry.size, `its entry ${key}`);
      if (latest?.key !== key) latest = { key, content: entry.read(readWhole) };
      return work(inMemory(key.split('/').at(-1)!, await latest.content));
    },
  };
}
