// How large a chain's core is made.
import { product, sum } from '../../linalg/matrix';
import { type SliceShape, widthOf } from '../../linalg/slices';
import type { Stream } from '../../tensor/stream';
import { THRESHOLDS } from '../plan/thresholds';
import { type BasisSize, longestMode } from './compress';
import type { CoreSizes } from './sketcher';

/** Models of up to this width share one compression, and so do those within each further factor. */
const TIERS = { first: 12, factor: 1.5 };
/** Beyond the model's width, a direction is kept while it holds this share of all that lies beyond. */
const NOTABLE_SHARE = 0.1;
/** An energy this far below the whole is rounding. */
const ABSENT = 1e-13;
/** J sampled fibers raise the squared error of d directions by about d / J. */
export const FIBERS_PER_DIRECTION = 300;
const LARGEST_PARTIAL = { bytes: 160e6, shareOfData: 1 / 4 };

/** The width that a compression is made for. It depends on nothing but the model, so a run alone equals one among many. */
export function tierOf(slices: readonly SliceShape[]): number {
  const width = Math.max(...slices.map(widthOf));
  let tier = TIERS.first;
  while (tier < width) tier = Math.round(tier * TIERS.factor);
  return tier;
}

export function basisSizes(shape: readonly number[], tier: number): BasisSize[] {
  const keeping = (notable: number) => (energies: number[], total: number) => {
    const beyond = total - sum(energies.slice(0, tier));
    const count = energies.findIndex((energy, k) => energy <= (k < tier ? 0 : notable * beyond) + ABSENT * total);
    return count < 0 ? energies.length : Math.max(1, count);
  };
  const sampled = {
    fibers: FIBERS_PER_DIRECTION * tier,
    fewest: tier,
    most: Math.round(1.5 * tier),
    choose: keeping(NOTABLE_SHARE),
  };
  // The longest mode's directions are found roughly, and cost little once they are there.
  const longest = { fibers: 0, most: Math.round(1.4 * tier) + 10, choose: keeping(0) };
  return shape.map((_, mode) => (mode === longestMode(shape) ? longest : sampled));
}

/** The entries of the core and of the block before it, where the data asks for no more than the tier. */
export function expectedSizes(shape: readonly number[], tier: number): { core: number; partial: number } {
  const longest = longestMode(shape);
  const others = product(shape.map((size, mode) => (mode === longest ? 1 : Math.min(size, tier))));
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

/** As many spare directions as the core has room for, up to `most`. */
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

/** The widest core that is worth its work for each chunk, and that takes no more than half the memory for reading. */
export function widestSizes({ tiling: { shape, tile } }: Stream, { most, needed }: CoreSizes): CoreSizes {
  const room = Math.min(STREAMED_CORE.withSpares, WIDEST.chunks * product(tile));
  const widest = most.map((size) => WIDEST.times * size);
  return { most: withRoomForSpares(shape, most, widest, room).most, needed };
}

/** How many directions of each mode a chain is sure to use. */
export const directionsOf = (slices: readonly SliceShape[]): number[] =>
  slices.map(({ left, right }) => Math.max(left, right));

export function streamingPays(shape: readonly number[], tier: number): boolean {
  return product(streamedSizes(shape, tier).most) <= STREAMED_CORE.largest;
}
