import { existsSync } from 'node:fs';
import { writeAtomically } from '../../dist/engine/io/files.js';
import { Random } from '../../dist/engine/linalg/random.js';
import { cachePath, dataPath, GENTEN_THREADS, raceRow, runPeer, runPolyad, seconds } from '../support/measure.mjs';

export const title = 'Sparse: flights, 2.6 million nonzeros, CP rank 25, 40 sweeps';

const OPTIONS = { rank: 25, iterations: 40, tolerance: 0 };

/** Uniform nonzeros in a 1000 × 1000 × 1000 × 50 tensor. */
async function randomFile(count) {
  const path = cachePath(`random-${count}.tns`);
  const random = new Random(1);
  function* blocks() {
    for (let first = 0; first < count; first += 10_000) {
      const columns = [1000, 1000, 1000, 50, 9].map((size) => random.integers(10_000, size));
      yield Array.from(columns[0], (_, j) => `${columns.map((column) => column[j] + 1).join(' ')}\n`).join('');
    }
  }
  if (!existsSync(path)) await writeAtomically(path, blocks());
  return path;
}

export async function* measure(seeds) {
  const file = dataPath('sparse/flights.tns.gz');
  const peers = runPeer('exact.py', { file, library: 'pygenten', sweeps: [40] }, GENTEN_THREADS);
  const exact = runPolyad('cp', file, { ...OPTIONS, method: 'als' }, seeds);
  yield raceRow('`als`', exact, 'pygenten', peers[0], { speedUp: 5, error: 0.738 });
  const sampled = runPolyad('cp', file, { ...OPTIONS, method: 'leverage', samples: 4096 }, seeds);
  yield raceRow('`leverage`, 4096 samples', sampled, 'pygenten', peers[0], { speedUp: 10, error: 0.745 });
  yield {
    label: 'loading the gzipped file',
    ours: seconds(exact.loadSeconds),
    result: '',
    target: '< 2 s',
    met: exact.loadSeconds < 2,
  };

  const runs = [];
  for (const count of [1e4, 1e6, 1e7])
    runs.push(runPolyad('cp', await randomFile(count), { ...OPTIONS, method: 'als', iterations: 10 }, seeds));
  const [idle, small, large] = runs;
  const time = large.seconds / small.seconds;
  const memory = (large.peakBytes - idle.peakBytes) / (small.peakBytes - idle.peakBytes);
  yield {
    label: '10 sweeps of `als` on 1 and 10 million random nonzeros',
    ours: [small, large].map((run) => `${seconds(run.seconds)} in ${(run.peakBytes / 1e6).toFixed(0)} MB`).join('; '),
    result: `${time.toFixed(1)}× the time, ${memory.toFixed(1)}× the memory above idle`,
    target: 'about 10×',
    met: time <= 13 && memory <= 13,
  };
}
