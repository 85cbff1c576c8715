// What runs in the HDF5 library's thread.
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as H5 from 'h5wasm' with { 'resolution-mode': 'import' };
import { PolyadError } from '../../../support/errors';
import type { Slab } from '../../../tensor/slabs';
import { type Ask, withThread } from '../../bytes/thread';
import type { ReadLog } from '../../chunked/recipe';
import type { Attribute, Attributes } from '../../conventions/attributes';
import type { ReadTask } from '../../task';

export interface Hdf5Node {
  path: string;
  /** A broken link leads nowhere. */
  kind: 'group' | 'dataset' | 'broken link';
  attributes: Attributes;
  /** Where its header lies, and in which file if a link led to another. */
  address: number;
  file?: string;
  /** The rest are a dataset's. */
  shape: number[];
  chunks?: number[];
  filters?: number[];
  /** HDF5's class of the element type, such as 0 for integers. */
  typeClass: number;
  itemBytes: number;
  signed: boolean;
  hasFixedLength?: boolean;
  isVirtual?: boolean;
  dimensionLabels: string[];
  /** For each mode, the address of the dataset that is its scale. */
  scales: (number | undefined)[];
}

type Requests = {
  root(argument: undefined): Hdf5Node;
  /** The first `most` in a group. */
  children(group: { path: string; most: number }): Hdf5Node[];
  /** What a MATLAB cell points to. */
  referenced(path: string): Hdf5Node[];
  /** A small dataset's entries, as text. */
  texts(path: string): string[];
  /** Of a virtual dataset. */
  absentSources(path: string): string[];
  /** Little-endian bytes. */
  read(part: Slab & { path: string; bytes: number }): Uint8Array;
};

export type AskHdf5 = Ask<Requests>;

interface Subject {
  path: string;
  plugins?: string;
  root?: string;
}

async function open(h5: typeof H5, { path, plugins, root }: Subject): Promise<Requests> {
  const fs: typeof import('node:fs') = require('node:fs');
  const paths: typeof import('node:path') = require('node:path');
  const library = await h5.ready;
  library.activate_throwing_error_handler();
  if (plugins) library.insert_plugin_search_path(plugins, 0);
  const file = new h5.File(path, 'r');

  // Links, virtual datasets and external storage all reach other files through this one call.
  let [linkedFile, leftRoot] = [undefined as string | undefined, false];
  const openFile = library.FS.open;
  library.FS.open = (other: string, ...rest: [string]) => {
    if (!(plugins && other.startsWith(plugins)) && fs.existsSync(other)) {
      leftRoot ||= root !== undefined && !fs.realpathSync(other).startsWith(paths.join(root, paths.sep));
      if (leftRoot) return openFile.call(library.FS, '', ...rest);
      linkedFile = other;
    }
    return openFile.call(library.FS, other, ...rest);
  };
  const attempt = <Value>(work: () => Value): Value | undefined => {
    try {
      return work();
    } catch {
      return undefined;
    }
  };

  const addressIn = (reference: ArrayLike<number>) =>
    Array.from(reference).reduceRight((high, low) => 256 * high + low, 0);
  const attributeOf = ({ metadata, value }: H5.Attribute): Attribute | undefined => {
    const list = Array.isArray(value) || ArrayBuffer.isView(value) ? Array.from(value as ArrayLike<unknown>) : [value];
    if (metadata.type === 3) return list.join(' ');
    if (!list.every((item) => typeof item === 'number' || typeof item === 'bigint')) return undefined;
    const numbers = list.map(Number);
    return metadata.type === 1 && metadata.size <= 4 ? Float32Array.from(numbers) : Float64Array.from(numbers);
  };
  const describe = (name: string): Hdf5Node => {
    const bare = {
      path: name,
      attributes: {},
      address: 0,
      shape: [],
      typeClass: -1,
      itemBytes: 0,
      signed: false,
      dimensionLabels: [],
      scales: [],
    };
    const isLink = () => attempt(() => file.get_link(name)) || attempt(() => file.get_external_link(name)?.filename);
    const entity = name === '/' ? file : isLink() ? attempt(() => file.get(name)) : file.get(name);
    if (!(entity instanceof h5.Dataset || entity instanceof h5.Group))
      return { ...bare, kind: entity instanceof h5.Datatype ? 'dataset' : 'broken link' };
    linkedFile = undefined;
    const address = addressIn(library.create_object_reference(file.file_id, name));
    const { attrs } = entity;
    const names = Object.keys(attrs).filter((key) => !/^(REFERENCE|DIMENSION)_LIST$/.test(key));
    // One that is there but cannot be read must still show, since it may be a scaling.
    const attributes = Object.fromEntries(names.map((key) => [key, attempt(() => attributeOf(attrs[key])) ?? '?']));
    const node = { ...bare, attributes, address, file: linkedFile };
    if (entity instanceof h5.Group) return { ...node, kind: 'group' };
    const { shape, chunks, type, size, signed, vlen, virtual_sources } = entity.metadata;
    const lists = (attrs.DIMENSION_LIST?.value ?? []) as unknown as H5.Reference[][];
    return {
      ...node,
      kind: 'dataset',
      shape: shape ?? [],
      chunks: chunks ?? undefined,
      filters: chunks ? (attempt(() => entity.filters.map(({ id }) => id)) ?? [-1]) : [],
      typeClass: type,
      itemBytes: size,
      signed,
      hasFixedLength: !vlen,
      isVirtual: virtual_sources !== undefined,
      dimensionLabels: attrs.DIMENSION_LABELS ? entity.get_dimension_labels().map((label) => label ?? '') : [],
      scales: lists.map(([first]) => first && addressIn(first.ref_data)),
    };
  };
  const namesIn = (group: string) =>
    library.get_names(file.file_id, group, false).map((key) => `${group.replace(/\/$/, '')}/${key}`);
  const datasetAt = (name: string) => file.get(name) as H5.Dataset;
  // The library's own way from a reference to a name searches the whole file each time.
  let referable: Map<number, string> | undefined;

  const requests: Requests = {
    root: () => describe('/'),
    children: ({ path, most }) => namesIn(path).slice(0, most).map(describe),
    referenced(name) {
      referable ??= new Map(
        namesIn('/#refs#').map((key) => [addressIn(library.create_object_reference(file.file_id, key)), key]),
      );
      return (datasetAt(name).value as H5.Reference[]).map((reference) =>
        describe(
          referable!.get(addressIn(reference.ref_data)) ??
            library.get_referenced_name(file.file_id, reference.ref_data, true),
        ),
      );
    },
    texts: (name) => [datasetAt(name).value].flat().map(String),
    absentSources(name) {
      const isThere = ({ file_name, dset_name }: { file_name: string; dset_name: string }) => {
        const places =
          file_name === '.'
            ? [path]
            : [file_name, paths.basename(file_name)].map((place) => paths.resolve(path, '..', place));
        const place = places.find((candidate) => fs.existsSync(candidate));
        const source = place && attempt(() => new h5.File(place, 'r'));
        const found = source && attempt(() => source.get(dset_name)) instanceof h5.Dataset;
        if (source) source.close();
        return found;
      };
      const absent = datasetAt(name).metadata.virtual_sources!.filter((source) => !isThere(source));
      return absent.map(({ file_name, dset_name }) => `${dset_name} in ${file_name}`);
    },
    read({ path, starts, counts, bytes }) {
      // Dataset.slice would refuse float16, and convert what is better converted in place.
      const address = library._malloc(bytes) >>> 0;
      if (address === 0) throw new Error('a chunk is too large');
      // A dataset may leave what was never written untouched.
      library.HEAPU8.fill(0, address, address + bytes);
      const steps = counts.map(() => 1n);
      library.get_dataset_data(file.file_id, path, counts.map(BigInt), starts.map(BigInt), steps, BigInt(address));
      const data = library.HEAPU8.slice(address, address + bytes);
      library._free(address);
      return data;
    },
  };
  const confined = (request: (argument: never) => unknown) => (argument: never) => {
    const result = attempt(() => ({ value: request(argument) }));
    if (leftRoot) throw new Error('it leaves the root');
    return result ? result.value : request(argument);
  };
  return root === undefined
    ? requests
    : (Object.fromEntries(Object.entries(requests).map(([name, request]) => [name, confined(request)])) as Requests);
}

