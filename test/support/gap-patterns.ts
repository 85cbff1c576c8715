// Planted tensors with gaps that the rest determines, and with gaps that it does not.
import { tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { tuples } from './brute-force';
import { plantedCounts } from './counts';
import { planted } from './planted';

const SHAPE = [16, 20, 18];

type Test = (index: number[], random: Random) => boolean;

const isOffBlocks = ([i, , k]: number[]) => i < 8 !== k < 9;

export const SOUND: Record<string, Test> = {
  '30% scattered': (_, random) => random.uniform() < 0.3,
  '90% scattered': (_, random) => random.uniform() < 0.9,
  'a scatter mask': ([, j, k]) => j < k - 3 || Math.abs(j - k - 6) < 1,
  'one block': ([i, j, k]) => i < 8 && j < 10 && k < 9,
  'blocks that overlap': ([i, , k]) => (i < 5 && k >= 9) || (i >= 11 && k < 9),
};

export const UNDETERMINED: Record<string, Test> = {
  'an empty slice': ([, j]) => j === 4,
  'a slice with one entry': ([i, j, k]) => i === 7 && j + k > 0,
  'blocks that share one mode': isOffBlocks,
  'blocks that share nothing': ([i, j, k]) => i < 8 !== j < 10 || isOffBlocks([i, j, k]),
  'blocks with one link': ([i, j, k]) => isOffBlocks([i, j, k]) && !(i === 0 && j === 0 && k === 17),
};

export const MODELS = {
  cp: { kind: 'cp', options: { rank: 3 } },
  tt: { kind: 'tt', options: { rank: 2 } },
  tr: { kind: 'tr', options: { rank: [2, 2, 2] } },
  tucker: { kind: 'tucker', options: { rank: 3 } },
  poisson: { kind: 'cp', options: { rank: 2, loss: 'poisson' } },
};

/** With 5% noise, or as counts. `truth` has neither noise nor gaps. */
export function gappy(model: keyof typeof MODELS, isGap: Test, seed: number, shape = SHAPE) {
  const { rank } = MODELS[model].options;
  const ofRank = (noise: number) => planted(model === 'tucker' ? 'cp' : model, shape, rank, seed, noise).data;
  const counts = model === 'poisson' && plantedCounts(shape, rank, seed);
  const [indices, random] = [[...tuples(shape)], new Random(seed, 'gaps')];
  const values = (counts ? counts.X.data : ofRank(0.05)).map((value, at) => (isGap(indices[at], random) ? NaN : value));
  return { X: tensor(values, shape), truth: () => (counts ? indices.map(counts.rateAt) : ofRank(0)) };
}
