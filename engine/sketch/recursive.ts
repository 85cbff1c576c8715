// The recursive sketch of Ahle et al. (2020), as in the paper's section 3.2, equations (14) to (17).
// Theorem 17 and Corollary 18 say how many rows make it a subspace embedding.
import type { Hash, HashedSlices, Kernels } from '../backend/backend';
import { product } from '../linalg/matrix';
import type { Random } from '../linalg/random';
import type { Slices } from '../linalg/slices';
import { allIndices } from '../tensor/indices';
import type { Context } from '../tensor/source';
import { composeHashes, pairHash, randomHash } from './hash';

/** The random maps that make up one sketch. */
export interface RecursiveSketch {
  /** The number of rows of its result, J₁. */
  size: number;
  /** levels[0] holds a CountSketch for each mode. Later levels hold the two halves of each TensorSketch, side by side. */
  levels: Hash[][];
}

/**
 * The paper pads the modes to a power of two with the vector e₁. A TensorSketch with such a vector on one side is
 * a CountSketch of the other, so a node without a partner just gets one more hash.
 */
export function drawRecursiveSketch(modeSizes: readonly number[], size: number, random: Random): RecursiveSketch {
  const levels = [modeSizes.map((inputs) => randomHash(inputs, size, random))];
  for (let nodes = modeSizes.length; nodes > 1; nodes = Math.ceil(nodes / 2)) {
    levels.push(Array.from({ length: nodes }, () => randomHash(size, size, random)));
  }
  return { size, levels };
}

/** Slices, and the CountSketches that are still to be applied to them. */
interface Node {
  slices: Slices;
  pending?: Hash;
}

/** Up to this many times the sketch's size, listing every pair is cheaper than the FFTs. */
const MOST_LISTED_PAIRS = 2;

/** A TensorSketch is a CountSketch of all the pairs' products, so few pairs are just multiplied, and sketched later. */
function combine(kernels: Kernels, first: HashedSlices, second: HashedSlices, size: number): Node {
  const counts = [first.slices.rows, second.slices.rows];
  if (product(counts) > MOST_LISTED_PAIRS * size) return { slices: kernels.tensorSketch(first, second, size) };
  const factors = allIndices(counts).map((indices, n) => ({ slices: [first, second][n].slices, indices }));
  return { slices: kernels.sliceProducts(factors, product(counts)), pending: pairHash(first, second, size) };
}

/**
 * Sketches the matrix whose rows are all the products of one slice from each factor: a Khatri-Rao product, by
 * equations (25) and (26), or a subchain, by (33), (35) and Lemma 12. Bonds are summed inside each TensorSketch, so
 * all columns share one pass of FFTs.
 */
export async function applyRecursiveSketch(
  context: Context,
  { size, levels }: RecursiveSketch,
  factors: Slices[],
): Promise<Slices> {
  const { kernels, pacer } = context;
  let nodes: Node[] = factors.map((slices, n) => ({ slices, pending: levels[0][n] }));
  for (const hashes of levels.slice(1)) {
    const hashed = nodes.map(({ slices, pending }, n) => ({
      slices,
      ...(pending ? composeHashes(pending, hashes[n]) : hashes[n]),
    }));
    nodes = [];
    for (let n = 0; n < hashed.length; n += 2) {
      const [first, second] = hashed.slice(n, n + 2);
      nodes.push(second ? combine(kernels, first, second, size) : { slices: first.slices, pending: first });
      await pacer.pause();
    }
  }
  const [{ slices, pending }] = nodes;
  return pending ? kernels.countSketch({ ...pending, slices }, size) : slices;
}
