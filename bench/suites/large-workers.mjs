import { dirname } from 'node:path';
import { FORMS, largeFile } from '../support/large.mjs';
import { medians, seconds } from '../support/measure.mjs';
import { timeWithWorkers } from '../support/workers.mjs';

export const title = 'That Zarr store, through Redis';

const SPEED_UP = 1.7;
const MOST_TRAFFIC = 0.02;

export async function* measure(seeds) {
  const { path, bytes } = largeFile(FORMS.zarr, 2000);
  const runs = { 1: [], 2: [] };
  for (const seed of seeds) {
    for (const count of [1, 2])
      runs[count].push(
        await timeWithWorkers(count, dirname(path), () => ['cp', path, '--rank', '10', '--seed', `${seed}`]),
      );
  }
  const [one, two] = [medians(runs[1]), medians(runs[2])];
  yield {
    label: 'two single-thread workers',
    ours: seconds(two.seconds),
    peer: `one worker: ${seconds(one.seconds)}`,
    result: `${(one.seconds / two.seconds).toFixed(2)}× as fast`,
    target: `≥ ${SPEED_UP}×`,
    met: one.seconds >= SPEED_UP * two.seconds,
  };
  yield {
    label: 'into and out of Redis',
    ours: `${(two.traffic / 1e6).toFixed(1)} MB`,
    result: `${((100 * two.traffic) / bytes).toFixed(2)}% of the store`,
    target: `< ${100 * MOST_TRAFFIC}%`,
    met: two.traffic < MOST_TRAFFIC * bytes,
  };
}
