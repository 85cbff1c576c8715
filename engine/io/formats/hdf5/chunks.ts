// The commonest packing, deflate with or without shuffling, undone by Node's own zlib on several threads. The
// library's WebAssembly build is several times slower.
import { promisify } from 'node:util';
import { inflate, inflateSync } from 'node:zlib';
import { Pacer } from '../../../support/pacer';
import { DenseTensor } from '../../../tensor/dense';
import { stridesOf } from '../../../tensor/indices';
import { describeModes } from '../../../tensor/modes';
import { Tiling } from '../../../tensor/slabs';
import { copyBox, offsetOf, type Placement } from '../../arrays/copy';
import { allocateArray, decodeInPlace, encodedBytesOf, type Encoding } from '../../arrays/encoding';
import { unshuffle } from '../../arrays/shuffle';
import { inParallel } from '../../bytes/parallel';
import { type Input, readExactly } from '../../bytes/source';
import { chunkByChunk } from '../../chunked/boxes';
import { withOpenFile } from '../../bytes/stamped';
import type { BoxReader, ListedChunks, Stored } from '../../chunked/recipe';
import { blamingFile, type ReadTask } from '../../task';
import type { StoredChunk } from './header';
import type { Hdf5Node } from './library';

const FILTER = { deflate: 1, shuffle: 2 };
/** A smaller chunk is not worth a trip through the thread pool. */
const THREADED_BYTES = 2 ** 15;

export function hasUsualFilters({ filters = [] }: Hdf5Node): boolean {
  return ['', `${FILTER.deflate}`, `${FILTER.shuffle}`, `${FILTER.shuffle},${FILTER.deflate}`].includes(filters.join());
}

/** Undoes one chunk's filters. What it gives lasts until it is called again. */
function unpacker(chunks: readonly number[], filters: number[], encoding: Encoding) {
  const { dtype, itemBytes } = encoding;
  const room = { data: allocateArray(dtype, chunks), offset: 0, strides: stridesOf(chunks, 'C') };
  const plain = encodedBytesOf(room.data, encoding);
  const applies = (filter: number, { skipped }: StoredChunk) =>
    filters.includes(filter) && !(skipped & (1 << filters.indexOf(filter)));
  return {
    /** Where a chunk without filters can be read to. */
    plain,
    options: { chunkSize: Math.max(64, plain.length + 1), maxOutputLength: plain.length },
    isDeflated: (chunk: StoredChunk) => applies(FILTER.deflate, chunk),
    finish(chunk: StoredChunk, bytes: Buffer): Placement {
      if (bytes.length !== plain.length)
        throw new Error(`the chunk at [${chunk.starts.join(', ')}] has the wrong size`);
      if (applies(FILTER.shuffle, chunk) && itemBytes > 1) unshuffle(bytes, plain, itemBytes);
      else if (bytes !== plain) plain.set(bytes);
      decodeInPlace(room.data, encoding);
      return room;
    },
  };
}

export function readChunks(
  input: Input,
  node: Hdf5Node,
  chunks: StoredChunk[],
  encoding: Encoding,
  task: ReadTask,
): Promise<DenseTensor> {
  const { shape, filters = [] } = node;
  const [data, strides] = [allocateArray(encoding.dtype, shape), stridesOf(shape, 'C')];
  const { plain, options, isDeflated, finish } = unpacker(node.chunks!, filters, encoding);
  return blamingFile('HDF5 file', task, async () => {
    await inParallel(chunks, async (chunk) => {
      const { starts, position, length } = chunk;
      let bytes = await readExactly(input, position, length);
      if (isDeflated(chunk))
        bytes = plain.length < THREADED_BYTES ? inflateSync(bytes, options) : await promisify(inflate)(bytes, options);
      const counts = starts.map((start, mode) => Math.min(node.chunks![mode], shape[mode] - start));
      copyBox({ data, offset: offsetOf(starts, strides), strides }, finish(chunk, bytes), counts);
      if (task.pacer.due) await task.pacer.pause();
    });
    return new DenseTensor(data, describeModes(shape, {}), encoding.dtype);
  });
}

/** The list as a recipe holds it. */
export function indexOf(listed: StoredChunk[], shape: number[], chunks: number[]): Float64Array {
  const [tiling, index] = [new Tiling(shape, chunks), new Float64Array(3 * listed.length)];
  for (const { starts, position, length, skipped } of listed)
    index.set([position, length, skipped], 3 * tiling.idOf(starts));
  return index;
}

/** For a reading thread. */
export function listedChunkReader(stored: Stored<ListedChunks>): BoxReader {
  const { file, encoding, filters, index } = stored.origin;
  const { plain, options, isDeflated, finish } = unpacker(stored.chunks!, filters, encoding);
  let packed = Buffer.alloc(0);
  const read = chunkByChunk(stored, async ({ starts }, id, log) => {
    const [position, length, skipped] = index.subarray(3 * id, 3 * id + 3);
    const chunk = { starts, position, length, skipped };
    if (length > 2 * plain.length + 1024) throw new Error(`the chunk at [${starts.join(', ')}] has the wrong size`);
    const isPlain = filters.length === 0 && length === plain.length;
    if (!isPlain && packed.length < length) packed = Buffer.allocUnsafeSlow(length + (length >> 3));
    const bytes = isPlain ? plain : packed.subarray(0, length);
    withOpenFile(file, log, (readAt) => readAt(bytes, position));
    return finish(chunk, isDeflated(chunk) ? inflateSync(bytes, options) : bytes);
  });
  return (...request) => blamingFile('HDF5 file', { pacer: new Pacer() }, () => read(...request));
}
