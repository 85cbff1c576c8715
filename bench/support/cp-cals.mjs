// CP-CALS, where its example driver is on the PATH as `cp-cals`. docs/performance.md says how that must be set.
import { execFileSync, spawnSync } from 'node:child_process';
import { median } from './measure.mjs';

export const hasCpCals = () => spawnSync('cp-cals', ['--help']).status === 0;

/** By its own timer, on one thread, which is its best at these sizes. It makes a tensor of uniform numbers itself. */
export function runCpCals(shape, { ranks, restarts, iterations }, seeds) {
  const flags = ['-n', '1', '-c', `${ranks[0]}:${ranks.at(-1)}:${restarts}`, '-t', shape.join('-')];
  const env = { ...process.env, OPENBLAS_CORETYPE: undefined, OPENBLAS_L2_SIZE: undefined };
  return median(
    seeds.map(() => {
      const output = execFileSync('cp-cals', flags, { encoding: 'utf8', env, stdio: ['ignore', 'pipe', 'ignore'] });
      if (Number(/Max Iterations: +(\d+)/.exec(output)[1]) !== iterations)
        throw new Error(`the cp-cals on the PATH must be set to make exactly ${iterations} iterations`);
      return Number(/^CALS time: (\S+)/m.exec(output)[1]);
    }),
  );
}
