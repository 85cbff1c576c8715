// A Zarr array's chunks, unpacked by zarrita.
import type * as Zarrita from 'zarrita' with { 'resolution-mode': 'import' };
import type { NumericArray } from '../../../backend/backend';
import { product } from '../../../linalg/matrix';
import { messageOf, PolyadError } from '../../../support/errors';
import { requireMemory } from '../../../support/memory';
import { isWholeNumber } from '../../../support/options';
import { counted, quote } from '../../../support/text';
import { DenseTensor } from '../../../tensor/dense';
import { stridesOf } from '../../../tensor/indices';
import { describeModes } from '../../../tensor/modes';
import { copyBox, offsetOf, type Placement } from '../../arrays/copy';
import { allocateArray, decodeInPlace, encodedBytesOf, encodingOf, halfToNumber } from '../../arrays/encoding';
import { type Slab, tilesOf, Tiling } from '../../../tensor/slabs';
import { inParallel } from '../../bytes/parallel';
import { keyIn, type Store } from '../../bytes/store';
import type { ReadLog } from '../../chunked/recipe';
import { beyondLimit, LIMITS } from '../../limits';
import { blamingFile, type ReadTask } from '../../task';
import { loadLibrary, OWN_CODECS, plain } from './codecs';
import { asDocument, type Document, type ElementType, fillValueOf, type ZarrArray } from './metadata';

/** The array's document as the library can take it: types that it lacks are read as integers of their size. */
function adapted(
  { version, document }: ZarrArray,
  { dtype, timeUnit, characters }: ElementType,
  zarr: typeof Zarrita,
): string {
  const copy: Document = { ...document, attributes: {}, fill_value: dtype ? 0 : '' };
  if (version === 2) copy.dtype = String(document.dtype).replace(/f2$/, 'u2').replace(/M8.*/, 'i8');
  else if (dtype === 'float16' || timeUnit) copy.data_type = timeUnit ? 'int64' : 'uint16';
  else if (characters) copy.data_type = `v2:U${characters}`;
  const renamed = (codec: unknown): unknown => {
    const { id, name = id, configuration } = asDocument(codec);
    const bare = String(name).replace(/^numcodecs\./, '');
    const key = id ? 'id' : 'name';
    if (Object.hasOwn(OWN_CODECS, bare)) return { [key]: `polyad.${bare}` };
    if (bare === 'sharding_indexed') return { name, configuration: withCodecs(asDocument(configuration)) };
    if (zarr.registry.has(id ? `numcodecs.${id}` : String(name)) || id === 'fixedscaleoffset') return codec;
    throw new PolyadError(
      `it is packed by the codec ${quote(name)}, which is not supported; save it with zstd, blosc or gzip`,
    );
  };
  // Rounding was done when the array was written, and leaves nothing to undo.
  const needsUndoing = (codec: unknown) => {
    const { id, dtype, astype = dtype } = asDocument(codec);
    return id !== 'quantize' || astype !== dtype;
  };
  const withCodecs = (part: Document): Document => {
    const lists = ['codecs', 'index_codecs', 'filters'].filter((key) => Array.isArray(part[key]));
    const changed = lists.map((key) => [key, (part[key] as unknown[]).filter(needsUndoing).map(renamed)]);
    return {
      ...part,
      ...Object.fromEntries(changed),
      ...(part.compressor ? { compressor: renamed(part.compressor) } : {}),
    };
  };
  if (Array.isArray(document.storage_transformers) && document.storage_transformers.length > 0)
    throw new PolyadError('it has a storage transformer, which is not supported');
  return JSON.stringify(withCodecs(copy));
}

interface Chunk {
  data: Iterable<unknown> & { length: number };
  stride: number[];
}

