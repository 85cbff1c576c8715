// Files by name: a folder, a zip of one, or what lies behind an address.
import { lstatSync, realpathSync, type Stats, statSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { isAbsolute, join, relative, resolve, sep } from 'node:path';
import { PolyadError } from '../../support/errors';
import { requireMemory } from '../../support/memory';
import { inMemory, type Input, readExactly, readWhole, requireWithin, withFileBytes } from './source';
import { stamped, type StampedFile, versionOf, withOpenFile } from './stamped';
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

function spanOf(size: number, range: ByteRange = { offset: 0, length: size }): [offset: number, length: number] {
  return 'offset' in range ? [range.offset, range.length] : [size - range.suffixLength, range.suffixLength];
}

/** A store has many small files, and trips through Node's thread pool would take longer than reading them. */
export function folderStore(top: string, root?: string): Store {
  const refusal = (key: string) => new PolyadError(`${key} is not a file under its --data-root`);
  function statOf(key: string, look = statSync): Stats | undefined {
    try {
      return look(join(top, key), { throwIfNoEntry: false });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOTDIR') throw error;
    }
  }
  function pathOf(key: string): string {
    if (root !== undefined && !isWithin(root, realpathSync.native(join(top, key)))) throw refusal(key);
    return join(top, key);
  }
  function fileAt(key: string): Stats | undefined {
    const found = statOf(key);
    if (found) return found.isFile() ? found : undefined;
    // A link that leads nowhere is a file that has been lost, not one that was never written.
    if (statOf(key, lstatSync))
      throw root === undefined ? new PolyadError(`${key} is a link to something that is not there`) : refusal(key);
  }
  return {
    place: { kind: 'folder', path: resolve(top), root },
    async list(folder) {
      const entries = await readdir(pathOf(folder), { withFileTypes: true });
      return entries.map((entry) => ({
        name: entry.name,
        isFolder: (entry.isSymbolicLink() ? statOf(keyIn(folder, entry.name)) : entry)?.isDirectory() ?? false,
      }));
    },
    async get(key, range) {
      const found = fileAt(key);
      if (!found) return undefined;
      const [offset, length] = spanOf(found.size, range);
      requireWithin(found.size, offset, length);
      requireMemory(length, `its file ${key}`);
      const [bytes, version] = [Buffer.allocUnsafeSlow(length), versionOf(found)];
      withOpenFile({ path: pathOf(key), version }, { bytesRead: 0 }, (read) => read(bytes, offset));
      return { bytes, version };
    },
    has: async (key) => fileAt(key) !== undefined,
    open: async (key, work) => withFileBytes(pathOf(key), work),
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

export function archiveStore(archive: Archive, { path, version }: Input): Store {
  const entries = withoutWrapping(archive);
  // An entry unpacks from its start only, and a reader may come back for several parts of it.
  let latest: { key: string; content: Promise<Buffer> } | undefined;
  const store: Store = {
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
    get: async (key, range) =>
      entries.has(key)
        ? store.open(key, async (input) => ({
            bytes: await readExactly(input, ...spanOf(input.size, range)),
            version: 'present',
          }))
        : undefined,
  };
  return store;
}
