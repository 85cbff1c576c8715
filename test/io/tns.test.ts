import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { load } from '../../engine';
import { dataPath, hasData } from '../support/environment';
import { counting, entriesOf, scratchFiles } from '../support/files';

const { loadFrom } = scratchFiles();
const tns = (content, options?) => loadFrom('data.tns', content, options);

describe('coordinates', () => {
  const plain = '1 1 1.5\n2 3 -2\n';

  test.each([
    ['plain', plain],
    ['gzipped', gzipSync(plain)],
    ['in UTF-16', Buffer.from(`\ufeff${plain}`, 'utf16le')],
    ['untidy', '\ufeff# note\r\n\r\n 2\t3  -2e0 # last\r\n% note\r1.0 +1 15D-1'],
    ['under a header of modes and sizes', `2\n2 3\n${plain}`],
    ['under a header with their number', `2 2\n2 3\n${plain}`],
    ['as a Tensor Toolbox sptensor', `sptensor\n2\n2 3\n2\n${plain}`],
    ['as GenTen writes them', 'sptensor indices-start-at-zero\n2\n2 3\n2\n0 0 1.5\n1 2 -2\n'],
  ])('%s', async (_, content) => {
    const X = await tns(content);
    expect([X.kind, X.shape, entriesOf(X), X.warnings]).toEqual(['sparse', [2, 3], [1.5, 0, 0, 0, 0, -2], []]);
  });

  test('counted from 0 are detected once for the whole file, and that is said', async () => {
    const X = await tns('1 1 4\n2 0 5\n');
    expect([X.shape, X.at([1, 1]), X.at([2, 0])]).toEqual([[3, 2], 4, 5]);
    expect(X.warnings).toEqual([expect.stringMatching(/counted from 0 .* line 2/)]);
    expect((await tns('1 1 4\n', { indexBase: 0 })).shape).toEqual([2, 2]);
  });

  test('that repeat are summed before the norm is taken, and counted', async () => {
    const X = await tns('1 1 1\n2 2 4\n1 1 2\n');
    expect([(await X.info()).norm, X.warnings]).toEqual([5, ['summed 1 line that repeats a coordinate']]);
  });

  test('can leave the other entries missing', async () => {
    expect(entriesOf(await tns('1 2 0\n', { absent: 'missing' }))).toEqual([NaN, 0]);
  });

  test('hold exactly the numbers that their digits say', async () => {
    const decimals = fc.sample(fc.stringMatching(/^-?[1-9]\d{0,9}\.\d{0,9}$/), { seed: 1, numRuns: 2000 });
    expect(entriesOf(await tns(decimals.map((text, i) => `1 ${i + 1} ${text}\n`).join('')))).toEqual(
      decimals.map(Number),
    );
  });

  test('keep their line numbers across chunks, and are sorted', async () => {
    const lines = counting(60_000).map((i) => `${60_000 - i} 1 ${i + 1}\r\n`);
    expect(entriesOf(await tns(lines.join('')))).toEqual(counting(60_000).map((i) => 60_000 - i));
    await expect(tns(`${lines.join('')}1 x 1`)).rejects.toThrow('line 60001 has "x"');
  });
});

test('a Tensor Toolbox header is read by its content, and dense values run first index fastest', async () => {
  for (const name of ['data.tns', 'data.txt'])
    expect(entriesOf(await loadFrom(name, 'tensor\n2\n2 3\n1\n2\n3 4\n5\n6\n'))).toEqual([1, 3, 5, 2, 4, 6]);
  expect(entriesOf(await tns('matrix\n2\n2 2\n1 2\n3 4\n'))).toEqual([1, 2, 3, 4]);
});

test.each([
  ['line 6 has the index 4 in mode 1, beyond the size 3 in the header', 'sptensor\n2\n2 3\n2\n1 1 1\n1 4 1\n'],
  [
    'line 5 has an index beyond the size in the header, since line 6 counts from 0',
    'sptensor\n2\n2 3\n2\n2 1 1\n0 1 1\n',
  ],
  ['line 1 has the index 0 in mode 0, though indices are counted from 1', '0 1 1\n', { indexBase: 1 }],
  ['promises 3 entries, and it lists 1', 'sptensor\n2\n2 3\n3\n1 1 1\n'],
  ['line 2 has 2 numbers, not 2 indices and a value', '1 1 1\n1 2\n'],
  ['line 1 has the index 1.5 in mode 0, which is not a whole number', '1.5 1 1\n'],
  ['line 1 has the index -1', '-1 1 1\n'],
  ['line 1 has the index 4294967297', '4294967297 1 1\n'],
  ['line 1 has "1,5", which is not a number; numbers are separated by spaces', '1 1 1,5\n'],
  ['truncated: 100000×100000 takes 10,000,000,000 values, and it has 1', 'tensor\n2\n100000 100000\n1\n'],
  ['line 5 has more values than the shape 1×1', 'tensor\n2\n1 1\n1\n2\n'],
  ['its compressed data is truncated', gzipSync('1 1 1\n').subarray(0, -3)],
  ['it ends before its first entry', '# nothing\n'],
])('is refused: %s', (message, content, options?) => expect(tns(content, options)).rejects.toThrow(message));

describe.runIf(hasData())('real files', () => {
  test.each([
    ['sparse/flights.tns.gz', [182, 24, 229, 228], 2_607_931],
    ['sparse/splatt_med.tns', [2425, 10816, 29567], 100_000],
    ['sparse/splatt_small4_zeroidx.tns', [3, 3, 4, 3], 8],
    ['formats/genten_A_tensor.txt', [4, 3, 2], 24],
    ['formats/genten_C_sptensor.txt', [4, 3, 2], 5],
    ['formats/pyttb_sptensor.tns', [5, 4, 3], 18],
    ['dense/transdim_Hangzhou.mat', [80, 25, 108], 80 * 25 * 108 - 6237],
  ])('%s', async (name, shape, nonzeros) => {
    expect(await (await load(dataPath(name))).info()).toMatchObject({ shape, nonzeros });
  });

  test.each([
    ['pyttb_invalid_dims.tns', 'line 3 should give the sizes of 2 modes'],
    ['pyttb_ktensor.tns', 'a CP model and not data'],
    ['scipy_testcomplex_7.4_GLNX86.mat', 'complex numbers'],
    ['scipy_testmulti_7.4_GLNX86.mat', 'a (3×5), theta (1×9)'],
  ])('%s is refused', (name, message) => expect(load(dataPath(`formats/${name}`))).rejects.toThrow(message));
});
