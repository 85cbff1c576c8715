import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { median, ROOT, seconds } from '../support/measure.mjs';

export const title = 'Start-up';

function timeOf(args) {
  const times = Array.from({ length: 9 }, () => {
    const started = performance.now();
    execFileSync(process.execPath, args, { cwd: ROOT });
    return (performance.now() - started) / 1000;
  });
  return median(times);
}

export async function* measure() {
  const node = timeOf(['-e', '']);
  for (const args of [['--version'], ['info', 'notebooks/data/flights.npy']]) {
    const time = timeOf([join(ROOT, 'dist/cli/main.js'), ...args]);
    yield {
      label: `\`polyad ${args[0]}\``,
      ours: seconds(time),
      peer: `an empty Node: ${seconds(node)}`,
      result: `${(time / node).toFixed(1)}×`,
      target: '< 0.3 s',
      met: time < 0.3,
    };
  }
}
