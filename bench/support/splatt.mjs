// SPLATT, where a `splatt` is on the PATH.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { load, saveTensor } from '../../dist/index.js';
import { cachePath, dataPath, medians } from './measure.mjs';

/** SPLATT reads no gzip. */
export async function flightsFile() {
  const path = cachePath('flights.tns');
  if (!existsSync(path)) await saveTensor(await load(dataPath('sparse/flights.tns.gz')), path);
  return path;
}

export const hasSplatt = () => spawnSync('splatt', ['--version']).status === 0;

/** By its own timers. Like ours, the time holds the building of its trees, and not the reading of the file. */
export function runSplatt(file, { rank, iterations }, seeds) {
  const flags = ['-r', rank, '-i', iterations, '--tol', 0, '-t', availableParallelism(), '--nowrite', '-v'].map(String);
  return medians(
    seeds.map((seed) => {
      const env = {
        ...process.env,
        OPENBLAS_CORETYPE: undefined,
        OPENBLAS_L2_SIZE: undefined,
        OPENBLAS_NUM_THREADS: '1',
      };
      const output = execFileSync('splatt', ['cpd', file, ...flags, '--seed', `${seed}`], { encoding: 'utf8', env });
      const figure = (pattern) => Number(pattern.exec(output)[1]);
      return {
        seconds: figure(/^ +TOTAL +([\d.]+)s/m) - figure(/^ +IO +([\d.]+)s/m),
        error: 1 - figure(/Final fit: ([\d.]+)/),
      };
    }),
  );
}
