// Unpacking one strip or tile.
import { promisify } from 'node:util';
import { inflate, inflateSync } from 'node:zlib';
import { PolyadError } from '../../../support/errors';
import { loadGeotiff, type Page, TAG } from './pages';

/** Gives the first `size` bytes, or fewer if there are no more. */
export type Unpack = (packed: Buffer, size: number) => Uint8Array | Promise<Uint8Array>;

export const UNCOMPRESSED = 1;
const [CLEAR, END] = [256, 257];
/** A smaller piece is not worth a trip through the thread pool. */
const THREADED_BYTES = 2 ** 16;
const OTHER_NAMES: Record<number, string | undefined> = {
  34925: 'LZMA',
  34712: 'JPEG 2000',
  34887: 'LERC',
  34933: 'PNG',
  50002: 'JPEG XL',
};

/** The library's own is many times slower. Here a code is a piece of what has been written already. */
function unpackLzw(packed: Buffer, size: number): Uint8Array {
  const out = new Uint8Array(size);
  const [starts, lengths] = [new Int32Array(4097), new Int32Array(4097)];
  let [held, heldBits, codeBits, next, written] = [0, 0, 9, END, 0];
  for (let at = 0; written < size;) {
    while (heldBits < codeBits) {
      if (at === packed.length) return out.subarray(0, written);
      held = (held << 8) | packed[at++];
      heldBits += 8;
    }
    heldBits -= codeBits;
    const code = (held >>> heldBits) & ((1 << codeBits) - 1);
    if (code === END) break;
    if (code === CLEAR) {
      [codeBits, next] = [9, END];
      continue;
    }
    const start = written;
    if (code < CLEAR) out[written++] = code;
    else if (code > next) throw new Error('its LZW data is damaged');
    else
      for (let from = starts[code], end = Math.min(size, written + lengths[code]); written < end;)
        out[written++] = out[from++];
    if (next < 4096) next++;
    starts[next] = start;
    lengths[next] = written - start + 1;
    if (next + 1 === 1 << codeBits && codeBits < 12) codeBits++;
  }
  return out.subarray(0, written);
}

const unpackDeflate: Unpack = (packed, size) => {
  // A last strip may be filled up to the size of the others.
  const options = { chunkSize: Math.max(64, size + 1), maxOutputLength: 2 ** 31 - 1 };
  return size < THREADED_BYTES ? inflateSync(packed, options) : promisify(inflate)(packed, options);
};

export async function unpackerFor(page: Page): Promise<Unpack> {
  const { compression, dtype } = page;
  if (compression === UNCOMPRESSED) return (packed) => packed;
  if (compression === 5) return unpackLzw;
  if (compression === 8 || compression === 32946) return unpackDeflate;
  // LERC keeps the gaps among floats in a mask, which the library would drop.
  if (compression === 32773 || compression === 50000 || (compression === 34887 && !dtype.startsWith('float'))) {
    const parameters = { planarConfiguration: page.isPlanar ? 2 : 1, LercParameters: page.numbers(TAG.lercParameters) };
    const decoder = await loadGeotiff().getDecoder(compression, parameters as never);
    return async (packed) => new Uint8Array(await decoder.decodeBlock(new Uint8Array(packed).buffer));
  }
  throw new PolyadError(
    `its compression, ${OTHER_NAMES[compression] ?? `number ${compression}`}, is not supported for ${dtype}; save it with deflate, LZW or none`,
  );
}
