import { appendFileSync, existsSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, expect } from 'vitest';
import { selectBackend } from '../../engine/backend/select';
import { dataAdvice, dataFolder } from '../../reproduce/data.mjs';

export const ROOT = resolve(__dirname, '../..');

/** Whether a suite can run. Where it cannot, a user is told why, and CI fails. */
export function available(present, what) {
  if (present) return true;
  if (process.env.CI) throw new Error(`CI must provide ${what}`);
  console.warn(`Skipping tests that need ${what}.`);
  return false;
}

export const dataPath = (name) => join(dataFolder(), name);

/** No script installs the data, so even CI skips without the folder. A file that the folder lacks fails its test. */
export function hasData() {
  if (existsSync(dataFolder())) return true;
  console.warn(`Skipping tests that need the public data sets: ${dataAdvice()}.`);
  return false;
}

/** A data folder may lack the whole of hard/, which has no public source. A file that hard/ lacks fails its test. */
export function hasHardCases() {
  if (!hasData()) return false;
  if (existsSync(dataPath('hard'))) return true;
  console.warn(`Skipping tests that need ${dataPath('hard')}, which has no public source; see docs/data.md.`);
  return false;
}

export const hasTensorFlow = () =>
  available(
    existsSync(join(ROOT, 'node_modules/@tensorflow/tfjs-node/deps')),
    'tfjs-node (run .ci/setup/tfjs-node.sh)',
  );

/** The backends named in POLYAD_TEST_BACKENDS, or else the two that need no download. */
export async function testBackends() {
  // From this list .ci/run learns which files to run again on tfjs-node.
  if (process.env.POLYAD_BACKEND_USERS)
    appendFileSync(process.env.POLYAD_BACKEND_USERS, `${expect.getState().testPath}\n`);
  const usable = [];
  for (const name of (process.env.POLYAD_TEST_BACKENDS ?? 'native,tfjs-wasm').split(',')) {
    const problem = await selectBackend(name).then(
      () => undefined,
      (error) => error.message,
    );
    if (available(!problem, `the ${name} backend (${problem})`)) usable.push(name);
  }
  return usable;
}

/** For a long suite of what the tfjs runtimes share, which one of them shows as well as both. */
export const distinctBackends = async () => (await testBackends()).slice(0, 2);

/** A folder that is removed after the test file. Returns a function from names to paths in it. */
export function scratchFolder() {
  // The temporary folder is behind a link on a Mac, and has a shortened name on Windows.
  const folder = realpathSync.native(mkdtempSync(join(tmpdir(), 'polyad-test-')));
  afterAll(() => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  return (...names) => join(folder, ...names);
}
