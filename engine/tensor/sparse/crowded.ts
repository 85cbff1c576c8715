// A sample of the entries that a sparse tensor does not list.
import { product } from '../../linalg/matrix';
import type { Random } from '../../linalg/random';
import { concatenateIndices, type IndexColumns, uniformIndices } from '../indices';
import { type Coordinates, findEntry } from './coordinates';

/**
 * `half` draws are uniform. As many take each index from a listed entry, since a model is large where those crowd. Each
 * value says how often that entry is expected to be drawn, and is NaN for a listed one. An entry may repeat. With
 * `loose`, that share of those indices is uniform too, which reaches the entries that lie beside a crowd.
 */
export function drawUnlisted(
  listed: Coordinates,
  shape: readonly number[],
  half: number,
  random: Random,
  loose = 0,
): Coordinates {
  const count = listed.values.length;
  const crowded: IndexColumns = listed.indices.map((column) => random.integers(half, count).map((j) => column[j]));
  if (loose > 0)
    crowded.forEach((column, mode) => {
      const others = random.integers(half, shape[mode]);
      for (let j = 0; j < half; j++) if (random.uniform() < loose) column[j] = others[j];
    });
  const indices = concatenateIndices([uniformIndices(shape, half, random), crowded]);
  const shares = listed.indices.map((column, mode) => {
    const own = new Float64Array(shape[mode]).fill(loose / shape[mode]);
    for (const i of column) own[i] += (1 - loose) / count;
    return own;
  });
  const values = new Float64Array(2 * half).map((_, j) => {
    const index = indices.map((column) => column[j]);
    const chance = 1 / product(shape) + product(index.map((i, mode) => shares[mode][i]));
    return findEntry(listed, index) < 0 ? half * chance : NaN;
  });
  return { indices, values };
}
