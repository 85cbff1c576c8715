import { product } from '../../linalg/matrix';
import { advanceIndex } from '../../tensor/indices';

/** A box of entries. */
export interface Slab {
  starts: number[];
  counts: number[];
}

/** Cuts a shape into boxes of one size, and smaller ones at its far edges, in C order. */
export function* tilesOf(shape: readonly number[], tile: readonly number[]): Generator<Slab> {
  const grid = shape.map((size, mode) => Math.ceil(size / tile[mode]));
  const index = grid.map(() => 0);
  for (let left = product(grid); left > 0; left--, advanceIndex(index, grid)) {
    const starts = index.map((i, mode) => i * tile[mode]);
    yield { starts, counts: starts.map((start, mode) => Math.min(tile[mode], shape[mode] - start)) };
  }
}

/** Boxes of whole chunks, so that none is unpacked twice. Each has at most `most` entries, unless one chunk has more. */
export function slabsOf(shape: readonly number[], most: number, chunks = shape.map(() => 1)): Generator<Slab> {
  const tile = chunks.map((size, mode) => Math.min(size, shape[mode]));
  for (let mode = shape.length - 1; mode >= 0; mode--) {
    tile[mode] = Math.min(shape[mode], tile[mode] * Math.max(1, Math.floor(most / product(tile))));
    if (tile[mode] < shape[mode]) break;
  }
  return tilesOf(shape, tile);
}
