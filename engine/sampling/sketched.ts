// Leverage scores estimated from a recursive sketch: the sampler of CP-ALS-ES and TR-ALS-ES (Theorems 9 and 11).
import type { Matrix } from '../linalg/matrix';
import type { Random } from '../linalg/random';
import { whitening } from '../linalg/whitening';
import { type Chain, designModes, shapeOf } from '../model/chain';
import { applyRecursiveSketch, drawRecursiveSketch } from '../sketch/recursive';
import type { Context } from '../tensor/source';
import { drawRows } from './draw-rows';
import type { Sampler } from './sampler';

/** The paper's V₁Σ₁⁻¹ (Theorem 8, equation 20), up to a rotation that no score depends on. */
export async function sketchedWhitening(
  context: Context,
  chain: Chain,
  mode: number,
  sketchSize: number,
  random: Random,
): Promise<Matrix> {
  const factors = designModes(chain.length, mode).map((other) => chain[other]);
  const sketch = await applyRecursiveSketch(
    context,
    drawRecursiveSketch(shapeOf(factors), sketchSize, random),
    factors,
  );
  return whitening(context.kernels.crossProduct(sketch, sketch));
}

export function sketchedSampler(sketchSize: number): Sampler {
  return async (context, chain, mode, count, random) =>
    drawRows(context, chain, mode, await sketchedWhitening(context, chain, mode, sketchSize, random), count, random);
}
