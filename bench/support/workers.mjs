import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { startRedis, startWorker, stopAll, trafficOf } from '../../test/support/redis.mjs';
import { ROOT } from './measure.mjs';

/** A whole command's time, with fresh workers that are already waiting. `argumentsFor` is given a scratch folder. */
export async function timeWithWorkers(count, dataRoot, argumentsFor) {
  const folder = mkdtempSync(join(tmpdir(), 'polyad-bench-'));
  try {
    const { url, port } = await startRedis(folder);
    await Promise.all(Array.from({ length: count }, () => startWorker(url, dataRoot)));
    const started = performance.now();
    await promisify(execFile)(process.execPath, [
      join(ROOT, 'dist/cli/main.js'),
      ...argumentsFor(folder),
      '--queue',
      url,
    ]);
    return { seconds: (performance.now() - started) / 1000, traffic: trafficOf(port) };
  } finally {
    await stopAll();
    rmSync(folder, { recursive: true });
  }
}
