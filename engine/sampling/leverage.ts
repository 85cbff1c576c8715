// Exact leverage scores, from the design's Gram matrix (Malik, Bharadwaj and Murray 2022).
import type { Kernels } from '../backend/backend';
import type { Matrix } from '../linalg/matrix';
import { whitening } from '../linalg/whitening';
import { type Chain, designModes, subchainGram } from '../model/chain';
import { drawRows } from './draw-rows';
import type { Sampler } from './sampler';

/** W for which the leverage score of design row a is ‖aᵀW‖². It has as many columns as the design has rank. */
export function exactWhitening(kernels: Kernels, chain: Chain, mode: number): Matrix {
  return whitening(subchainGram(kernels, chain, designModes(chain.length, mode)));
}

export const leverageSampler: Sampler = (context, chain, mode, count, random) =>
  drawRows(context, chain, mode, exactWhitening(context.kernels, chain, mode), count, random);
