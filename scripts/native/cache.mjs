// Where POLYAD_CACHE names a folder, each addon is kept there, by a hash of all that it is built from.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, renameSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { buildAddon } from './compile.mjs';
import { FINGERPRINT, writeStamp } from './stamps.mjs';

const require = createRequire(import.meta.url);

function keyOf({ target, compiler, flags }) {
  const [program, ...fixed] = compiler.command;
  const [version] = execFileSync(program, [...fixed, '--version'], { encoding: 'utf8' }).split('\n');
  const headers = ['node-addon-api', 'node-api-headers'].map((name) => require(`${name}/package.json`).version);
  const inputs = [FINGERPRINT, target, compiler.name, version, flags, headers];
  return createHash('sha256').update(JSON.stringify(inputs)).digest('hex');
}

/** Renaming makes the copy appear whole, and leaves alone a process that has loaded the file that it replaces. */
function copyWhole(from, to) {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, `${to}.${process.pid}`);
  renameSync(`${to}.${process.pid}`, to);
}

/** Does what `buildAddon` does, and says whether it had to compile. */
export async function provideAddon({ target, compiler, output, flags = [] }) {
  const folder = process.env.POLYAD_CACHE;
  const kept = folder && join(folder, 'addons', `${target}-${keyOf({ target, compiler, flags })}.node`);
  if (kept && existsSync(kept)) {
    copyWhole(kept, output);
    writeStamp(output, compiler.name, flags);
    return false;
  }
  await buildAddon({ target, compiler, output, flags });
  if (kept) copyWhole(output, kept);
  return true;
}
