import { existsSync } from 'node:fs';
import { Random } from '../../dist/engine/linalg/random.js';
import { saveTensor, sparseTensor } from '../../dist/index.js';
import { cachePath } from './measure.mjs';

const [SHAPE, EVENTS, GROUPS] = [[1_000_000, 300_000, 20_000], 10_000_000, 30];

function permutation(size, random) {
  const order = Int32Array.from({ length: size }, (_, i) => i);
  for (let i = size - 1; i > 0; i--) {
    const j = Math.floor(random.uniform() * (i + 1));
    [order[i], order[j]] = [order[j], order[i]];
  }
  return order;
}

/** Counts of events, each of one group, which favours its own indices in every mode. */
export async function longModesFile() {
  const path = cachePath('long-modes.tns');
  if (existsSync(path)) return path;
  const random = new Random(1);
  const groups = random.integers(EVENTS, GROUPS);
  const indices = new Int32Array(EVENTS * SHAPE.length);
  SHAPE.forEach((size, mode) => {
    const order = permutation(size, random);
    groups.forEach((group, j) => {
      const place = Math.floor(size * random.uniform() ** 4) + group * Math.floor(size / GROUPS);
      indices[j * SHAPE.length + mode] = order[place % size];
    });
  });
  await saveTensor(sparseTensor(SHAPE, indices, new Float64Array(EVENTS).fill(1)), path);
  return path;
}
