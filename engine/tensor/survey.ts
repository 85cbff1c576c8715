import type { NumericArray, Scan } from '../backend/backend';
import { normalisingScale, sum } from '../linalg/matrix';
import { type Context, inChunks } from './source';

/** Short enough to search for one entry, long enough that the list of blocks is small. */
export const BLOCK_LENGTH = 512;
const SCAN_COST = 24;

/** One pass over an array. `energies` are those of its blocks, and with `energy` are of the scaled values. */
export interface Survey extends Scan {
  scale: number;
  energy: number;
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

export async function survey(context: Context, values: NumericArray): Promise<Survey> {
  const scan = await scanBlocks(context, values, 1);
  // Values of ordinary size need no scaling, and the rest are worth a second pass.
  const ordinary =
    (scan.largest > 2 ** -20 && scan.largest < 2 ** 20) || scan.largest === 0 || scan.largest === Infinity;
  const scale = ordinary ? 1 : normalisingScale(scan.largest);
  const { energies } = ordinary ? scan : await scanBlocks(context, values, scale);
  return { ...scan, energies, scale, energy: sum(energies) };
}
