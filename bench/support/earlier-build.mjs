// The release that the speed targets are set against, built from this clone's history.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { cachePath, ROOT } from './measure.mjs';

export const EARLIER = '4a858a4';

/** Its folder, or undefined if the clone's history does not reach so far back. */
export function earlierBuild() {
  const folder = cachePath(EARLIER);
  if (existsSync(join(folder, 'dist/cli/main.js'))) return folder;
  const archive = spawnSync('git', ['archive', EARLIER], { cwd: ROOT, maxBuffer: 2 ** 28 });
  if (archive.status !== 0) return undefined;
  mkdirSync(folder, { recursive: true });
  execFileSync('tar', ['-x'], { cwd: folder, input: archive.stdout });
  execFileSync('npm', ['ci'], { cwd: folder, stdio: ['ignore', 2, 2] });
  return folder;
}
