// Removes a CP model's weakest component, and refits the others to make up for it.
import type { Kernels } from '../../backend/backend';
import {
  addToDiagonal,
  diagonalOf,
  hadamard,
  type Matrix,
  pickRows,
  range,
  sum,
  transpose,
  zeros,
} from '../../linalg/matrix';
import { asFactor } from '../../linalg/slices';
import { orthonormalisingGauge, pseudoInverse } from '../../linalg/whitening';
import { type Chain, designModes, gramOf, innerProduct, subchainGram } from '../../model/chain';
import { focusOn } from '../../model/gauge';
import { timesOnBothSides } from '../subspace/orthonormal';

/** Added to a unit diagonal, so that the Gram matrix of collinear components can be inverted. */
const JITTER = 1e-10;
/** The refit stops when a sweep leaves more than `stalled` of the squared error. */
const REFIT = { mostSweeps: 50, stalled: 0.97 };

/** The inverse of a Gram matrix, found as if its columns had unit length. */
function scaledInverse(kernels: Kernels, gram: Matrix): Matrix {
  const scales = diagonalOf(gram).map((energy) => (energy > 0 ? 1 / Math.sqrt(energy) : 0));
  const root = kernels.whitening(addToDiagonal(timesOnBothSides(kernels, gram, scales), JITTER));
  kernels.scaleRows(root, scales);
  return kernels.multiply(root, transpose(root));
}

/** The component whose removal raises the squared error least, if any one factor may then be solved for again. */
function weakestComponent(kernels: Kernels, chain: Chain): number {
  const losses = [...chain.keys()].flatMap((mode) => {
    const inverse = diagonalOf(scaledInverse(kernels, subchainGram(kernels, chain, designModes(chain.length, mode))));
    return [...diagonalOf(gramOf(kernels, chain[mode])).map((energy, r) => energy / inverse[r] || 0)];
  });
  return losses.indexOf(Math.min(...losses)) % chain[0].cols;
}

/**
 * The component with the least energy outside the spans of the others. This finds three components that do the work of
 * two, which `weakestComponent` misses because it refits only one factor.
 */
function mostDependentComponent(kernels: Kernels, chain: Chain): number {
  const grams = chain.map((factor): Matrix => gramOf(kernels, factor));
  const outside = grams.map((gram, mode) => {
    const jitter = diagonalOf(gram).map((energy) => JITTER * energy);
    const inverses = diagonalOf(pseudoInverse(addToDiagonal(gram, jitter)));
    const others = diagonalOf(grams.toSpliced(mode, 1).reduce(hadamard));
    return inverses.map((inverse, r) => (inverse > 0 ? others[r] / inverse : 0));
  });
  const losses = range(0, chain[0].cols).map((r) => sum(outside.map((own) => own[r])));
  return losses.indexOf(Math.min(...losses));
}

export function withoutComponent(chain: Chain, dropped: number): Chain {
  const kept = range(0, chain[0].cols).toSpliced(dropped, 1);
  return chain.map((factor) => asFactor(transpose(pickRows(transpose(factor), kept))));
}

/** Fits the remaining components to `target` by ALS. `loss` is the squared error that is left. */
function refittedWithout(kernels: Kernels, target: Chain, energy: number, dropped: number) {
  const factors: Matrix[] = [...withoutComponent(target, dropped)];
  const grams = factors.map((factor) => kernels.crossProduct(factor, factor));
  const overlaps = factors.map((factor, mode) => kernels.crossProduct(target[mode], factor));
  let loss = Infinity;
  for (let sweep = 0, before = Infinity; sweep < REFIT.mostSweeps && loss <= REFIT.stalled * before; sweep++) {
    for (const mode of factors.keys()) {
      const [gram, overlap] = [grams, overlaps].map((all) => all.toSpliced(mode, 1).reduce(hadamard));
      const factor = kernels.multiply(kernels.multiply(target[mode], overlap), scaledInverse(kernels, gram));
      [factors[mode], grams[mode]] = [factor, kernels.crossProduct(factor, factor)];
      overlaps[mode] = kernels.crossProduct(target[mode], factor);
    }
    [before, loss] = [loss, Math.max(0, energy - sum(overlaps.reduce(hadamard).data))];
  }
  return { chain: factors, loss };
}

/**
 * `loss` is the squared distance from the whole model. An overfactored model spreads the data over all its components,
 * so the rest are refitted to it, by ALS within the column spaces of its factors.
 */
export function withoutWeakest(kernels: Kernels, whole: Chain): { factors: Matrix[]; loss: number } {
  const energy = innerProduct(kernels, whole, whole);
  if (whole[0].cols === 1) return { factors: whole.map(({ rows }) => zeros(rows, 0)), loss: energy };
  const units = focusOn(kernels, whole, 0);
  const gauges = units.map((factor) => orthonormalisingGauge(gramOf(kernels, factor)));
  const target = gauges.map(({ back }) => asFactor(back));
  const candidates = new Set([weakestComponent(kernels, target), mostDependentComponent(kernels, target)]);
  const { chain, loss } = [...candidates]
    .map((dropped) => refittedWithout(kernels, target, energy, dropped))
    .reduce((best, other) => (other.loss < best.loss ? other : best));
  const expanded = (factor: Matrix, mode: number) =>
    kernels.multiply(units[mode], kernels.multiply(gauges[mode].forward, factor));
  return { factors: chain.map(expanded), loss };
}
