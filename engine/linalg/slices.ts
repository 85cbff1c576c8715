import { type Matrix, zeros } from './matrix';

/**
 * The bonds on either side of a slice. A ring's slices are left × right matrices. CP is the ring whose slices
 * are diagonal, and stores only the diagonals; so one algebra serves both.
 */
export interface SliceShape {
  readonly left: number;
  readonly right: number;
  readonly diagonal: boolean;
}

/** One flattened slice in each row: a CP factor, a ring's core, or products of these. */
export interface Slices extends Matrix, SliceShape {}

export function widthOf({ left, right, diagonal }: SliceShape): number {
  return diagonal ? left : left * right;
}

export function asSlices({ rows, cols, data }: Matrix, { left, right, diagonal }: SliceShape): Slices {
  return { rows, cols, data, left, right, diagonal };
}

export function emptySlices(rows: number, shape: SliceShape): Slices {
  return asSlices(zeros(rows, widthOf(shape)), shape);
}

/** The shape of a product that starts with `first` and ends with `last`. */
export function joined(first: SliceShape, last: SliceShape): SliceShape {
  return { left: first.left, right: last.right, diagonal: first.diagonal };
}

/** The shape of `slice` once `other` has multiplied it from the given side. */
export function extended(slice: SliceShape, other: SliceShape, onRight: boolean): SliceShape {
  return onRight ? joined(slice, other) : joined(other, slice);
}

/** The shape of the slices that close a ring with these. */
export function opposite({ left, right, diagonal }: SliceShape): SliceShape {
  return { left: right, right: left, diagonal };
}

/** For each column of the transposed slices, the column that it comes from. */
export function transposingOrder(shape: SliceShape): Int32Array {
  const { left, right, diagonal } = shape;
  return new Int32Array(widthOf(shape)).map((_, at) => (diagonal ? at : (at % left) * right + Math.floor(at / left)));
}

/** Transposes each slice, so that trace(a·b) becomes the dot product of a row of `a` and a row of the result. */
export function transposeSlices(slices: Slices): Slices {
  if (slices.diagonal) return slices;
  const { rows, cols, data } = slices;
  const order = transposingOrder(slices);
  const out = emptySlices(rows, opposite(slices));
  for (let at = 0; at < data.length; at += cols) {
    for (let c = 0; c < cols; c++) out.data[at + c] = data[at + order[c]];
  }
  return out;
}

/** With zeros in the bonds that it does not use. */
export function padded(core: Slices, shape: SliceShape): Slices {
  const out = emptySlices(core.rows, shape);
  for (let row = 0; row < core.rows * core.left; row++) {
    const to = (Math.floor(row / core.left) * shape.left + (row % core.left)) * shape.right;
    out.data.set(core.data.subarray(row * core.right, (row + 1) * core.right), to);
  }
  return out;
}

/** A matrix as a CP factor. */
export function asFactor(matrix: Matrix): Slices {
  return asSlices(matrix, { left: matrix.cols, right: matrix.cols, diagonal: true });
}
