import { coilFile } from '../support/coil.mjs';
import { fashionFile } from '../support/fashion.mjs';
import { memoryRow, raceRow, runPeer, runPolyad, timeAndError } from '../support/measure.mjs';

export const title = 'Tucker, with default options';

const PEERS = {
  numpy: 'NumPy ST-HOSVD, shortest mode first',
  tensorly: 'TensorLy, one sweep from a randomised SVD',
  pyttb: 'pyttb `hosvd`',
};

export async function* measure(seeds) {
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
    yield raceRow(label, ours, PEERS[fastest], best, { speedUp: 3, error: Number((1.002 * best.error).toFixed(5)) });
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
