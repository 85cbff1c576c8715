// Derives notebooks/data/fashion.npz from Debian's dataset-fashion-mnist.
// Usage, after a build: node scripts/samples/fashion.mjs /usr/share/datasets/fashion-mnist
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { encodeNpyHeader } from '../../dist/engine/io/formats/numpy/header.js';

const SIDE = 28;
const SETS = { train: { file: 'train', count: 2000 }, test: { file: 't10k', count: 800 } };

/** The start of an IDX file, whose header is four bytes and four more for each mode, as a .npy. */
function firstItems(name, shape) {
  const bytes = gunzipSync(readFileSync(join(process.argv[2], `${name}-idx${shape.length}-ubyte.gz`)));
  const values = bytes.subarray(4 + 4 * shape.length).subarray(
    0,
    shape.reduce((a, b) => a * b),
  );
  return Buffer.concat([encodeNpyHeader('|u1', shape), values]);
}

const arrays = Object.entries(SETS).flatMap(([name, { file, count }]) => [
  [`${name}_images.npy`, firstItems(`${file}-images`, [count, SIDE, SIDE])],
  [`${name}_classes.npy`, firstItems(`${file}-labels`, [count])],
]);
// A fixed date keeps the file the same from run to run.
const archive = zipSync(Object.fromEntries(arrays), { level: 9, mtime: new Date(2017, 7, 25) });
writeFileSync(new URL('../../notebooks/data/fashion.npz', import.meta.url), archive);
