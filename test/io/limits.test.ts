import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { unzipSync, zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { fromTable, load, loadModel } from '../../engine';
import { LIMITS } from '../../engine/io/limits';
import { ROOT } from '../support/environment';
import { counting, fixture, scratchFiles } from '../support/files';

const { write, loadFrom } = scratchFiles();
const MODEL = readFileSync(join(ROOT, 'test/fixtures/format-1/cp.npz'));

/** An archive whose directory claims that its last entry unpacks to `size`. */
function claiming(size, entries) {
  const archive = Buffer.from(zipSync(entries, { level: 0 }));
  const record = archive.lastIndexOf('PK\x01\x02');
  archive.writeUInt16LE(8, record + 10);
  archive.writeUInt32LE(size, record + 24);
  return archive;
}

function words(...values) {
  return Buffer.from(Uint32Array.from(values).buffer);
}

/** A .mat file whose variable is a struct within a struct, `depth` times. */
function nestedStructs(depth) {
  let element = words(14, 0);
  for (let level = 0; level < depth; level++) {
    const head = words(6, 8, 2, 0, 5, 8, 1, 1, 0x10001, 97, 0x40005, 2, 0x20001, 97);
    element = Buffer.concat([words(14, head.length + element.length), head, element]);
  }
  return Buffer.concat([readFileSync(fixture('plain.mat')).subarray(0, 128), element]);
}

describe('a file beyond a limit is refused', () => {
  const longHeader = Buffer.concat([Buffer.from('\x93NUMPY\x02\0', 'latin1'), words(2 ** 21), Buffer.alloc(2 ** 21)]);
  const manyArrays = () =>
    zipSync(Object.fromEntries(counting(10_001).map((i) => [`${i}.npy`, new Uint8Array()])), { level: 0 });
  const wide = (count) => `${counting(count).map((i) => `c${i}`)},v\n${counting(count + 1)}\n`;

  test.each([
    ['129 modes exceed the limit of 128', 'a.tns', () => '1 '.repeat(130)],
    ['129 modes exceed the limit of 128', 'a.csv', () => wide(129)],
    ['limit of 16,384 columns', 'a.csv', () => wide(20_000)],
    ['header is longer than the limit of 1,048,576 bytes', 'a.npy', () => longHeader],
    ['line 1 exceeds the limit of 1,048,576 characters', 'a.tns.gz', () => gzipSync(Buffer.alloc(2 ** 23, '1'))],
    ['row 2 has an unclosed quote, or exceeds the limit', 'a.csv', () => `k,v\n"${'x'.repeat(2 ** 21)}`],
    ['limit of 10,000 characters', 'a.csv', () => `k,v\n${'x'.repeat(10_001)},1\n`],
    ['limit of 10,000 entries', 'a.npz', manyArrays],
    ['limit of 32 levels', 'a.mat', () => nestedStructs(40)],
    ['100 bytes cannot unpack to 4 GB', 'a.npz', () => claiming(4e9, { 'X.npy': new Uint8Array(100) })],
    ['limit of 500,000,000 bytes', 'a.xlsx', () => claiming(6e8, { 'xl/workbook.xml': new Uint8Array(1e6) })],
  ])('%s (%s)', (message, name, content) =>
    expect(loadFrom(name, content(), /csv|xlsx/.test(name) ? { value: 'v' } : {})).rejects.toThrow(message),
  );

  test("a model's metadata", () =>
    expect(loadModel(write('m.npz', claiming(3e8, { 'polyad.json': new Uint8Array(1e6) })))).rejects.toThrow(
      'polyad.json exceeds the limit of 268,435,456 bytes',
    ));

  test('the number of labels', async ({ onTestFinished }) => {
    // Five million labels take seconds to make, so the limit is lowered.
    const { labels } = LIMITS;
    onTestFinished(() => void (LIMITS.labels = labels));
    LIMITS.labels = 3;
    const keys = (count) => counting(count).map((k) => ({ k }));
    expect((await fromTable(keys(3), { modes: ['k'] })).shape).toEqual([3]);
    await expect(fromTable(keys(4), { modes: ['k'] })).rejects.toThrow('"k" exceeds the limit of 3 labels');
  });
});

test("a flipped bit in a model's numbers is noticed", async () => {
  const factor = unzipSync(MODEL)['factor_1.npy'];
  const at = MODEL.indexOf(factor) + factor.length - 8;
  await expect(loadModel(write('m.npz', MODEL.with(at, MODEL[at] ^ 1)))).rejects.toThrow(
    'its entry factor_1.npy does not match its checksum',
  );
});

describe('reading gives the event loop its turns, and stops when cancelled', () => {
  test.each([
    ['a.tns.gz', () => gzipSync('1 1 1\n'.repeat(2e6)), {}],
    ['a.csv', () => `k,v\n${'a,1\n'.repeat(1e6)}`, { value: 'v' }],
    ['a.h5', () => readFileSync(fixture('groups.h5')), {}],
    ['a.xlsx', () => readFileSync(fixture('sales.xlsx')), { value: 'amount' }],
  ])('%s', async (name, content, options) => {
    const path = write(name, content());
    const signal = AbortSignal.timeout(10);
    await expect(load(path, { ...options, signal })).rejects.toMatchObject({ name: 'TimeoutError' });
  });
});
