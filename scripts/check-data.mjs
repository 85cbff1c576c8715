// Compares a folder of the public data sets with their checksums. docs/data.md explains the list.
// Usage: node scripts/check-data.mjs [FOLDER [LIST]]
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join, sep } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { dataFolder } from '../reproduce/data.mjs';

const [folder = dataFolder(), list = join(import.meta.dirname, '../test/data.sha256')] = process.argv.slice(2);

const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

/** The digest of what sha256sum prints for the folder's files, so that a renamed or an extra file counts too. */
function digestOfFolder(path, ending) {
  const names = readdirSync(path, { recursive: true })
    .filter((name) => name.endsWith(ending) && statSync(join(path, name)).isFile())
    .map((name) => name.replaceAll(sep, '/'));
  const lines = names.sort().map((name) => `${sha256(readFileSync(join(path, name)))}  ${name}\n`);
  return sha256(lines.join(''));
}

function problemWith(entry, expected) {
  const [name, ending] = entry.split('/*');
  const path = join(folder, name);
  if (!existsSync(path)) return 'is missing';
  try {
    // Two compressors seldom give the same bytes.
    const unpack = name.endsWith('.gz') ? gunzipSync : (bytes) => bytes;
    const found = ending === undefined ? sha256(unpack(readFileSync(path))) : digestOfFolder(path, ending);
    return found === expected ? undefined : `differs: its digest is ${found}`;
  } catch (error) {
    return `cannot be read (${error.message})`;
  }
}

function fail(message) {
  console.error(`${message} docs/data.md says where to get the data.`);
  process.exit(1);
}

if (!existsSync(folder)) fail(`There is no folder ${folder}.`);
const listed = readFileSync(list, 'utf8').trim().split('\n');
const lines = listed.filter((line) => !line.endsWith('  hard/*') || existsSync(join(folder, 'hard')));
if (lines.length < listed.length) console.log('hard/ is absent. It has no public source, and its tests skip.');
let faults = 0;
for (const [expected, entry] of lines.map((line) => line.split('  '))) {
  const problem = problemWith(entry, expected);
  if (!problem) continue;
  console.error(`${entry} ${problem}`);
  faults++;
}
if (faults > 0) fail(`${faults} of ${lines.length} entries failed.`);
console.log(`All ${lines.length} entries match.`);
