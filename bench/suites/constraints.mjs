import { join } from 'node:path';
import { load, saveTensor } from '../../dist/index.js';
import { cachePath, dataPath, GENTEN_THREADS, ROOT, runPeer, runPolyad, seconds } from '../support/measure.mjs';

export const title = 'Constraints and counts: the time to reach what the peer ends at';

/** The shortest run, of a few sweeps more each time, whose median reaches the goal. */
function firstToReach(file, options, seeds, hasReached) {
  for (let iterations = 2; ; iterations = Math.ceil(1.4 * iterations)) {
    const run = runPolyad('cp', file, { ...options, iterations, restarts: 1 }, seeds);
    if (hasReached(run) || iterations > 500) return { ...run, reached: hasReached(run) };
  }
}

function row(label, ours, name, peer, figure, speedUp) {
  const ratio = peer.seconds / ours.seconds;
  return {
    label,
    ours: `${seconds(ours.seconds)}, ${figure(ours)}`,
    peer: `${name}: ${seconds(peer.seconds)}, ${figure(peer)}`,
    result: ours.reached ? `${ratio.toFixed(1)}× as fast` : 'not reached',
    target: `≥ ${speedUp}× as fast`,
    met: ours.reached && ratio >= speedUp,
  };
}

export async function* measure(seeds) {
  const [fashion, metro] = ['fashion-sample.npy', 'hangzhou.npy'].map(cachePath);
  await saveTensor(await load(join(ROOT, 'notebooks/data/fashion.npz'), { variable: 'train_images' }), fashion);
  await saveTensor(await load(dataPath('dense/transdim_Hangzhou.mat')), metro);
  for (const [name, file, rank] of [
    ['amino acids', dataPath('dense/aminoacids.npy'), 3],
    ['Hangzhou', metro, 10],
    ['2,000 of Fashion-MNIST', fashion, 25],
  ]) {
    const peer = runPeer('constraints.py', { case: 'hals', file, rank });
    const ours = firstToReach(file, { rank, nonnegative: true }, seeds, ({ error }) => error <= 1.0001 * peer.error);
    const figure = ({ error }) => `error ${error.toFixed(5)}`;
    yield row(`non-negative: ${name}, rank ${rank}`, ours, "TensorLy's HALS", peer, figure, 5);
  }

  const [file, rank] = [dataPath('sparse/flights.tns.gz'), 10];
  for (const [name, request, speedUp] of [
    ["pyttb's `cp_apr`", { case: 'apr', seconds: 60 }, 10],
    ["pygenten's GCP", { case: 'gcp', epochs: 40 }, 2],
  ]) {
    const peer = runPeer('constraints.py', { ...request, file, rank }, GENTEN_THREADS);
    const ours = firstToReach(file, { rank, loss: 'poisson' }, seeds, (run) => run.logLikelihood >= peer.logLikelihood);
    const figure = ({ logLikelihood }) => `log-likelihood ${Math.round(logLikelihood).toLocaleString('en')}`;
    yield row('Poisson: flights, rank 10', ours, name, peer, figure, speedUp);
  }
}
