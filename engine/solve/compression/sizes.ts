// How large a chain's core is made.
import { product, sum } from '../../linalg/matrix';
import { type SliceShape, widthOf } from '../../linalg/slices';
import type { Stream } from '../../tensor/stream';
import { THRESHOLDS } from '../plan/thresholds';
import { type BasisSize, longestMode } from './compress';
import type { CoreSizes } from './sketcher';

/**
 * A model's width (its unknowns per row) is rounded up to a tier: 12, 18, 27, …. Models of a tier share a compression.
 */
const TIERS = { first: 12, factor: 1.5 };
/** A direction beyond the tier is kept if it holds this share of all the energy beyond the tier. */
const NOTABLE_SHARE = 0.1;
/** A squared singular value below this share of the total is rounding error. */
const ABSENT = 1e-13;
/** J sampled fibers raise the squared error of d directions by about d / J. */
export const FIBERS_PER_DIRECTION = 300;
const LARGEST_PARTIAL = { bytes: 160e6, shareOfData: 1 / 4 };

/** The tier depends only on the model, so a fit gives the same result alone as in a rank sweep. */
export function tierOf(slices: readonly SliceShape[]): number {
  const width = Math.max(...slices.map(widthOf));
  let tier = TIERS.first;
  while (tier < width) tier = Math.round(tier * TIERS.factor);
  return tier;
}

/**
 * Whether only the longest mode is shortened. Where the others are hardly longer than the tier, projecting them would
 * take nearly a copy of the data. A longest mode in the middle would need a copy anyway.
 */
function keepsOthersWhole(shape: readonly number[], tier: number): boolean {
  const longest = longestMode(shape);
  const partial = product(shape.map((size, mode) => (mode === longest ? size : Math.min(size, tier))));
  const isTooLarge = partial > Math.max(LARGEST_PARTIAL.bytes / 4, LARGEST_PARTIAL.shareOfData * product(shape));
  return isTooLarge && (longest === 0 || longest === shape.length - 1);
}

export function basisSizes(shape: readonly number[], tier: number): BasisSize[] {
  const keeping = (notable: number) => (energies: number[], total: number) => {
    const beyond = total - sum(energies.slice(0, tier));
    const count = energies.findIndex((energy, k) => energy <= (k < tier ? 0 : notable * beyond) + ABSENT * total);
    return count < 0 ? energies.length : Math.max(1, count);
  };
  const sampled = {
    fibers: FIBERS_PER_DIRECTION * tier,
    fewest: keepsOthersWhole(shape, tier) ? Infinity : tier,
    most: Math.round(1.5 * tier),
    choose: keeping(NOTABLE_SHARE),
  };
  // The longest mode's basis is only approximate, and extra columns there are cheap, so it is oversampled more.
  const longest = { fibers: 0, most: Math.round(1.4 * tier) + 10, choose: keeping(0) };
  return shape.map((_, mode) => (mode === longestMode(shape) ? longest : sampled));
}

/** The sizes of the core and of the partial projection, if no basis grows beyond the tier. */
export function expectedSizes(shape: readonly number[], tier: number): { core: number; partial: number } {
  const [longest, most] = [longestMode(shape), keepsOthersWhole(shape, tier) ? Infinity : tier];
  const others = product(shape.map((size, mode) => (mode === longest ? 1 : Math.min(size, most))));
  return {
    core: others * Math.min(shape[longest], others, basisSizes(shape, tier)[longest].most),
    partial: others * shape[longest],
  };
}

export function compressionPays(shape: readonly number[], tier: number, bytesPerEntry: number): boolean {
  const size = product(shape);
  const { core, partial } = expectedSizes(shape, tier);
  const room = Math.max(LARGEST_PARTIAL.bytes, LARGEST_PARTIAL.shareOfData * size * bytesPerEntry);
  return (
    core * THRESHOLDS.compressionRatio <= size && (partial === size || partial * Math.max(4, bytesPerEntry) <= room)
  );
}

/** Every chunk of a tensor on disk adds to all of its core, which therefore has to stay small. */
const STREAMED_CORE = { withSpares: 2 ** 19, largest: 2 ** 22 };
const WIDEST = { chunks: 16, times: 8 };

/** Oversamples each mode as far as the core's size allows, up to `most`. */
export function withRoomForSpares(
  shape: readonly number[],
  needed: number[],
  most: number[],
  room = STREAMED_CORE.withSpares,
): CoreSizes {
  for (let spare = Math.max(...most); ; spare--) {
    const sizes = shape.map((size, mode) => Math.min(size, most[mode], needed[mode] + spare));
    if (spare === 0 || product(sizes) <= room) return { most: sizes, needed };
  }
}

export function streamedSizes(shape: readonly number[], tier: number): CoreSizes {
  const each = (size: number) => shape.map(() => size);
  return withRoomForSpares(shape, each(tier), each(Math.round(1.5 * tier)));
}

/**
 * The widest core whose update costs little beside reading a chunk, and which takes at most half the reading budget.
 */
export function widestSizes({ tiling: { shape, tile } }: Stream, { most, needed }: CoreSizes): CoreSizes {
  const room = Math.min(STREAMED_CORE.withSpares, WIDEST.chunks * product(tile));
  const widest = most.map((size) => WIDEST.times * size);
  return { most: withRoomForSpares(shape, most, widest, room).most, needed };
}

/** A lower bound on a chain's multilinear rank in each mode. */
export const directionsOf = (slices: readonly SliceShape[]): number[] =>
  slices.map(({ left, right }) => Math.max(left, right));

export function streamingPays(shape: readonly number[], tier: number): boolean {
  return product(streamedSizes(shape, tier).most) <= STREAMED_CORE.largest;
}
