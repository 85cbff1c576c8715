import { statSync } from 'node:fs';
import { coilFile } from '../support/coil.mjs';
import { medians, runPeer, runPolyad, seconds, timeAndError } from '../support/measure.mjs';

export const title = 'COIL-100, 128×128×3×7200 uint8, 40 sweeps';

const CASES = {
  cp: { name: 'CP rank 25', options: { rank: 25, samples: 2000 }, error: 0.304, speedUp: 3 },
  tr: { name: 'ring rank 5', options: { rank: 5, samples: 1000 }, error: 0.311, speedUp: 15 },
};
const SWEEPS = { iterations: 40, tolerance: 0, backend: 'native' };

export async function* measure(seeds) {
  const file = await coilFile();
  const tensorly = runPeer('coil.py', { file, seeds });
  const pass = medians(tensorly.pass).seconds;
  const passRow = (label, time, most) => ({
    label,
    ours: seconds(time),
    peer: `one NumPy pass: ${seconds(pass)}`,
    result: `${(time / pass).toFixed(2)} passes`,
    target: `≤ ${most} passes`,
    met: time <= most * pass,
  });

  let peakBytes = 0;
  for (const [kind, { name, options, error, speedUp }] of Object.entries(CASES)) {
    const peer = medians(tensorly[kind]);
    for (const [method, wanted] of Object.entries({ leverage: speedUp, es: 1 })) {
      const ours = runPolyad(kind, file, { ...options, ...SWEEPS, method, sketchSize: 10_000 }, seeds);
      peakBytes = Math.max(peakBytes, ours.peakBytes);
      yield {
        label: `${name}, \`${method}\`, ${options.samples} samples`,
        ours: timeAndError(ours),
        peer: `TensorLy ${tensorly.version}: ${timeAndError(peer)}`,
        result: `${(peer.seconds / ours.seconds).toFixed(1)}× as fast`,
        target: `≥ ${wanted}×, error ≤ ${error}`,
        met: peer.seconds >= wanted * ours.seconds && ours.error <= error,
      };
      if (kind === 'cp' && method === 'leverage') yield passRow('the same run', ours.seconds, 4);
    }
    const exact = runPolyad(kind, file, { ...options, ...SWEEPS, method: 'als', iterations: 8 }, seeds);
    peakBytes = Math.max(peakBytes, exact.peakBytes);
    yield passRow(`${name}, \`als\`, one sweep (mean of 8)`, exact.seconds / exact.iterations, 2.5);
  }

  const extra = (peakBytes - statSync(file).size) / 1e6;
  yield {
    label: 'peak memory of the runs above',
    ours: `${(peakBytes / 1e6).toFixed(0)} MB`,
    result: `data + ${extra.toFixed(0)} MB`,
    target: '≤ data + 300 MB',
    met: extra <= 300,
  };
}
