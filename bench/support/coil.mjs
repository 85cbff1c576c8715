import { existsSync } from 'node:fs';
import { writeAtomically } from '../../dist/engine/io/files.js';
import { encodeNpyHeader } from '../../dist/engine/io/formats/numpy/header.js';
import { load } from '../../dist/index.js';
import { cachePath, dataPath, medians, runPeer, runPolyad, seconds } from './measure.mjs';

/** COIL-100 as a uint8 .npy in C order, which Polyad and the peers all read. */
export async function coilFile() {
  const path = cachePath('coil-100.npy');
  if (!existsSync(path)) {
    const { shape, data } = await load(dataPath('coil-100'));
    await writeAtomically(path, [encodeNpyHeader('|u1', shape), data]);
  }
  return path;
}

/** A machine's speed drifts within a minute, so each run has its own NumPy pass, timed just before it. */
export function runBesidePass(kind, file, options, seeds) {
  return medians(
    seeds.map((seed) => {
      const [pass] = runPeer('coil.py', { file, seeds: [seed], cases: ['pass'] }).pass;
      return { pass: pass.seconds, ...runPolyad(kind, file, options, [seed]) };
    }),
  );
}

export const passRow = (label, time, pass, most) => ({
  label,
  ours: seconds(time),
  peer: `one NumPy pass: ${seconds(pass)}`,
  result: `${(time / pass).toFixed(2)} passes`,
  target: `≤ ${most} passes`,
  met: time <= most * pass,
});
