// The recursive sketch of Ahle et al. (2020), as in the paper's section 3.2.
import type { Hash } from '../backend/backend';
import type { Random } from '../linalg/random';
import type { Slices } from '../linalg/slices';
import type { Context } from '../tensor/source';
import { composeHashes, randomHash } from './hash';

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

/**
 * Sketches the matrix whose rows are all the products of one slice from each factor: a Khatri-Rao product or a
 * subchain. Bonds are summed inside each TensorSketch, so all columns share one pass of FFTs.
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
      nodes.push(
        second ? { slices: kernels.tensorSketch(first, second, size) } : { slices: first.slices, pending: first },
      );
      await pacer.pause();
    }
  }
  const [{ slices, pending }] = nodes;
  return pending ? kernels.countSketch({ ...pending, slices }, size) : slices;
}
