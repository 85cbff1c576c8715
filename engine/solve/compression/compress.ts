// A dense tensor as a small core and an orthonormal basis for each mode, from one pass over it. Every mode but the
// longest gets its basis from sampled fibers. The pass leaves a block in which only the longest is still to be shortened.
import { leaningSigns } from '../../linalg/eigen';
import { firstColumns, type Matrix, product, range, scaleRows, sum, transpose } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { type Bases, type Block, blockOf, energyOf, inOrderOf, projectBlock } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import { leadingOfColumns } from '../subspace/leading';
import { columnsOfMode } from '../subspace/unfolding';
import { shortenLongest } from './long-mode';
import { sampleFibers } from './sampled-fibers';

/** How large a basis is to be. */
export interface BasisSize {
  /** How many to sample. */
  fibers: number;
  most: number;
  /** A mode no longer than this is left as it is. Default: `most`. */
  fewest?: number;
  /** Chooses up to `most` from the leading energies of a sample, and its whole energy. Default: `most`. */
  choose?(energies: number[], total: number): number;
}

/** Lists run by the tensor's own modes; blocks are in its memory order. */
export interface Core {
  bases: Bases;
  core: Block;
  /** The core's squared norm. */
  kept: number;
}

export interface Compression extends Core {
  longest: number;
  /** The data times every basis but that of the longest mode. */
  partial: Block;
}

const POWER_STEPS = 2;
/** A pass that loses this many times what the samples foretold shows that they missed something. */
export const SURPRISE = 1.3;
/** A difference of squared norms holds rounding of about this share of them. */
export const ENERGY_ROUNDING = { single: 1e-6, double: 1e-13 };

export function longestMode(shape: readonly number[]): number {
  return shape.lastIndexOf(Math.max(...shape));
}

/** `left` is the energy that the basis is expected to leave out. */
async function basisOfMode(
  context: Context,
  source: Source,
  mode: number,
  size: BasisSize,
  samples: boolean,
  random: Random,
): Promise<{ basis?: Matrix; left: number }> {
  const { shape, storage } = source;
  const length = shape[mode];
  if ((size.fewest ?? size.most) >= length) return { left: 0 };
  const isFewer = 2 * size.fibers < product(shape) / length;
  const place = inOrderOf(storage!, range(0, shape.length))[mode];
  const { columns, energy } =
    samples && isFewer && product(shape) > length
      ? await sampleFibers(context, source, mode, size.fibers, random)
      : { columns: columnsOfMode(context, blockOf(source), place), energy: source.energy! };
  const { basis, energies } = await leadingOfColumns(context, columns, length, size.most, random, POWER_STEPS);
  const count = Math.min(size.most, size.choose?.(energies, energy) ?? size.most);
  if (count >= length) return { left: 0 };
  const directions = transpose(firstColumns(basis, count));
  scaleRows(directions, leaningSigns(directions));
  return { basis: transpose(directions), left: Math.max(0, energy - sum(energies.slice(0, count))) };
}

async function shortenOthers(
  context: Context,
  source: Source,
  sizes: BasisSize[],
  samples: boolean,
  random: Random,
): Promise<Pick<Compression, 'bases' | 'partial'>> {
  const { storage, energy } = source;
  const bases = [];
  let foretold = 0;
  for (const [mode, size] of sizes.entries()) {
    const isLongest = mode === longestMode(source.shape);
    const { basis, left = 0 } = isLongest ? {} : await basisOfMode(context, source, mode, size, samples, random);
    bases.push(basis);
    foretold += left;
  }
  const partial = await projectBlock(context, blockOf(source), inOrderOf(storage!, bases));
  if (!samples || !bases.some(Boolean)) return { bases, partial };
  const lost = energy! - (await energyOf(context, partial));
  const missed = lost > SURPRISE * foretold + ENERGY_ROUNDING[storage!.single ? 'single' : 'double'] * energy!;
  return missed ? shortenOthers(context, source, sizes, false, random) : { bases, partial };
}

/** For a source with storage in memory, and a known energy. The longest mode gets at most `rounds` of subspace iteration. */
export async function compress(
  context: Context,
  source: Source,
  sizes: BasisSize[],
  rounds: number,
  random: Random,
): Promise<Compression> {
  const longest = longestMode(source.shape);
  const { bases, partial } = await shortenOthers(context, source, sizes, true, random);
  const count = Math.min(sizes[longest].most, product(partial.shape) / source.shape[longest]);
  if (count >= source.shape[longest])
    return { bases, core: partial, kept: await energyOf(context, partial), longest, partial };
  const shortening = { count, rounds, choose: sizes[longest].choose };
  return shortenLongest(context, { bases, partial, longest }, shortening, source.energy!, random);
}
