import { coilFile, passRow, runBesidePass } from '../support/coil.mjs';
import { cachePath, medians, memoryRow, problemWith, raceRow, runPeer, runPolyad } from '../support/measure.mjs';

export const title = 'COIL-100, 128×128×3×7200 uint8, 40 sweeps';

const CASES = {
  cp: { name: 'CP rank 25', options: { rank: 25, samples: 2000 }, error: 0.304, speedUp: 3 },
  tr: { name: 'ring rank 5', options: { rank: 5, samples: 1000 }, error: 0.311, speedUp: 18 },
};
const SWEEPS = { iterations: 40, tolerance: 0, backend: 'native' };

export async function* measure(seeds) {
  const file = await coilFile();
  const tensorly = runPeer('coil.py', { file, seeds, cases: ['cp', 'tr'] });
  const peerName = `TensorLy ${tensorly.version}`;

  let peakBytes = 0;
  const leverage = {};
  for (const [kind, { name, options, error, speedUp }] of Object.entries(CASES)) {
    const peer = medians(tensorly[kind]);
    for (const [method, wanted] of Object.entries({ leverage: speedUp, es: 1 })) {
      const run = kind === 'cp' && method === 'leverage' ? runBesidePass : runPolyad;
      const ours = run(kind, file, { ...options, ...SWEEPS, method, sketchSize: 10_000 }, seeds);
      peakBytes = Math.max(peakBytes, ours.peakBytes);
      yield raceRow(`${name}, \`${method}\`, ${options.samples} samples`, ours, peerName, peer, {
        speedUp: wanted,
        error,
      });
      leverage[kind] ??= ours;
      if (ours.pass) yield passRow('the same run', ours.seconds, ours.pass, 4);
    }
    const exact = runBesidePass(kind, file, { ...options, ...SWEEPS, method: 'als', iterations: 8 }, seeds);
    peakBytes = Math.max(peakBytes, exact.peakBytes);
    yield passRow(`${name}, \`als\`, one sweep (mean of 8)`, exact.seconds / exact.iterations, exact.pass, 2.5);
  }

  yield memoryRow(file, peakBytes);

  // The newer TensorLy is far slower, so one seed of it is enough.
  const latest = runPeer(
    'coil.py',
    { file, seeds: [1], cases: ['cp', 'tr'] },
    { PYTHONPATH: cachePath('tensorly-latest') },
  );
  for (const [kind, { name, ...target }] of Object.entries(CASES)) {
    yield raceRow(`${name}, \`leverage\``, leverage[kind], `TensorLy ${latest.version}`, latest[kind][0], target);
  }

  for (const [backend, slowDown] of Object.entries({ 'tfjs-node': 2, 'tfjs-wasm': 8 })) {
    const label = `${CASES.cp.name}, \`leverage\`, on ${backend}`;
    const problem = await problemWith(backend);
    const ours =
      problem ?? runPolyad('cp', file, { ...CASES.cp.options, ...SWEEPS, method: 'leverage', backend }, seeds);
    if (problem) yield { label, ours: problem, result: 'not measured' };
    else yield raceRow(label, ours, peerName, medians(tensorly.cp), { speedUp: 1 / slowDown, error: CASES.cp.error });
  }
}
