// Files by name: a folder, a zip of one, or what lies behind an address.
import { lstat, readdir, realpath, stat } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { PolyadError } from '../../support/errors';
import { requireMemory } from '../../support/memory';
import { inMemory, type Input, readExactly, readWhole, stamped, type StampedFile, withFileBytes } from './source';
import type { Archive } from './zip';

export interface StoreEntry {
  name: string;
  isFolder: boolean;
}

/** What a worker may read. Whoever gives neither may read anything. */
export interface Bounds {
  /** A folder outside which no file may be opened, whatever the data links to. */
  root?: string;
  /** Addresses outside which nothing may be asked for, whatever a server redirects to. */
  prefixes?: readonly string[];
}

/** Where a store is, as plain data. */
export interface Place extends Bounds {
  kind: 'folder' | 'zip' | 'address';
  path: string;
  zip?: StampedFile;
}

export type ByteRange = { offset: number; length: number } | { suffixLength: number };

export interface Got {
  bytes: Buffer;
  /** Changes when the file does. */
  version: string;
}

/** Keys are paths with `/` between their parts. */
export interface Store {
  /** Absent if it cannot be opened again. */
  readonly place?: Place;
  /** What lies directly in a folder; `''` is the top. A server does not tell. */
  list?(folder: string): Promise<StoreEntry[]>;
  /** Undefined only if there is no such file. */
  get(key: string, range?: ByteRange): Promise<Got | undefined>;
  /** False only if there is no such file. One that cannot be looked at is an error. */
  has(key: string): Promise<boolean>;
  open<Result>(key: string, work: (input: Input) => Promise<Result>): Promise<Result>;
}

export const keyIn = (folder: string, name: string): string => (folder ? `${folder}/${name}` : name);

export function isWithin(root: string, path: string): boolean {
  const way = relative(root, path);
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

function withGet(store: Omit<Store, 'get'>): Store {
  const part = async (input: Input, range: ByteRange = { offset: 0, length: input.size }) => {
    const [offset, length] =
      'offset' in range ? [range.offset, range.length] : [input.size - range.suffixLength, range.suffixLength];
    return { bytes: await readExactly(input, offset, length), version: input.version ?? 'present' };
  };
  return {
    ...store,
    get: async (key, range) => ((await store.has(key)) ? store.open(key, (input) => part(input, range)) : undefined),
  };
}

export function folderStore(top: string, root?: string): Store {
  const ifAbsent = (error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT' && error.code !== 'ENOTDIR') throw error;
  };
  const statOf = (key: string) => stat(join(top, key)).catch(ifAbsent);
  async function pathOf(key: string): Promise<string> {
    if (root !== undefined && !isWithin(root, await realpath(join(top, key))))
      throw new PolyadError(`${key} is not a file under its --data-root`);
    return join(top, key);
  }
  return withGet({
    place: { kind: 'folder', path: resolve(top), root },
    async list(folder) {
      const entries = [];
      for (const entry of await readdir(await pathOf(folder), { withFileTypes: true })) {
        const target = entry.isSymbolicLink() ? await statOf(keyIn(folder, entry.name)) : entry;
        entries.push({ name: entry.name, isFolder: target?.isDirectory() ?? false });
      }
      return entries;
    },
    async has(key) {
      // A link that leads nowhere is a file that has been lost, not one that was never written.
      const found = await statOf(key);
      if (!found && (await lstat(join(top, key)).catch(ifAbsent)))
        throw new PolyadError(
          root === undefined
            ? `${key} is a link to something that is not there`
            : `${key} is not a file under its --data-root`,
        );
      return found?.isFile() ?? false;
    },
    open: async (key, work) => withFileBytes(await pathOf(key), work),
  });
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

export function archiveStore(archive: Archive, { path, version }: Input): Store {
  const entries = withoutWrapping(archive);
  // An entry unpacks from its start only, and a reader may come back for several parts of it.
  let latest: { key: string; content: Promise<Buffer> } | undefined;
  return withGet({
    place: path === undefined ? undefined : { kind: 'zip', path: resolve(path), zip: stamped(path, version) },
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
  });
}
