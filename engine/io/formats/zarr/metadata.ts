// The arrays of a Zarr store, versions 2 and 3, as its JSON documents describe them.
import { PolyadError } from '../../../support/errors';
import { isWholeNumber } from '../../../support/options';
import type { Pacer } from '../../../support/pacer';
import { type DType, isDType } from '../../../tensor/dtype';
import { readWhole } from '../../bytes/source';
import { keyIn, type Store } from '../../bytes/store';
import { beyondLimit, LIMITS } from '../../limits';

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

export async function listArrays(store: Store, pacer: Pacer): Promise<ZarrArray[]> {
  const arrays: ZarrArray[] = [];
  const folders = [''];
  for (const path of folders) {
    await pacer.pause();
    if (folders.length > LIMITS.variables) throw beyondLimit('it exceeds', 'variables', 'variables');
    const node = await readDocument(store, keyIn(path, 'zarr.json'));
    const document = node ?? (await readDocument(store, keyIn(path, '.zarray')));
    if (document && (!node || node.node_type === 'array')) {
      const { shape } = document;
      if (!Array.isArray(shape) || !shape.every((size) => isWholeNumber(size, 0)))
        throw new PolyadError(`it is damaged: its array ${path} has no valid shape`);
      const attributes = asDocument(node ? node.attributes : await readDocument(store, keyIn(path, '.zattrs')));
      arrays.push({ path, version: node ? 3 : 2, document, attributes, shape });
    } else if (path.split('/').length <= LIMITS.nesting && (node || (await store.has(keyIn(path, '.zgroup'))))) {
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
