// The chain whose design rows hold the products of all pairs of columns of another's. Its right side for a tensor that
// marks the gaps is then, for each index, the Gram matrix of the missing rows.
import { type Matrix, zeros } from '../../linalg/matrix';
import { asSlices, opposite, type SliceShape, type Slices, widthOf } from '../../linalg/slices';

function pairedShape({ left, right, diagonal }: SliceShape): SliceShape {
  const pairs = (left * (left + 1)) / 2;
  return diagonal ? { left: pairs, right: pairs, diagonal } : { left: left * left, right: right * right, diagonal };
}

/** Where the product of two columns lies: in a triangle for CP, and in the Kronecker square of a ring's slice. */
function placeOfPair({ left, right, diagonal }: SliceShape, a: number, b: number): number {
  if (diagonal) return (Math.max(a, b) * (Math.max(a, b) + 1)) / 2 + Math.min(a, b);
  return ((Math.floor(a / right) * left + Math.floor(b / right)) * right + (a % right)) * right + (b % right);
}

function placesOfPairs(shape: SliceShape): Int32Array {
  const width = widthOf(shape);
  return new Int32Array(width * width).map((_, at) => placeOfPair(shape, Math.floor(at / width), at % width));
}

export const pairedWidth = (core: SliceShape): number => widthOf(pairedShape(core));

export function paired(core: Slices): Slices {
  const { rows, cols, data } = core;
  const [out, places] = [zeros(rows, pairedWidth(core)), placesOfPairs(core)];
  const pairs = out.data;
  for (let from = 0, to = 0; from < rows * cols; from += cols, to += out.cols) {
    for (let a = 0; a < cols; a++) {
      const end = core.diagonal ? a + 1 : cols;
      for (let b = 0; b < end; b++) pairs[to + places[a * cols + b]] = data[from + a] * data[from + b];
    }
  }
  return asSlices(out, pairedShape(core));
}

/** From the right side of the paired chain in this core's mode, each index's Gram matrix. */
export function gramsFrom(rightSide: Float64Array, core: Slices): (index: number) => Matrix {
  const [places, width] = [placesOfPairs(opposite(core)), pairedWidth(core)];
  return (index) => {
    const gram = zeros(core.cols, core.cols);
    for (let at = 0; at < places.length; at++) gram.data[at] = rightSide[index * width + places[at]];
    return gram;
  };
}

/** A chain of these counts the gaps. */
export const ones = (rows: number): Slices =>
  asSlices({ rows, cols: 1, data: new Float64Array(rows).fill(1) }, { left: 1, right: 1, diagonal: true });
