import type { NumericArray, Scan } from '../backend/backend';
import { cumulative, pickIndex } from '../linalg/discrete';
import { normalisingScale } from '../linalg/matrix';
import type { Random } from '../linalg/random';
import { type Context, inChunks } from './source';

/** Short enough to search for one entry, long enough that the list of blocks is small. */
const BLOCK_LENGTH = 1024;
const SCAN_COST = 24;
const MOST_PEAKS = 256;

/** What one pass over an array finds. */
export interface Survey extends Omit<Scan, 'energies'> {
  scale: number;
  /** The sum of the scaled values' squares, and its running total block by block. */
  energy: number;
  blockTotals: Float64Array;
}

async function scanBlocks(context: Context, values: NumericArray, scale: number): Promise<Scan> {
  const wholeBlocks = Math.floor(values.length / BLOCK_LENGTH);
  const all = { energies: new Float64Array(wholeBlocks + 1), largest: 0, nonzeros: 0, missing: 0 };
  const scanRange = (first: number, count: number, length = BLOCK_LENGTH) => {
    const offset = first * BLOCK_LENGTH;
    const part = context.kernels.scan({
      values,
      offset,
      starts: length,
      count,
      length,
      stride: 1,
      scale,
      single: false,
      zeroGaps: false,
    });
    all.energies.set(part.energies, first);
    all.largest = Math.max(all.largest, part.largest);
    all.nonzeros += part.nonzeros;
    all.missing += part.missing;
  };
  await inChunks(context, wholeBlocks, BLOCK_LENGTH * SCAN_COST, scanRange);
  scanRange(wholeBlocks, 1, values.length % BLOCK_LENGTH);
  return all;
}

/** Values of ordinary size need no scaling. */
export function scaleFor(largest: number): number {
  const ordinary = (largest > 2 ** -20 && largest < 2 ** 20) || largest === 0 || largest === Infinity;
  return ordinary ? 1 : normalisingScale(largest);
}

export async function survey(context: Context, values: NumericArray): Promise<Survey> {
  const scan = await scanBlocks(context, values, 1);
  const scale = scaleFor(scan.largest);
  const { energies } = scale === 1 ? scan : await scanBlocks(context, values, scale);
  const { largest, nonzeros, missing } = scan;
  const blockTotals = cumulative(energies);
  return { largest, nonzeros, missing, scale, energy: blockTotals[blockTotals.length - 1], blockTotals };
}

/** The first offset at which the squares, summed from `offset` on, pass the target; or else `last`. */
function offsetBeyond(values: NumericArray, offset: number, last: number, scale: number, target: number): number {
  // Four entries at a time, so that each subtraction need not wait for the one before it.
  for (; offset + 4 <= last; offset += 4) {
    const a = values[offset] * scale, b = values[offset + 1] * scale, c = values[offset + 2] * scale, d = values[offset + 3] * scale; // prettier-ignore
    const squares = (a * a || 0) + (b * b || 0) + ((c * c || 0) + (d * d || 0));
    if (squares > target) break;
    target -= squares;
  }
  for (; offset < last; offset++) {
    const value = values[offset] * scale;
    if (value * value > target) break;
    target -= value * value || 0;
  }
  return offset;
}

/** Offsets drawn in proportion to the squared values: a block first, then a place within it. */
export function drawOffsets(
  values: NumericArray,
  { blockTotals, scale }: Survey,
  count: number,
  random: Random,
): Float64Array {
  const offsets = new Float64Array(count);
  for (let j = 0; j < count; j++) {
    const block = pickIndex(blockTotals, random.uniform());
    const last = Math.min(values.length, (block + 1) * BLOCK_LENGTH) - 1;
    const target = random.uniform() * (blockTotals[block] - (block > 0 ? blockTotals[block - 1] : 0));
    offsets[j] = offsetBeyond(values, block * BLOCK_LENGTH, last, scale, target);
  }
  return offsets;
}

/** For each stretch of blocks, the offset of the largest value in the block that holds most. */
export function peakOffsets(values: NumericArray, { blockTotals }: Survey): Float64Array {
  const blocks = Math.ceil(values.length / BLOCK_LENGTH);
  const stretch = Math.ceil(blocks / MOST_PEAKS);
  return new Float64Array(Math.ceil(blocks / stretch)).map((_, n) => {
    let best = n * stretch;
    for (let block = best, end = Math.min(blocks, best + stretch), most = 0; block < end; block++) {
      const energy = blockTotals[block] - (block > 0 ? blockTotals[block - 1] : 0);
      if (energy <= most) continue;
      best = block;
      most = energy;
    }
    let peak = best * BLOCK_LENGTH;
    for (let at = peak + 1, end = Math.min(values.length, peak + BLOCK_LENGTH); at < end; at++)
      if (Math.abs(values[at]) > Math.abs(values[peak])) peak = at;
    return peak;
  });
}
