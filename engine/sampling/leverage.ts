// Exact leverage scores (the paper's Definition 6), from the design's Gram matrix (Malik, Bharadwaj and Murray 2022).
import type { Kernels } from '../backend/backend';
import type { Matrix } from '../linalg/matrix';
import { whitening } from '../linalg/whitening';
import { type Chain, designModes, designParts, subchainGram } from '../model/chain';
import { drawParts } from './draw-rows';
import type { Sampler } from './sampler';

/** W for which the leverage score of design row a is ‖aᵀW‖². It has as many columns as the design has rank. */
export function exactWhitening(kernels: Kernels, chain: Chain, mode: number): Matrix {
  return whitening(subchainGram(kernels, chain, designModes(chain.length, mode)));
}

/** A train's two sides are drawn independently, so a draw carries R numbers and not R² (Bharadwaj et al. 2024). */
export const leverageSampler: Sampler = (context, chain, mode, count, random) => {
  const parts = designParts(chain, mode).map((modes) => ({
    modes,
    whitening: whitening(subchainGram(context.kernels, chain, modes)),
  }));
  return drawParts(context, chain, mode, parts, count, random);
};
