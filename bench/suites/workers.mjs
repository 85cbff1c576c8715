import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { startRedis, startWorker, stopAll } from '../../test/support/redis.mjs';
import { dataPath, median, ROOT, seconds } from '../support/measure.mjs';

export const title = 'A sweep of the amino acids through Redis: ranks 1 to 8, 30 restarts';

const SPEED_UP = 1.7;

/** The whole command's time, with fresh workers that are already waiting. */
async function timeSweep(file, workerCount, seed) {
  const folder = mkdtempSync(join(tmpdir(), 'polyad-bench-'));
  try {
    const { url } = await startRedis(folder);
    await Promise.all(Array.from({ length: workerCount }, () => startWorker(url, dirname(file))));
    const flags = ['--ranks', '1-8', '--restarts', '30', '--seed', `${seed}`, '--queue', url, '--folder', folder];
    const started = performance.now();
    await promisify(execFile)(process.execPath, [join(ROOT, 'dist/cli/main.js'), 'sweep', file, ...flags]);
    return (performance.now() - started) / 1000;
  } finally {
    await stopAll();
    rmSync(folder, { recursive: true });
  }
}

export async function* measure(seeds) {
  const file = dataPath('dense/aminoacids.npy');
  const times = { 1: [], 2: [] };
  for (const seed of seeds) for (const count of [1, 2]) times[count].push(await timeSweep(file, count, seed));
  const [one, two] = [median(times[1]), median(times[2])];
  yield {
    label: 'two single-thread workers',
    ours: seconds(two),
    peer: `one worker: ${seconds(one)}`,
    result: `${(one / two).toFixed(2)}× as fast`,
    target: `≥ ${SPEED_UP}×`,
    met: one >= SPEED_UP * two,
  };
}
