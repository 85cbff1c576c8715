import { product } from '../linalg/matrix';
import { indexAtOffset, type MemoryOrder, stridesOf } from './indices';

/** A box of entries. */
export interface Slab {
  starts: number[];
  counts: number[];
}

/** A shape cut into boxes of one size, and smaller ones at its far edges. They are numbered in memory order. */
export class Tiling {
  /** How many tiles lie along each mode. */
  readonly grid: number[];
  readonly count: number;
  readonly strides: number[];

  constructor(
    readonly shape: readonly number[],
    readonly tile: readonly number[],
    order: MemoryOrder = 'C',
  ) {
    this.grid = shape.map((size, mode) => Math.ceil(size / tile[mode]));
    this.count = product(this.grid);
    this.strides = stridesOf(this.grid, order);
  }

  placeOf(id: number): number[] {
    return indexAtOffset(id, this.grid, this.strides);
  }

  at(id: number): Slab {
    const starts = this.placeOf(id).map((i, mode) => i * this.tile[mode]);
    return { starts, counts: starts.map((start, mode) => Math.min(this.tile[mode], this.shape[mode] - start)) };
  }

  /** The tile that holds an entry. */
  idOf(index: readonly number[]): number {
    return index.reduce((id, i, mode) => id + Math.floor(i / this.tile[mode]) * this.strides[mode], 0);
  }

  /** The tiles that a box reaches into. */
  within({ starts, counts }: Slab): number[] {
    const spans = starts.map(
      (start, mode) => Math.ceil((start + counts[mode]) / this.tile[mode]) - Math.floor(start / this.tile[mode]),
    );
    const [first, strides] = [this.idOf(starts), stridesOf(spans, 'C')];
    return Array.from({ length: product(spans) }, (_, at) =>
      indexAtOffset(at, spans, strides).reduce((id, step, mode) => id + step * this.strides[mode], first),
    );
  }
}

export function* tilesOf(shape: readonly number[], tile: readonly number[]): Generator<Slab> {
  const tiling = new Tiling(shape, tile);
  for (let id = 0; id < tiling.count; id++) yield tiling.at(id);
}

/** A box of whole chunks, so that none is unpacked twice. It has at most `most` entries, unless one chunk has more. */
export function tileOf(
  shape: readonly number[],
  most: number,
  chunks: readonly number[] = shape.map(() => 1),
  order: MemoryOrder = 'C',
): number[] {
  if (order === 'F') return tileOf(shape.toReversed(), most, chunks.toReversed()).reverse();
  const tile = chunks.map((size, mode) => Math.min(size, shape[mode]));
  for (let mode = shape.length - 1; mode >= 0; mode--) {
    tile[mode] = Math.min(shape[mode], tile[mode] * Math.max(1, Math.floor(most / product(tile))));
    if (tile[mode] < shape[mode]) break;
  }
  return tile;
}

export function slabsOf(shape: readonly number[], most: number, chunks?: readonly number[]): Generator<Slab> {
  return tilesOf(shape, tileOf(shape, most, chunks));
}

/** The entries that two boxes share. */
export function overlapOf(a: Slab, b: Slab): Slab {
  const starts = a.starts.map((start, mode) => Math.max(start, b.starts[mode]));
  const endOf = (mode: number) => Math.min(a.starts[mode] + a.counts[mode], b.starts[mode] + b.counts[mode]);
  return { starts, counts: starts.map((start, mode) => endOf(mode) - start) };
}
