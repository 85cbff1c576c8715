import { saveTensor, tensor } from '../../dist/index.js';
import { plantedProblem } from '../../test/support/hard-problems.mjs';
import { coilFile } from '../support/coil.mjs';
import { fashionFile } from '../support/fashion.mjs';
import { cachePath, memoryRow, raceRow, runPeer, runPolyad, timeAndError } from '../support/measure.mjs';

export const title = 'Tucker, with default options';

const PEERS = {
  numpy: 'NumPy ST-HOSVD, shortest mode first',
  tensorly: 'TensorLy, one sweep from a randomised SVD',
  pyttb: 'pyttb `hosvd`',
};

/** Of a few million entries, where most of a fresh process's time goes to warming up. */
async function smallRow(shape, rank, seeds) {
  const file = cachePath('small-tucker.npy');
  const { values } = plantedProblem({ shape, rank: 2 * rank, cosine: 0.5, noise: 0.1 }, 1);
  await saveTensor(tensor(Float32Array.from(values), shape), file);
  const { numpy } = runPeer('compress.py', { file, rank: shape.map(() => rank), seeds, cases: ['numpy'] });
  const target = { speedUp: 0.5, error: Number((1.002 * numpy.error).toFixed(5)) };
  return raceRow(
    `${shape.join('×')} to rank ${rank}`,
    runPolyad('tucker', file, { rank }, seeds),
    PEERS.numpy,
    numpy,
    target,
  );
}

export async function* measure(seeds) {
  yield await smallRow([150, 150, 150], 10, seeds);
  yield await smallRow([145, 145, 200], 20, seeds);
  yield await smallRow([40, 50, 45, 30], 8, seeds);

  const cases = [
    { name: 'COIL-100', file: await coilFile(), rank: [32, 32, 3, 100], libraries: ['tensorly', 'pyttb'] },
    // pyttb would form a Gram matrix of 60,000², which takes 29 GB.
    { name: 'Fashion-MNIST', file: await fashionFile(), rank: [100, 16, 16], libraries: ['tensorly'] },
  ];
  for (const { name, file, rank, libraries } of cases) {
    const label = `${name} to ${rank.join('×')}`;
    if (!file) {
      yield { label, ours: "Debian's dataset-fashion-mnist is not installed", result: 'not measured' };
      continue;
    }
    const ours = runPolyad('tucker', file, { rank }, seeds);
    // The libraries are far slower, so one seed of each is enough.
    const peers = {
      ...runPeer('compress.py', { file, rank, seeds, cases: ['numpy'] }),
      ...runPeer('compress.py', { file, rank, seeds: [1], cases: libraries }),
    };
    const [[fastest, best], ...others] = Object.entries(peers).sort(([, a], [, b]) => a.seconds - b.seconds);
    yield raceRow(label, ours, PEERS[fastest], best, { speedUp: 2, error: Number((1.002 * best.error).toFixed(5)) });
    for (const [library, peer] of others)
      yield {
        label: 'the same run',
        ours: timeAndError(ours),
        peer: `${PEERS[library]}: ${timeAndError(peer)}`,
        result: `${(peer.seconds / ours.seconds).toFixed(1)}× as fast`,
      };
    yield { ...memoryRow(file, ours.peakBytes), label: 'its peak memory' };
  }
}
