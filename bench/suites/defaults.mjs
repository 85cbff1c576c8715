import { cp, load } from '../../dist/index.js';
import { coilFile } from '../support/coil.mjs';
import { dataPath, medians, seconds, timeAndError } from '../support/measure.mjs';

export const title = 'Default options: `cp(X, { rank })` beside exact ALS';

/** The least sweeps after which the true error is within the goal. History holds only estimates, so runs are repeated. */
async function timeToReach(X, options, goal, mostSweeps) {
  let reached;
  for (let [low, high] = [1, mostSweeps]; low <= high;) {
    const iterations = (low + high) >> 1;
    const { report } = await cp(X, { ...options, iterations, tolerance: 0 });
    if (report.relativeError <= goal) [high, reached] = [iterations - 1, report.seconds.solve];
    else low = iterations + 1;
  }
  return reached ?? Infinity;
}

export async function* measure(seeds) {
  const cases = [
    ['amino acids', dataPath('dense/aminoacids.npy'), 3, 500],
    ['Kinetic', dataPath('dense/Kinetic.npy'), 4, 500],
    ['COIL-100', await coilFile(), 25, 40],
  ];
  for (const [name, file, rank, iterations] of cases) {
    const X = await load(file);
    const { report: exact } = await cp(X, { rank, method: 'als', iterations, seed: 1 });
    const runs = [];
    let method;
    for (const seed of seeds) {
      const { report } = await cp(X, { rank, seed });
      const within = await timeToReach(X, { rank, seed }, 1.01 * exact.relativeError, report.iterations);
      runs.push({ seconds: report.seconds.solve, error: report.relativeError, within });
      method = report.method;
    }
    const ours = medians(runs);
    yield {
      label: `${name}, rank ${rank}; \`auto\` takes \`${method}\``,
      ours: timeAndError(ours),
      peer: `our \`als\`, ${exact.iterations} sweeps: ${timeAndError({ seconds: exact.seconds.solve, error: exact.relativeError })}`,
      result: ours.within < Infinity ? `within 1% after ${seconds(ours.within)}` : 'never within 1%',
      target: 'ends within 1%',
      met: ours.error <= 1.01 * exact.relativeError,
    };
  }
}
