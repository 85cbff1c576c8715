import { mkdirSync, writeFileSync } from 'node:fs';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { describeFile, load } from '../../engine';
import { encodeFloat64Npy } from '../../engine/io/formats/numpy/npy';
import { contentOf, entriesOf, scratchFiles } from '../support/files';

const { inScratch, write, loadFrom } = scratchFiles();
const [EMISSION, EXCITATION] = [
  [300, 310, 320, 330],
  [250, 255, 260],
];
const VALUES = [
  [7.5, -1.25, 3],
  [2.5, 9.75, 4.5],
  [8.25, 0, 6.5],
  [1.5, 5.5, 2.25],
];
const lines = (rows, delimiter = ',') => rows.map((row) => `${row.join(delimiter)}\n`).join('');
const BODY = VALUES.map((row, i) => [EMISSION[i], ...row]);
const labelled = (corner = '', delimiter = ',') => lines([[corner, ...EXCITATION], ...BODY], delimiter);
const MATRIX = { shape: [4, 3], labels: [EMISSION, EXCITATION], entries: VALUES.flat() };

describe('a matrix as text', () => {
  test.each([
    ['an empty corner', labelled()],
    ['a word in the corner', labelled('Em/Ex')],
    ['no corner', lines([EXCITATION, ...BODY], '\t')],
    ['aligned spaces', labelled('', '    ')],
    ["R's names", lines([['""', ...EXCITATION.map((nm) => `"X${nm}"`)], ...BODY])],
    ['units in the header', lines([['nm', ...EXCITATION.map((nm) => `${nm} nm`)], ...BODY])],
    ['decimal commas', labelled('', ';').replaceAll('.', ',')],
    ['decimal commas between spaces', labelled('nm', ' ').replaceAll('.', ',')],
    ['a delimiter after each row', labelled().replaceAll('\n', ',\n')],
    ['a blank line after each row', labelled().replaceAll('\n', '\r\r\n')],
    ['an empty first column', labelled().replace(/^(?=.)/gm, ',')],
    ['a preamble with numbers', `Model,F-7000\nScan speed,1200\n4,3\n${labelled()}`],
    ['a preamble padded by a spreadsheet', `Run 7,,,\nSlit,5,,\n${labelled()},,,\nOperator,Ann,,\n`],
    ['a preamble of 300 lines', `${'Setting: on, as before\n'.repeat(300)}${labelled('', '\t')}`],
    ['units under the header', labelled('Sample').replace('\n', '\nnm,cps,cps,cps\nNormalised by 1.0,,,\n')],
    ['a footer', `${labelled()}\nCollected 11/5/04\nStop (nm),600\n42\n`],
    [
      'pairs of columns',
      lines([
        EXCITATION.flatMap((nm) => [`s1_EX_${nm}.00`, '']),
        EXCITATION.flatMap(() => ['nm', 'a.u.']),
        ...VALUES.map((row, i) => row.flatMap((value) => [EMISSION[i], value])),
      ]),
    ],
  ])('is found, with its labels: %s', async (_, content) => {
    const X = await loadFrom('one.csv', content);
    expect([contentOf(X), X.warnings]).toEqual([MATRIX, []]);
  });

  test.each(['0', 'NaN'])('with %s in the corner has its edges guessed', async (corner) => {
    const guessed = await loadFrom('zero.txt', labelled(corner, ' '));
    expect([contentOf(guessed), guessed.warnings]).toEqual([MATRIX, [expect.stringMatching(/as labels.*--edges/)]]);
  });

  test('has the edges that the option names', async () => {
    write('zero.txt', labelled('0', ' '));
    const shapes = [];
    for (const edges of ['both', 'top', 'left', 'none'])
      shapes.push((await load(inScratch('zero.txt'), { edges })).shape.join());
    expect(shapes).toEqual(['4,3', '4,4', '5,3', '5,4']);
  });

  test('without labels keeps every number, a first gap and a smooth ramp too', async () => {
    const bare = await loadFrom(
      'bare.txt',
      `# as NumPy's savetxt writes it\n${lines(VALUES, ' ').replace('7.5', 'nan')}`,
    );
    expect(contentOf(bare)).toEqual({ shape: [4, 3], labels: [null, null], entries: VALUES.flat().with(0, NaN) });
    const ramp = await loadFrom('ramp.csv', lines([0, 1, 2, 3, 4].map((i) => [0, 1, 2, 3, 4].map((j) => 5 * i + j))));
    expect([ramp.shape, ramp.warnings[0]]).toEqual([[5, 5], expect.stringMatching(/as data, though/)]);
  });

  test('keeps words as labels, empty cells as gaps, and a label that equals the missing value', async () => {
    const X = await loadFrom('words.csv', ',0,1,2\nIL-6,0,,3\nTNF,4,<LOD,\n', { missingValue: ['<lod', 0] });
    expect(contentOf(X)).toEqual({
      shape: [2, 3],
      labels: [
        ['IL-6', 'TNF'],
        [0, 1, 2],
      ],
      entries: [NaN, NaN, 3, 4, NaN, NaN],
    });
  });

  test('says that it left out a row of means', async () => {
    const X = await loadFrom('means.csv', `${labelled()}Mean,1,2,3\n`);
    expect([contentOf(X), X.warnings]).toEqual([MATRIX, [expect.stringMatching(/left out 1 row of numbers.* row 6/)]]);
  });

  test.each([
    [/row 3 has "OVER" in column 3.*--missing-value/, labelled().replace('9.75', 'OVER')],
    [/row 2 has "sat" in column 2/, labelled().replace('7.5,-1.25,3', 'sat,sat,sat')],
    [/row 5 has 2 cells, where others have 4/, labelled().slice(0, -10)],
    [/more than one block of numbers, in rows 2 to 5 and in rows 7 to 11/, `${labelled()}Second sample\n${labelled()}`],
    [/row 7 has no label/, `${labelled()}\n${labelled()}`],
    [/choose the table's columns.*--edges/, 'subject,day,count\n1,1,5\n1,2,6\n2,1,7\n'],
  ])('is refused: %s', (message, content) => expect(loadFrom('bad.csv', content)).rejects.toThrow(message));

  test('is described by its shape', async () => {
    expect(await describeFile(write('one.csv', labelled()))).toEqual({ format: 'csv', shape: [4, 3] });
  });
});

describe('a folder of samples', () => {
  let count = 0;
  function folderOf(files) {
    const folder = inScratch(`folder${count++}`);
    mkdirSync(folder);
    for (const [name, content] of Object.entries(files)) writeFileSync(`${folder}/${name}`, content);
    return folder;
  }
  const second = labelled().replace('7.5', '70');

  test('is stacked in natural order, zipped or not, without its notes', async () => {
    const files = { 's10.txt': second, 's2.txt': labelled(), 'README.txt': 'Measured by Ann.\n', 'run.log': '1' };
    const zipped = zipSync({
      study: Object.fromEntries(Object.entries(files).map(([name, text]) => [name, Buffer.from(text)])),
    });
    for (const path of [folderOf(files), write('study.zip', zipped)]) {
      const X = await load(path);
      expect([X.modeNames, X.labels]).toEqual([
        ['sample', 'row', 'column'],
        [['s2.txt', 's10.txt'], EMISSION, EXCITATION],
      ]);
      expect(entriesOf(X)).toEqual([...VALUES.flat(), ...VALUES.flat().with(0, 70)]);
      expect(X.warnings).toEqual([expect.stringContaining('run.log'), expect.stringContaining('README.txt')]);
    }
  });

  test('takes an uneven axis that all files share as labels', async () => {
    const sample = (shift) =>
      lines([[1, 2, 5, 30], ...VALUES.map((row, i) => [2 ** i, ...row.map((value) => value + shift)])]);
    const X = await load(folderOf({ 'a.csv': sample(0), 'b.csv': sample(1) }));
    expect(X.labels.slice(1)).toEqual([
      [1, 2, 4, 8],
      [2, 5, 30],
    ]);
  });

  test.each([
    ['a.csv has the label 256 at index 1 of column, but b.csv has 255', labelled().replace('255', '256')],
    ['a.csv has shape 3×3, but b.csv has 4×3', labelled().replace(/330.*\n/, '')],
    ['in a.csv: row 3 has "x"', labelled().replace('9.75', 'x')],
  ])('names the odd file, even if it comes first: %s', (message, odd) =>
    expect(load(folderOf({ 'a.csv': odd, 'b.csv': labelled(), 'c.csv': second }))).rejects.toThrow(message),
  );

  test('of two kinds asks which, and takes a pattern', async () => {
    const folder = folderOf({ 'a.csv': labelled(), 'a.npy': encodeFloat64Npy(Float64Array.of(1, -9), [1, 2]) });
    await expect(load(folder)).rejects.toThrow(/several kinds of file.*--files.*\*\.csv \(1 file\), \*\.npy/);
    expect((await describeFile(folder)).kinds).toHaveLength(2);
    expect(entriesOf(await load(folder, { files: '*.npy', missingValue: -9 }))).toEqual([1, NaN]);
  });

  test('of long tables stacks their tensors', async () => {
    const X = await load(folderOf({ 'a.csv': 'k,v\nx,1\ny,2\n', 'b.csv': 'k,v\nx,3\ny,4\n' }), { value: 'v' });
    expect([X.modeNames, entriesOf(X)]).toEqual([
      ['sample', 'k'],
      [1, 2, 3, 4],
    ]);
  });
});
