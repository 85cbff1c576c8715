// How far two models of the same kind and rank have found the same thing, from 0 to 1.
import type { Kernels } from '../../backend/backend';
import { asGram, gramOfProduct } from '../../backend/grams';
import { dot, range, sum } from '../../linalg/matrix';
import { whitening } from '../../linalg/whitening';
import { type Chain, designModes, withoutScale } from '../../model/chain';
import { chainOf } from '../../model/chain-parameters';
import { focusOn } from '../../model/gauge';
import { type CPParameters, factorMatrix, type RingParameters, type TuckerParameters } from '../../model/parameters';
import { exactWhitening } from '../../sampling/leverage';
import { matchFactors } from './factor-match';

/**
 * A ring's cores are fixed only up to a change of basis on each bond, but the space that the other cores span for
 * one mode is not. This is the mean squared cosine of the principal angles between two such spaces.
 */
function spanMatch(kernels: Kernels, chains: Chain[], mode: number): number {
  const [a, b] = chains.map((chain) => focusOn(kernels, chain, mode));
  const [left, right] = [a, b].map((chain) => exactWhitening(kernels, chain, mode));
  if (left.cols === 0 || right.cols === 0) return Number(left.cols === right.cols);
  const crosses = designModes(a.length, mode).map((other) =>
    asGram(kernels.crossProduct(a[other], b[other]), a[other]),
  );
  const { data } = kernels.crossProduct(left, kernels.multiply(gramOfProduct(kernels, crosses), right));
  return Math.min(1, dot(data, data) / Math.max(left.cols, right.cols));
}

export function cpAgreement(kernels: Kernels, a: CPParameters, b: CPParameters, splitMode?: number): number {
  return matchFactors(kernels, a, b, { skipMode: splitMode, weights: splitMode === undefined }).score;
}

export function ringAgreement(kernels: Kernels, a: RingParameters, b: RingParameters, splitMode?: number): number {
  const chains = [a, b].map((parameters) => withoutScale(chainOf(parameters)).chain);
  const modes = splitMode === undefined ? range(0, chains[0].length) : [splitMode];
  return sum(modes.map((mode) => spanMatch(kernels, chains, mode))) / modes.length;
}

/** A factor is fixed only up to a rotation, so this is the mean squared cosine of the principal angles, over the modes. */
export function tuckerAgreement(
  kernels: Kernels,
  a: TuckerParameters,
  b: TuckerParameters,
  splitMode?: number,
): number {
  const compared = range(0, a.factors.length).filter((mode) => mode !== splitMode);
  const matches = compared.map((mode) => {
    const [left, right] = [a, b].map(({ factors }) => {
      const factor = factorMatrix(factors[mode]);
      return kernels.multiply(factor, whitening(kernels.crossProduct(factor, factor)));
    });
    const { data } = kernels.crossProduct(left, right);
    return Math.min(1, dot(data, data) / Math.max(1, left.cols, right.cols));
  });
  return sum(matches) / matches.length;
}
