// Makes the three files of docs/data.md that their sources hold in another format.
// Usage, after a build: node scripts/derive-data.mjs SOURCE_FILE DATA_FOLDER
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { asyncBufferFromFile, parquetReadObjects } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { encodeNpyHeader } from '../dist/engine/io/formats/numpy/header.js';

const DAY = 86_400_000;

/** After four lines of header, each line has three indices from 0 and a value. */
function aminoAcids(path) {
  const lines = readFileSync(path, 'utf8').trim().split('\n');
  const [, , shape, , ...entries] = lines.map((line) => line.trim().split(/\s+/).map(Number));
  const values = new Float64Array(shape[0] * shape[1] * shape[2]);
  for (const [i, j, k, value] of entries) values[(i * shape[1] + j) * shape[2] + k] = value;
  return Buffer.concat([encodeNpyHeader('<f8', shape), Buffer.from(values.buffer)]);
}

function barley(path) {
  const columns = ['variety', 'site', 'year', 'yield'];
  const rows = JSON.parse(readFileSync(path, 'utf8')).map((row) => columns.map((column) => row[column]));
  return [columns, ...rows].map((row) => `${row.join(',')}\n`).join('');
}

/** Counts by day, hour, origin and destination, with the airports in alphabetical order. */
async function flights(path) {
  const file = await asyncBufferFromFile(path);
  const rows = await parquetReadObjects({ file, compressors, columns: ['date', 'origin', 'destination'] });
  const [origins, destinations] = ['origin', 'destination'].map(
    (column) => new Map([...new Set(rows.map((row) => row[column]))].sort().map((name, n) => [name, n])),
  );
  // Each index fits in a byte, so one number sorts by all four.
  const keys = Uint32Array.from(rows, ({ date, origin, destination }) => {
    const day = Math.floor((date - Date.UTC(2001, 0, 1)) / DAY);
    const index = [day, date.getUTCHours(), origins.get(origin), destinations.get(destination)];
    return index.reduce((key, i) => 256 * key + i);
  }).sort();
  const lines = [];
  for (let first = 0, end = 0; first < keys.length; first = end) {
    while (keys[end] === keys[first]) end++;
    lines.push(`${[24, 16, 8, 0].map((shift) => ((keys[first] >>> shift) & 255) + 1).join(' ')} ${end - first}\n`);
  }
  return gzipSync(lines.join(''));
}

const DERIVED = new Map([
  ['aminoacid_data.txt', ['dense/aminoacids.npy', aminoAcids]],
  ['barley.json', ['tables/barley.csv', barley]],
  ['flights-3m.parquet', ['sparse/flights.tns.gz', flights]],
]);

const [source = '', folder] = process.argv.slice(2);
if (!folder || !DERIVED.has(basename(source))) {
  console.error(`Usage: node scripts/derive-data.mjs PATH/TO/(${[...DERIVED.keys()].join('|')}) DATA_FOLDER`);
  process.exit(2);
}
const [name, derive] = DERIVED.get(basename(source));
const content = await derive(source);
mkdirSync(dirname(join(folder, name)), { recursive: true });
writeFileSync(join(folder, name), content);
