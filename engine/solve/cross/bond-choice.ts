// Chooses which of a train's singular values to truncate, so that the fewest parameters remain.
import { range } from '../../linalg/matrix';

/** Lowers one bond, and any that then exceed a neighbour times the mode between them. `bonds` has a 1 at each end. */
function lowered(shape: readonly number[], bonds: readonly number[], at: number, bond: number): number[] {
  const out = bonds.with(at, bond);
  for (let k = at; k < shape.length && out[k + 1] > out[k] * shape[k]; k++) out[k + 1] = out[k] * shape[k];
  for (let k = at; k > 0 && out[k - 1] > out[k] * shape[k - 1]; k--) out[k - 1] = out[k] * shape[k - 1];
  return out;
}

function sizeOf(shape: readonly number[], bonds: readonly number[]): number {
  let size = 0;
  for (let mode = 0; mode < shape.length; mode++) size += bonds[mode] * shape[mode] * bonds[mode + 1];
  return size;
}

/** Greedily drops the singular value with the least error per parameter saved, until their squares exceed `slack`. */
export function cheapestBonds(shape: readonly number[], spectra: readonly number[][], slack: number): number[] {
  const inner = range(1, shape.length);
  let bonds = [1, ...spectra.map(({ length }) => length), 1];
  for (const at of inner) bonds = lowered(shape, bonds, at, bonds[at]);
  for (let dropped = 0; ; dropped++) {
    const size = sizeOf(shape, bonds);
    let best: { bonds: number[]; loss: number; price: number } | undefined;
    for (const at of inner) {
      const loss = spectra[at - 1][bonds[at] - 1];
      // Only the first drop skips values above the slack. Later, the caller recomputes the slack and asks again.
      if (bonds[at] === 1 || (dropped === 0 && loss > slack)) continue;
      const fewer = lowered(shape, bonds, at, bonds[at] - 1);
      const price = loss / (size - sizeOf(shape, fewer));
      if (!best || price < best.price) best = { bonds: fewer, loss, price };
    }
    if (!best || best.loss > slack) return bonds.slice(1, -1);
    [bonds, slack] = [best.bonds, slack - best.loss];
  }
}
