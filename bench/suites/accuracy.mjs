import * as polyad from '../../dist/index.js';
import { accuracies, loadCoil } from '../../reproduce/parts/coil.mjs';
import { dataPath, medians } from '../support/measure.mjs';

export const title = 'COIL-100, nearest neighbour over 10 folds, after 40 sweeps of `leverage`';

const CASES = {
  cp: { label: 'CP rank 25, 2000 samples', options: { rank: 25, samples: 2000 }, paper: 98.3 },
  tr: { label: 'ring rank 5, 1000 samples', options: { rank: 5, samples: 1000 }, paper: 98.0 },
};
const TARGET = 99.7;

export async function* measure(seeds) {
  const { X, classes } = await loadCoil(dataPath('coil-100'));
  for (const [kind, { label, options, paper }] of Object.entries(CASES)) {
    const runs = [];
    for (const seed of seeds) {
      const model = await polyad[kind](X, { ...options, method: 'leverage', iterations: 40, tolerance: 0, seed });
      runs.push(await accuracies(model, classes, seed));
    }
    const { raw, whitened } = medians(runs);
    yield {
      label,
      ours: `${raw.toFixed(2)}% raw`,
      peer: `the paper's \`es\`: ${paper.toFixed(1)}%`,
      result: `${whitened.toFixed(2)}% whitened`,
      target: `≥ ${TARGET}%`,
      met: whitened >= TARGET,
    };
  }
}
