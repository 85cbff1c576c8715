// SPLATT, where a `splatt` is on the PATH.
import { execFileSync, spawnSync } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { medians } from './measure.mjs';

export const hasSplatt = () => spawnSync('splatt', ['--version']).status === 0;

/** Its own time for the sweeps, which leaves out reading the file and building its trees. */
export function runSplatt(file, { rank, iterations }, seeds) {
  const flags = ['-r', rank, '-i', iterations, '--tol', 0, '-t', availableParallelism(), '--nowrite'].map(String);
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
      return { seconds: figure(/^ +CPD +([\d.]+)s/m), error: 1 - figure(/Final fit: ([\d.]+)/) };
    }),
  );
}
