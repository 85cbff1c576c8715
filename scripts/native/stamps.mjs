// Beside each addon, a stamp says what it was built from and with.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { addonPath, ROOT, TARGETS } from './targets.mjs';
import { PINNED_ZIG } from './zig.mjs';

export const SOURCES = join(ROOT, 'engine/backend/native/src');

function fingerprint() {
  const recipe = ['compile.mjs', 'targets.mjs'].map((name) => join(import.meta.dirname, name));
  const sources = readdirSync(SOURCES).map((name) => join(SOURCES, name));
  const hash = createHash('sha256');
  for (const path of [...recipe, ...sources.sort()]) hash.update(readFileSync(path));
  return hash.digest('hex');
}

/** Taken before any build starts, so that an edit during one leaves its addon out of date. */
export const FINGERPRINT = fingerprint();

export function writeStamp(addon, compiler, flags) {
  writeFileSync(`${addon}.json`, JSON.stringify({ sources: FINGERPRINT, compiler, flags }));
}

/** The stamp of an addon that is there and was built from today's sources. */
export function currentStamp(addon) {
  if (!existsSync(addon) || !existsSync(`${addon}.json`)) return undefined;
  const stamp = JSON.parse(readFileSync(`${addon}.json`, 'utf8'));
  return stamp.sources === FINGERPRINT ? stamp : undefined;
}

/** The platforms whose addon is absent, out of date, or built by a compiler that may need a newer system. */
export function unreleasable(root = ROOT) {
  return Object.keys(TARGETS).filter((target) => currentStamp(addonPath(target, root))?.compiler !== PINNED_ZIG);
}
