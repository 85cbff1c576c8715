import { usableCores } from '../../dist/engine/backend/cores.js';
import { cp, load } from '../../dist/index.js';
import { coilFile } from '../support/coil.mjs';
import { medians, seconds } from '../support/measure.mjs';

export const title = 'More threads than cores: COIL-100, CP rank 25, `leverage`, 40 sweeps';

const OPTIONS = { rank: 25, method: 'leverage', samples: 2000, iterations: 40, tolerance: 0, backend: 'native' };
const MOST_RATIO = 1.25;

async function timed(X, threads, seed) {
  const [started, usage] = [performance.now(), process.cpuUsage()];
  await cp(X, { ...OPTIONS, threads, seed });
  const { user, system } = process.cpuUsage(usage);
  return { wall: (performance.now() - started) / 1000, cpu: (user + system) / 1e6 };
}

const describe = ({ wall, cpu }) => `${seconds(wall)}, ${seconds(cpu)} of CPU`;

export async function* measure(seeds) {
  const X = await load(await coilFile());
  const cores = usableCores();
  await timed(X, cores, 0);
  const [fitting, crowded] = [[], []];
  for (const seed of seeds) {
    fitting.push(await timed(X, cores, seed));
    crowded.push(await timed(X, 8 * cores, seed));
  }
  const [usual, many] = [fitting, crowded].map(medians);
  yield {
    label: `${8 * cores} threads`,
    ours: describe(many),
    peer: `${cores} threads: ${describe(usual)}`,
    result: `${(many.cpu / usual.cpu).toFixed(2)}× the CPU time`,
    target: `≤ ${MOST_RATIO}×`,
    met: many.cpu <= MOST_RATIO * usual.cpu,
  };
}
