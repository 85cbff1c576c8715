// The commonest packing, deflate with or without shuffling, undone by Node's own zlib on several threads. The
// library's WebAssembly build is several times slower.
import { promisify } from 'node:util';
import { inflate, inflateSync } from 'node:zlib';
import { product } from '../../../linalg/matrix';
import { DenseTensor } from '../../../tensor/dense';
import { stridesOf } from '../../../tensor/indices';
import { describeModes } from '../../../tensor/modes';
import { copyBox, offsetOf } from '../../arrays/copy';
import { allocateArray, decodeInPlace, encodedBytesOf, type Encoding } from '../../arrays/encoding';
import { inParallel } from '../../bytes/parallel';
import { type Input, readExactly } from '../../bytes/source';
import { blamingFile, type ReadTask } from '../../task';
import type { StoredChunk } from './header';
import type { Hdf5Node } from './library';

const FILTER = { deflate: 1, shuffle: 2 };
/** A smaller chunk is not worth a trip through the thread pool. */
const THREADED_BYTES = 2 ** 15;

export function hasUsualFilters({ filters = [] }: Hdf5Node): boolean {
  return ['', `${FILTER.deflate}`, `${FILTER.shuffle}`, `${FILTER.shuffle},${FILTER.deflate}`].includes(filters.join());
}

/** Shuffling stores every number's first byte, then every second one. */
function unshuffle(from: Uint8Array, to: Uint8Array, itemBytes: number): void {
  const count = to.length / itemBytes;
  const pairs = new Uint16Array(to.buffer, to.byteOffset, to.length / 2);
  for (let byte = 0, step = itemBytes / 2; byte < itemBytes; byte += 2) {
    const [low, high] = [byte * count, (byte + 1) * count];
    for (let i = 0, at = byte / 2; i < count; i++, at += step) pairs[at] = from[low + i] | (from[high + i] << 8);
  }
}

export function readChunks(
  input: Input,
  node: Hdf5Node,
  chunks: StoredChunk[],
  encoding: Encoding,
  task: ReadTask,
): Promise<DenseTensor> {
  const { shape, filters = [] } = node;
  const { dtype, itemBytes } = encoding;
  const [data, strides] = [allocateArray(dtype, shape), stridesOf(shape, 'C')];
  const source = { data: allocateArray(dtype, node.chunks!), offset: 0, strides: stridesOf(node.chunks!, 'C') };
  const size = product(node.chunks!) * itemBytes;
  const options = { chunkSize: Math.max(64, size + 1), maxOutputLength: size };
  return blamingFile('HDF5 file', task, async () => {
    await inParallel(chunks, async ({ starts, position, length, skipped }) => {
      const applies = (filter: number) => filters.includes(filter) && !(skipped & (1 << filters.indexOf(filter)));
      let bytes = await readExactly(input, position, length);
      if (applies(FILTER.deflate))
        bytes = size < THREADED_BYTES ? inflateSync(bytes, options) : await promisify(inflate)(bytes, options);
      if (bytes.length !== size) throw new Error(`the chunk at [${starts.join(', ')}] has the wrong size`);
      if (applies(FILTER.shuffle) && itemBytes > 1) unshuffle(bytes, encodedBytesOf(source.data, encoding), itemBytes);
      else encodedBytesOf(source.data, encoding).set(bytes);
      decodeInPlace(source.data, encoding);
      const counts = starts.map((start, mode) => Math.min(node.chunks![mode], shape[mode] - start));
      copyBox({ data, offset: offsetOf(starts, strides), strides }, source, counts);
      if (task.pacer.due) await task.pacer.pause();
    });
    return new DenseTensor(data, describeModes(shape, {}), dtype);
  });
}
