// Decomposes COIL-100 by the paper's methods, and classifies its images by the last mode's features.
import { methodsFor } from '../../dist/engine/solve/solvers.js';
import * as polyad from '../../dist/index.js';
import { mean, printHeading, printRow } from '../output.mjs';

/** The paper's rows are seconds, error and accuracy. Its `als` for CP is the Tensor Toolbox's. */
const CASES = {
  cp: {
    title: 'CP, rank 25',
    rank: 25,
    sampling: { samples: 2000 },
    paper: {
      als: [43.6, 0.31, 99.2],
      minf: [102.3, 0.34, 99.7],
      nls: [107.8, 0.31, 92.1],
      'arls-lev': [28.7, 0.32, 98.5],
      es: [27.9, 0.32, 98.3],
    },
  },
  tr: {
    title: 'ring, rank 5',
    rank: 5,
    sampling: { samples: 1000 },
    paper: { als: [9813.7, 0.31, 99.3], sampled: [9.9, 0.33, 98.5], es: [28.5, 0.33, 98.0] },
  },
  tt: {
    title: 'train, rank 5',
    rank: 5,
    sampling: { samples: 3000 },
    paper: { als: [9440.1, 0.44, 95.2], sampled: [12.3, 0.44, 94.1], es: [31.4, 0.44, 94.2] },
  },
};
const IMAGE_MODE = 3;

let loaded;

/** The images, and the object that each shows, which its name gives: obj12__355.png. */
export async function loadCoil(folder) {
  if (!folder) throw new polyad.PolyadError("give COIL-100's folder as an argument");
  const X = await polyad.load(folder);
  const names = X.labels[IMAGE_MODE];
  if (!names) throw new polyad.PolyadError(`${folder} is not a folder of images`);
  const classes = names.map((name) => {
    const object = /^obj(\d+)__/.exec(name)?.[1];
    if (!object) throw new polyad.PolyadError(`${name} is not named as COIL-100's images are, such as obj12__355.png`);
    return object;
  });
  return { X, classes };
}

/** In percent, by the nearest neighbour over ten folds. */
export async function accuracies(model, classes, seed) {
  const percent = async (whiten) =>
    100 * (await polyad.crossValidate(model.features(IMAGE_MODE, { whiten }), classes, { seed })).accuracy;
  return { raw: await percent(false), whitened: await percent(true) };
}

export async function coil(kind, { folder, seeds, small, wants, init }) {
  const { X, classes } = await (loaded ??= loadCoil(folder));
  const { title, rank, sampling, paper } = CASES[kind];
  const iterations = small ? 3 : 40;
  printHeading(
    `COIL-100, ${X.shape.join('×')}: ${title}`,
    `${iterations} sweeps, ${sampling.samples} samples, sketch size 10,000, ${init ?? 'default'} start. Means; the paper's in brackets. Its errors are relative to the model's norm, and ours to the data's.`,
    ['method', 'runs', 'seconds', 'error', 'accuracy, %', 'whitened, %'],
  );
  for (const { name, sampled, direct } of methodsFor(kind).filter(({ name }) => wants(name))) {
    const options = {
      rank,
      method: name,
      ...(sampled && { ...sampling, sketchSize: 10_000 }),
      ...(!direct && { iterations, tolerance: 0, init }),
    };
    const runs = [];
    for (const seed of seeds) {
      const model = await polyad[kind](X, { ...options, seed });
      const { raw, whitened } = await accuracies(model, classes, seed);
      runs.push([model.report.seconds.solve, model.report.relativeError, raw, whitened]);
    }
    const cells = [1, 3, 2, 2].map((digits, n) => {
      const theirs = paper[name]?.[n]?.toFixed(n === 1 ? 2 : 1);
      return `${mean(runs.map((run) => run[n])).toFixed(digits)}${theirs ? ` (${theirs})` : ''}`;
    });
    printRow([`\`${name}\``, runs.length, ...cells]);
  }
}
