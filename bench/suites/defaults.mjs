import { cp, saveTensor, tensor } from '../../dist/index.js';
import { plantedProblem } from '../../test/support/hard-problems.mjs';
import { cachePath, dataPath, median, medians, runPeer, runPolyad, seconds } from '../support/measure.mjs';

export const title = 'Small, hard problems with default options';

const TEN_SEEDS = Array.from({ length: 10 }, (_, at) => at + 1);
const describe = (run) => `${seconds(run.seconds)}, error ${run.error.toPrecision(5)}`;

async function swampRow(cosine, seeds) {
  const [shape, file] = [[60, 60, 60], cachePath('swamp.npy')];
  const runs = [];
  const peers = [];
  for (const seed of TEN_SEEDS) {
    const { values, floor } = plantedProblem({ shape, rank: 5, cosine, noise: 1e-3 }, seed);
    await saveTensor(tensor(values, shape), file);
    runs.push({ ...runPolyad('cp', file, { rank: 5 }, [seed]), floor });
    if (seeds.includes(seed)) peers.push(runPeer('hard.py', { case: 'swamp', file, rank: 5 }));
  }
  const [ours, peer, reached] = [
    medians(runs),
    medians(peers),
    runs.filter((run) => run.error <= 1.01 * run.floor).length,
  ];
  return {
    label: `60³, rank 5, cosine ${cosine}`,
    ours: describe(ours),
    peer: `TensorLy, \`linesearch\`: ${describe(peer)}`,
    result: `${(peer.seconds / ours.seconds).toFixed(1)}× as fast; ${reached} of 10 at the noise floor`,
    target: '≥ 3× as fast, 10 of 10',
    met: reached === 10 && peer.seconds >= 3 * ours.seconds,
  };
}

async function gapsRow(shape, missing, fewest) {
  const runs = [];
  for (const seed of TEN_SEEDS) {
    const { values, fillErrorOf } = plantedProblem({ shape, rank: 5, noise: 0.1, missing }, seed);
    const model = await cp(tensor(values, shape), { rank: 5, seed });
    runs.push({ seconds: model.report.seconds.solve, isFilled: fillErrorOf(model) < 0.1 });
  }
  const filled = runs.filter(({ isFilled }) => isFilled).length;
  return {
    label: `${shape.join('×')}, rank 5, ${100 * missing}% missing`,
    ours: seconds(median(runs.map((run) => run.seconds))),
    result: `${filled} of 10 filled to within 0.1`,
    target: `≥ ${fewest}`,
    met: filled >= fewest,
  };
}

export async function* measure(seeds) {
  for (const cosine of [0.9, 0.97]) yield await swampRow(cosine, seeds);
  for (const [name, file, rank, reading] of [
    ['Kinetic with its mask', 'Kinetic.npy', 4, { mask: dataPath('dense/Kinetic_missing.npy') }],
    ['Hangzhou', 'transdim_Hangzhou.mat', 10],
  ]) {
    const fit = (options) => runPolyad('cp', dataPath(`dense/${file}`), { rank, ...options }, seeds, reading);
    const [ours, plain] = [fit({}), fit({ method: 'als', tolerance: 0 })];
    yield {
      label: `${name}, rank ${rank}`,
      ours: describe(ours),
      peer: `500 plain sweeps of our \`als\`: ${describe(plain)}`,
      result: `${(ours.seconds / plain.seconds).toFixed(2)}× the time; ${ours.converged ? 'converged' : 'not converged'}`,
      target: 'converged, no higher error, no more time',
      met: ours.converged === 1 && ours.error <= plain.error && ours.seconds <= plain.seconds,
    };
  }
  yield await gapsRow([50, 40, 30], 0.9, 10);
  yield await gapsRow([50, 40, 30], 0.95, 8);
  yield await gapsRow([150, 120, 90], 0.99, 8);
}