/** `chunkAt` gives undefined for a chunk that the store does not hold. */
export async function openChunks(
  store: Store,
  array: ZarrArray,
  type: ElementType,
): Promise<{ chunks: number[]; chunkAt(slab: Slab, log?: ReadLog): Promise<Chunk | undefined> }> {
  const zarr = await loadLibrary();
  const document = Buffer.from(adapted(array, type, zarr));
  // The library fills an absent chunk itself, and does not tell. Each request's own options show whether it was found.
  const found = new Set<unknown>();
  const read = async (key: string, range: Zarrita.RangeQuery | undefined, request?: { log?: ReadLog }) => {
    if (/^\/(\.zarray|zarr\.json)$/.test(key)) return document;
    const file = keyIn(array.path, key.slice(1));
    const [got, log] = [await store.get(file, range), request?.log];
    if (log) [log.versions[file], log.bytesRead] = [got?.version ?? '', log.bytesRead + (got?.bytes.length ?? 0)];
    if (got) found.add(request);
    return got && plain(got.bytes);
  };
  const source = {
    get: (key: string, request?: object) => read(key, undefined, request),
    getRange: read as Zarrita.AsyncReadable['getRange'],
  };
  const opened = await (array.version === 2
    ? zarr.open.v2(source, { kind: 'array', attrs: false })
    : zarr.open.v3(source, { kind: 'array' }));
  const { chunks } = opened;
  if (chunks.length !== array.shape.length || !chunks.every((size) => isWholeNumber(size, 1)))
    throw new Error('its chunks have no valid shape');
  requireMemory(8 * product(chunks), 'one of its chunks');
  async function chunkAt({ starts }: Slab, log?: ReadLog): Promise<Chunk | undefined> {
    const [request, name] = [{ log, signal: undefined }, `the chunk at [${starts.join(', ')}]`];
    const given = await opened
      .getChunk(
        starts.map((start, mode) => start / chunks[mode]),
        request,
      )
      .catch((error) => {
        if (error instanceof PolyadError || error?.syscall || error?.name === 'AbortError') throw error;
        throw new Error(`${name} cannot be unpacked: ${messageOf(error?.cause ?? error)}`);
      });
    const chunk = found.delete(request) ? (given as Chunk) : undefined;
    if (chunk && chunk.data.length !== product(chunks)) throw new Error(`${name} has the wrong size`);
    return chunk;
  }
  return { chunks, chunkAt };
}

/** Gives `use` each chunk with its place, or undefined for one that the store does not hold. */
function eachChunk(
  store: Store,
  array: ZarrArray,
  type: ElementType,
  task: ReadTask,
  use: (slab: Slab, chunk?: Chunk) => void,
) {
  return blamingFile('Zarr store', task, async () => {
    const { chunks, chunkAt } = await openChunks(store, array, type);
    if (new Tiling(array.shape, chunks).count > LIMITS.parts) throw beyondLimit('it exceeds', 'parts', 'chunks');
    await inParallel(tilesOf(array.shape, chunks), async (slab) => {
      use(slab, await chunkAt(slab));
      await task.pacer.pause();
    });
  });
}

/** What stands for an absent chunk. */
export function fillOf(array: ZarrArray, dtype: DenseTensor['dtype']): Placement {
  return { data: Float64Array.of(fillValueOf(array, dtype)), offset: 0, strides: array.shape.map(() => 0) };
}

export function numbersIn({ data }: Chunk, dtype: DenseTensor['dtype']): NumericArray {
  if (dtype === 'float16') return Float32Array.from(data as Uint16Array, halfToNumber);
  if (dtype !== 'bool' && dtype !== 'int64' && dtype !== 'uint64') return data as NumericArray;
  const { buffer, byteOffset, byteLength } = data as Uint8Array;
  const [values, encoding] = [allocateArray(dtype, [data.length]), encodingOf(dtype)];
  encodedBytesOf(values, encoding).set(new Uint8Array(buffer, byteOffset, byteLength));
  decodeInPlace(values, encoding);
  return values;
}

export async function readNumbers(
  store: Store,
  array: ZarrArray,
  type: ElementType,
  task: ReadTask,
): Promise<{ tensor: DenseTensor; absent: string }> {
  const [{ shape }, dtype] = [array, type.dtype!];
  const [data, strides] = [allocateArray(dtype, shape), stridesOf(shape, 'C')];
  const fill = fillOf(array, dtype);
  let absent = 0;
  await eachChunk(store, array, type, task, ({ starts, counts }, chunk) => {
    if (!chunk) absent++;
    const source = chunk ? { data: numbersIn(chunk, dtype), offset: 0, strides: chunk.stride } : fill;
    copyBox({ data, offset: offsetOf(starts, strides), strides }, source, counts);
  });
  return {
    tensor: new DenseTensor(data, describeModes(shape, {}), dtype),
    absent:
      absent > 0
        ? `${counted(absent, 'chunk is', 'chunks are')} not in the store, and read as the fill value ${fill.data[0]}`
        : '',
  };
}

/** Of an array with one mode. */
export async function readTexts(store: Store, array: ZarrArray, type: ElementType, task: ReadTask): Promise<string[]> {
  const texts: string[] = Array(array.shape[0]).fill('');
  await eachChunk(store, array, type, task, ({ starts: [start], counts: [count] }, chunk) =>
    Array.from(chunk?.data ?? [])
      .slice(0, count)
      .forEach((text, i) => (texts[start + i] = String(text))),
  );
  return texts;
}
