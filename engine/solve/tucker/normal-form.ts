// A Tucker model is fixed only up to a rotation in each mode. The one that users get is the HOSVD of its own core.
import type { Kernels } from '../../backend/backend';
import { diagonalOf, type Matrix, pickRows, product, range, transpose } from '../../linalg/matrix';
import { coreTimes, designGram, foldMode, ranksOf, sliceGram, type Tucker, unfoldMode } from '../../model/tucker';
import type { Bases } from '../../tensor/block';

/** Slices whose cosine is below this are orthogonal as they are. */
const ORTHOGONAL = 1e-12;

function isSortedDiagonal({ cols, data }: Matrix): boolean {
  const square = (k: number) => data[k * (cols + 1)];
  return data.every((value, at) => {
    const [i, j] = [Math.floor(at / cols), at % cols];
    return i >= j || (square(i) >= square(j) && Math.abs(value) <= ORTHOGONAL * Math.sqrt(square(i) * square(j)));
  });
}

/** The slices along each mode become orthogonal, and descend in norm. Those of `oblique` modes are left as they are. */
export function allOrthogonal(kernels: Kernels, model: Tucker, oblique: readonly number[] = []): Tucker {
  return model.factors.reduce((rotated, factor, mode) => {
    const gram = sliceGram(kernels, rotated, mode);
    if (oblique.includes(mode) || isSortedDiagonal(gram)) return rotated;
    const { vectors } = kernels.eigen(gram);
    return {
      core: coreTimes(kernels, rotated.core, ranksOf(model), mode, vectors),
      factors: rotated.factors.with(mode, kernels.multiply(factor, vectors)),
    };
  }, model);
}

/** The components of a mode that cannot be rotated, with the strongest first. */
export function sortedAlong(kernels: Kernels, model: Tucker, mode: number): Tucker {
  const [ranks, energies] = [ranksOf(model), diagonalOf(designGram(kernels, model, mode))];
  const order = range(0, ranks[mode]).sort((a, b) => energies[b] - energies[a]);
  return {
    core: foldMode(pickRows(unfoldMode(model.core, ranks, mode), order), ranks, mode),
    factors: model.factors.with(mode, transpose(pickRows(transpose(model.factors[mode]), order))),
  };
}

function negateColumns({ cols, data }: Matrix, signs: Float64Array): void {
  const flipped = Int32Array.from(signs.keys()).filter((r) => signs[r] < 0);
  for (let at = 0; at < data.length; at += cols) for (let k = 0; k < flipped.length; k++) data[at + flipped[k]] *= -1;
}

/** In place: every column gets a positive sum, and the core takes the signs. A factor may be given in one of the `bases`. */
export function makeSumsPositive(
  kernels: Kernels,
  { core, factors }: Tucker,
  oblique: readonly number[],
  bases: Bases = [],
): void {
  const ranks = ranksOf({ factors });
  factors.forEach((factor, mode) => {
    if (oblique.includes(mode)) return;
    const [{ rows }, { cols }] = [bases[mode] ?? factor, factor];
    const ones = { rows, cols: 1, data: new Float64Array(rows).fill(1) };
    const signs = kernels
      .crossProduct(factor, bases[mode] ? kernels.crossProduct(bases[mode], ones) : ones)
      .data.map((total) => (total < 0 ? -1 : 1));
    negateColumns(factor, signs);
    const run = product(ranks.slice(mode + 1));
    for (let at = 0, slice = 0; at < core.length; slice++)
      for (const end = at + run, sign = signs[slice % cols]; at < end; at++) core[at] *= sign;
  });
}
