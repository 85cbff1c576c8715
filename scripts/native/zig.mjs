// The one toolchain that builds every released addon.
import { spawnSync } from 'node:child_process';
import { existsSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT } from './targets.mjs';

/** @public .ci/setup/addons.sh reads it. */
export const ZIG_VERSION = '0.17.1';
const FOLDER = join(ROOT, '.cache', `zig-${ZIG_VERSION}`);

export const PINNED_ZIG = `pinned zig ${ZIG_VERSION}`;
export const CACHED_ZIG = join(FOLDER, 'ziglang', process.platform === 'win32' ? 'zig.exe' : 'zig');

const answerOf = (program, ...args) => spawnSync(program, args, { encoding: 'utf8' });

function download() {
  const python = ['python3', 'python', 'py'].find((name) => answerOf(name, '-m', 'pip', '--version').status === 0);
  if (!python) throw new Error(`it needs zig ${ZIG_VERSION} on the PATH, or Python's pip to fetch that`);
  // Renaming makes the folder appear whole.
  const partial = `${FOLDER}.${process.pid}`;
  try {
    const flags = ['--quiet', '--no-deps', '--no-compile', '--only-binary=:all:', '--target', partial];
    const { status, stderr } = answerOf(python, '-m', 'pip', 'install', ...flags, `ziglang==${ZIG_VERSION}`);
    if (status !== 0) throw new Error(`pip could not fetch zig ${ZIG_VERSION}:\n${stderr}`);
    if (!existsSync(FOLDER)) renameSync(partial, FOLDER);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}

export function pinnedZig() {
  const isOnPath = answerOf('zig', 'version').stdout?.trim() === ZIG_VERSION;
  if (!isOnPath && !existsSync(CACHED_ZIG)) download();
  return { name: PINNED_ZIG, command: [isOnPath ? 'zig' : CACHED_ZIG, 'c++'] };
}
