import type { Hash } from '../backend/backend';
import type { Random } from '../linalg/random';

/** A CountSketch from `inputs` rows to `size`. Fully independent, where the paper's Definition 3 asks 3- and 4-wise. */
export function randomHash(inputs: number, size: number, random: Random): Hash {
  const buckets = new Int32Array(inputs);
  const signs = new Int8Array(inputs);
  for (let i = 0; i < inputs; i++) {
    const draw = Math.floor(random.uniform() * 2 * size);
    buckets[i] = draw >>> 1;
    signs[i] = 2 * (draw & 1) - 1;
  }
  return { buckets, signs };
}

/** One CountSketch after another is again a CountSketch. */
export function composeHashes(first: Hash, second: Hash): Hash {
  const buckets = new Int32Array(first.buckets.length);
  const signs = new Int8Array(buckets.length);
  for (let i = 0; i < buckets.length; i++) {
    buckets[i] = second.buckets[first.buckets[i]];
    signs[i] = first.signs[i] * second.signs[first.buckets[i]];
  }
  return { buckets, signs };
}

/** The CountSketch that a TensorSketch (Definition 4) applies to pairs of rows, with the second running fastest. */
export function pairHash(first: Hash, second: Hash, size: number): Hash {
  const count = second.buckets.length;
  const buckets = new Int32Array(first.buckets.length * count);
  const signs = new Int8Array(buckets.length);
  for (let i = 0, at = 0; i < first.buckets.length; i++) {
    for (let j = 0; j < count; j++, at++) {
      buckets[at] = (first.buckets[i] + second.buckets[j]) % size;
      signs[at] = first.signs[i] * second.signs[j];
    }
  }
  return { buckets, signs };
}
