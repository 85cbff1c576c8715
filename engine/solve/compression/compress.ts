// Tucker compression of a dense tensor in one pass. Every mode but the longest gets an orthonormal basis from sampled
// fibers. The pass projects the data onto those, and the longest mode's basis comes from that projection.
import { leaningSigns } from '../../linalg/eigen';
import { firstColumns, type Matrix, product, range, scaleRows, sum, transpose } from '../../linalg/matrix';
import { Random } from '../../linalg/random';
import { type Bases, type Block, blockOf, energyOf, inOrderOf, projectBlock } from '../../tensor/block';
import type { Context, Source } from '../../tensor/source';
import { leadingOfColumns } from '../subspace/leading';
import { columnsOfMode } from '../subspace/unfolding';
import { leadingOfMode, shortenLongest } from './long-mode';
import { sampleFibers } from './sampled-fibers';

export interface BasisSize {
  /** How many fibers to sample. If that is infinite for every mode, each basis is exact. */
  fibers: number;
  most: number;
  /** A mode of at most this length is not compressed. Default: `most`. */
  fewest?: number;
  /** Chooses the size, given a sample's squared singular values and its squared norm. Default: `most`. */
  choose?(energies: number[], total: number): number;
}

/** `bases` is indexed by the tensor's modes, while `core` is in the tensor's memory order. */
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
/** If a projection loses this many times the energy that the samples predicted, they were not representative. */
export const SURPRISE = 1.3;
/** The relative rounding error of a difference of squared norms. */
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
  let predicted = 0;
  for (const [mode, size] of sizes.entries()) {
    const isLongest = mode === longestMode(source.shape);
    const { basis, left = 0 } = isLongest ? {} : await basisOfMode(context, source, mode, size, samples, random);
    bases.push(basis);
    predicted += left;
  }
  const partial = await projectBlock(context, blockOf(source), inOrderOf(storage!, bases));
  if (!samples || !bases.some(Boolean)) return { bases, partial };
  const lost = energy! - (await energyOf(context, partial));
  const missed = lost > SURPRISE * predicted + ENERGY_ROUNDING[storage!.single ? 'single' : 'double'] * energy!;
  return missed ? shortenOthers(context, source, sizes, false, random) : { bases, partial };
}

/** As in the sequentially truncated HOSVD, each basis comes from the data that those before it have shortened. */
async function truncateOthers(
  context: Context,
  source: Source,
  sizes: BasisSize[],
  random: Random,
): Promise<Pick<Compression, 'bases' | 'partial'>> {
  const { shape, storage } = source;
  const [places, none] = [inOrderOf(storage!, range(0, shape.length)), shape.map((): Matrix | undefined => undefined)];
  const modes = range(0, shape.length).filter((mode) => mode !== longestMode(shape) && sizes[mode].most < shape[mode]);
  let [bases, partial] = [none, blockOf(source)];
  for (const mode of modes.sort((a, b) => shape[a] - shape[b])) {
    const basis = await leadingOfMode(context, partial, places[mode], sizes[mode].most, random);
    [bases, partial] = [bases.with(mode, basis), await projectBlock(context, partial, none.with(places[mode], basis))];
  }
  return { bases, partial };
}

/** The source must be dense, in memory, and of known norm. `rounds` limits the longest mode's subspace iteration. */
export async function compress(
  context: Context,
  source: Source,
  sizes: BasisSize[],
  rounds: number,
  random: Random,
): Promise<Compression> {
  const longest = longestMode(source.shape);
  const { bases, partial } = await (sizes.every(({ fibers }) => fibers === Infinity)
    ? truncateOthers(context, source, sizes, random)
    : shortenOthers(context, source, sizes, true, random));
  const count = Math.min(sizes[longest].most, product(partial.shape) / source.shape[longest]);
  if (count >= source.shape[longest])
    return { bases, core: partial, kept: await energyOf(context, partial), longest, partial };
  const shortening = { count, rounds, choose: sizes[longest].choose };
  return shortenLongest(context, { bases, partial, longest }, shortening, source.energy!, random);
}
