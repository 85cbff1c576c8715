import { coilFile, passRow, runBesidePass } from '../support/coil.mjs';
import { fashionFile } from '../support/fashion.mjs';
import { medians, memoryRow, problemWith, raceRow, runPeer, runPolyad, timeAndError } from '../support/measure.mjs';

export const title = 'Compress, then fit: large dense data with default options';

const CASES = {
  cp: { name: 'CP rank 25', rank: 25, error: 0.2961, passes: 3 },
  tr: { name: 'ring rank 5', rank: 5, error: 0.299, passes: 4 },
};
const TFJS_SLOW_DOWN = { 'tfjs-node': 1, 'tfjs-wasm': 3 };

export async function* measure(seeds) {
  const file = await coilFile();
  const runs = {};
  for (const [kind, { name, rank, error, passes }] of Object.entries(CASES)) {
    const ours = (runs[kind] = runBesidePass(kind, file, { rank }, seeds));
    const row = passRow(name, ours.seconds, ours.pass, passes);
    yield {
      ...row,
      ours: timeAndError(ours),
      target: `${row.target}, error ≤ ${error}`,
      met: row.met && ours.error <= error,
    };
  }
  yield memoryRow(file, Math.max(runs.cp.peakBytes, runs.tr.peakBytes));

  const fashion = await fashionFile();
  for (const rank of [10, 25]) {
    const label = `Fashion-MNIST, CP rank ${rank}`;
    if (!fashion) {
      yield { label, ours: "Debian's dataset-fashion-mnist is not installed", result: 'not measured' };
      continue;
    }
    const exact = runPolyad('cp', fashion, { rank, method: 'als', iterations: 40, tolerance: 0 }, seeds);
    const target = { speedUp: 2, error: Number(exact.error.toFixed(4)) };
    yield raceRow(label, runPolyad('cp', fashion, { rank }, seeds), '40 sweeps of our `als`', exact, target);
  }

  const { cp: numpy } = runPeer('compress.py', { file, seeds, cases: ['cp'] });
  yield raceRow(CASES.cp.name, runs.cp, 'NumPy, 100 sweeps on a 32×32×3×100 core', numpy, {
    speedUp: 1,
    error: CASES.cp.error,
  });

  const tensorly = runPeer('coil.py', { file, seeds, cases: ['cp'] });
  const peer = medians(tensorly.cp);
  for (const [backend, slowDown] of Object.entries(TFJS_SLOW_DOWN)) {
    const label = `${CASES.cp.name}, on ${backend}`;
    const problem = await problemWith(backend);
    if (problem) yield { label, ours: problem, result: 'not measured' };
    else {
      const ours = runPolyad('cp', file, { rank: CASES.cp.rank, backend }, seeds);
      yield raceRow(label, ours, `TensorLy ${tensorly.version}, sampled`, peer, {
        speedUp: 1 / slowDown,
        error: Number(peer.error.toFixed(4)),
      });
    }
  }
}
