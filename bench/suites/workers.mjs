import { dirname } from 'node:path';
import { dataPath, median, seconds } from '../support/measure.mjs';
import { timeWithWorkers } from '../support/workers.mjs';

export const title = 'A sweep of the amino acids through Redis: ranks 1 to 8, 30 restarts';

const SPEED_UP = 1.7;

async function timeSweep(file, workerCount, seed) {
  const sweep = (folder) => [
    'sweep',
    file,
    '--ranks',
    '1-8',
    '--restarts',
    '30',
    '--seed',
    `${seed}`,
    '--folder',
    folder,
  ];
  return (await timeWithWorkers(workerCount, dirname(file), sweep)).seconds;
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
