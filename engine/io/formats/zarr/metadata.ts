// The arrays of a Zarr store, versions 2 and 3, as its JSON documents describe them.
import { PolyadError } from '../../../support/errors';
import { isWholeNumber } from '../../../support/options';
import { quote } from '../../../support/text';
import { type DType, isDType } from '../../../tensor/dtype';
import { readWhole } from '../../bytes/source';
import { keyIn, type Store } from '../../bytes/store';
import { beyondLimit, LIMITS } from '../../limits';
import { theOption } from '../../options';
import type { ReadTask } from '../../task';

/** JSON from the store, of which nothing is taken on trust. */
export type Document = Record<string, unknown>;

export interface ZarrArray {
  /** Its folder in the store. */
  path: string;
  version: 2 | 3;
  document: Document;
  attributes: Document;
  shape: number[];
}

export const isZarrMetadata = (name: string): boolean => ['.zarray', '.zgroup', 'zarr.json'].includes(name);

export const asDocument = (value: unknown): Document => (typeof value === 'object' && value ? (value as Document) : {});

async function readDocument(store: Store, key: string): Promise<Document | undefined> {
  if (!(await store.has(key))) return undefined;
  const text = await store.open(key, async (input) => {
    if (input.size > LIMITS.metadataBytes) throw beyondLimit(`its ${key} exceeds`, 'metadataBytes', 'bytes');
    return (await readWhole(input)).toString();
  });
  try {
    // Python writes NaN and Infinity bare, which JSON does not allow.
    return asDocument(
      JSON.parse(text.replace(/"(?:[^"\\]|\\.)*"|(NaN|-?Infinity)/g, (all, bare) => (bare ? `"${bare}"` : all))),
    );
  } catch {
    throw new PolyadError(`it is damaged: its ${key} is not valid JSON`);
  }
}

export function dimensionNamesOf({ attributes, document }: ZarrArray): unknown {
  return attributes._ARRAY_DIMENSIONS ?? document.dimension_names;
}

/** An array, or what else lies at a path. */
async function nodeAt(store: Store, path: string): Promise<ZarrArray | 'group' | undefined> {
  const node = await readDocument(store, keyIn(path, 'zarr.json'));
  const document = node ?? (await readDocument(store, keyIn(path, '.zarray')));
  if (!document || (node && node.node_type !== 'array'))
    return node || (await store.has(keyIn(path, '.zgroup'))) ? 'group' : undefined;
  const { shape } = document;
  if (!Array.isArray(shape) || !shape.every((size) => isWholeNumber(size, 0)))
    throw new PolyadError(`it is damaged: its array ${path} has no valid shape`);
  const attributes = asDocument(node ? node.attributes : await readDocument(store, keyIn(path, '.zattrs')));
  return { path, version: node ? 3 : 2, document, attributes, shape };
}

/** A server lists no folders. The paths are those of the consolidated metadata, or else the variable's own. */
async function pathsBehindAddress(store: Store, variable?: string): Promise<string[]> {
  const top = await readDocument(store, 'zarr.json');
  const { metadata } = top ? asDocument(top.consolidated_metadata) : ((await readDocument(store, '.zmetadata')) ?? {});
  const keys = Object.keys(asDocument(metadata));
  const paths = top
    ? keys
    : keys.filter((key) => key.endsWith('/.zarray')).map((key) => key.slice(0, -'/.zarray'.length));
  if (paths.length > 0) return paths.sort();
  if (variable === undefined)
    throw new PolyadError(
      `it is a group without consolidated metadata, and a server lists no arrays; name one with ${theOption('variable')}`,
    );
  const path = variable.replace(/^\//, '');
  const array = await nodeAt(store, path);
  if (typeof array !== 'object') throw new PolyadError(`it has no array ${quote(variable)}`);
  const coordinates = [dimensionNamesOf(array)].flat().filter((name) => typeof name === 'string');
  return [...new Set([path, ...coordinates.map((name) => path.replace(/[^/]*$/, () => name))])];
}

export async function listArrays(store: Store, { pacer, options }: ReadTask): Promise<ZarrArray[]> {
  const arrays: ZarrArray[] = [];
  const folders = [''];
  for (const path of folders) {
    await pacer.pause();
    if (folders.length > LIMITS.variables) throw beyondLimit('it exceeds', 'variables', 'variables');
    const node = await nodeAt(store, path);
    if (typeof node === 'object') arrays.push(node);
    else if (!store.list && path === '') {
      if (!node)
        throw new PolyadError(
          'no Zarr store is there, and only those are read from an address; download any other file',
        );
      folders.push(...(await pathsBehindAddress(store, options.variable)).filter(Boolean));
    } else if (store.list && node && path.split('/').length <= LIMITS.nesting) {
      const inside = (await store.list(path)).filter(({ name, isFolder }) => isFolder && !name.startsWith('.'));
      folders.push(...inside.map(({ name }) => keyIn(path, name)).sort());
    }
  }
  return arrays;
}

export interface ElementType {
  kind: 'number' | 'text' | 'other';
  /** As messages call it. */
  name: string;
  dtype?: DType;
  /** Of NumPy's dates, which count from 1970. */
  timeUnit?: string;
  /** Of version 3's text of a fixed width. */
  characters?: number;
}

const KINDS: Record<string, string | undefined> = { i: 'int', u: 'uint', f: 'float' };

export function elementTypeOf({ version, document }: ZarrArray): ElementType {
  const given = version === 2 ? document.dtype : document.data_type;
  const { name = given, configuration } = asDocument(given);
  if (typeof name !== 'string') return { kind: 'other', name: 'records' };
  const { unit, scale_factor = 1, length_bytes } = asDocument(configuration);
  const timeUnit = name === 'numpy.datetime64' && scale_factor === 1 ? String(unit) : /^.M8\[(\w+)\]$/.exec(name)?.[1];
  if (timeUnit) return { kind: 'number', name, dtype: 'int64', timeUnit };
  if (name === 'fixed_length_utf32') return { kind: 'text', name, characters: Number(length_bytes) / 4 };
  if (/^(string|.[SU]\d+|\|O)$/.test(name)) return { kind: 'text', name };
  const [, kind = '', bytes] = /^[<>|]([a-z])(\d+)$/.exec(name) ?? [];
  const dtype = version === 3 ? name : kind === 'b' ? 'bool' : `${KINDS[kind]}${8 * Number(bytes)}`;
  if (isDType(dtype)) return { kind: 'number', name, dtype };
  return { kind: 'other', name: kind === 'c' || name.startsWith('complex') ? 'complex numbers' : `the type ${name}` };
}

/** As zarr-python reads an absent chunk. */
export function fillValueOf({ document: { fill_value: fill } }: ZarrArray, dtype: DType): number {
  if (typeof fill !== 'string' || !fill.startsWith('0x')) return Number(fill ?? 0);
  const bits = Buffer.from(fill.slice(2).padStart(16, '0'), 'hex');
  return dtype === 'float64' ? bits.readDoubleBE() : dtype === 'float32' ? bits.readFloatBE(4) : NaN;
}