/** These packages can only be imported, so `require.resolve` does not find them. */
function installed(name: string, file: string): string | undefined {
  const folders = createRequire(__filename).resolve.paths(name) ?? [];
  return folders.map((folder) => join(folder, name, file)).find(existsSync);
}

/** HDF5 gives a stack of messages, of which the innermost names the cause. */
function explain(message: string): string {
  if (message === 'it leaves the root') return 'it links to a file outside the --data-root';
  const causes = [...message.matchAll(/#\d+: .* in \w+\(\): (.*)/g)].map((match) => match[1]);
  const filter = causes.map((cause) => /required filter (.*) is not registered/.exec(cause)?.[1]).find(Boolean);
  if (filter)
    return `it is compressed by a plug-in that Polyad lacks, ${filter}; save it with gzip compression or none`;
  if (causes.some((cause) => /external raw data file/.test(cause)))
    return 'it keeps its numbers in another file, which cannot be opened';
  return `it is not an intact HDF5 file (${causes.at(-1) ?? message.split('\n')[0]})`;
}

function libraryFor(path: string, root?: string): { library: string; subject: Subject } {
  const file = installed('h5wasm', 'dist/node/hdf5_hl.js');
  if (!file) throw new PolyadError('HDF5 files need the package h5wasm, which is not installed');
  const subject = { path: resolve(path), plugins: installed('h5wasm-plugins', 'plugins'), root };
  return { library: pathToFileURL(file).href, subject };
}

export function withHdf5<Result>(
  path: string,
  { pacer, root }: ReadTask,
  work: (ask: AskHdf5) => Promise<Result>,
): Promise<Result> {
  const { library, subject } = libraryFor(path, root);
  return withThread({ library, open, explain, patienceSeconds: 60 }, subject, pacer, work);
}

/** For a thread that does nothing but read. */
export async function openHere(
  path: string,
  root?: string,
): Promise<(part: Parameters<Requests['read']>[0], log: ReadLog) => Uint8Array> {
  const { library, subject } = libraryFor(path, root);
  const h5: typeof H5 = await import(library);
  const refuse = (error: unknown): never => {
    throw new PolyadError(explain(String((error as Error)?.message ?? error)));
  };
  const requests = await open(h5, subject).catch(refuse);
  const { FS } = await h5.ready;
  const { read } = FS;
  return (part, log) => {
    FS.read = (...request: Parameters<typeof read>) => {
      const count = read.apply(FS, request);
      log.bytesRead += count;
      return count;
    };
    try {
      return requests.read(part);
    } catch (error) {
      return refuse(error);
    }
  };
}
