// From what a user gives to each entry's weight. weighted-fits.test.ts has the fits.
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { load, saveTensor, sparseTensor, tensor } from '../../engine';
import { readyKernels } from '../../engine/backend/select';
import { weighingOf } from '../../engine/io/weights';
import { Pacer } from '../../engine/support/pacer';
import { allIndices } from '../../engine/tensor/indices';
import { weightsAt, weightsIn } from '../../engine/tensor/weights';
import { expectClose, tuples } from '../support/brute-force';
import { scratchFolder } from '../support/environment';
import { asSparse } from '../support/forms';
import { inFortranOrder } from '../support/planted';

const scratch = scratchFolder();
const MODES = {
  modeNames: ['site', 'depth (m)', 'day'],
  labels: [['north', 'south', 'east'], [5, 10, 20, 40], null],
};
const build = (shape, entry, modes?) => tensor(Float64Array.from(tuples(shape), entry), shape, modes);
const X = build([3, 4, 5], () => 1, MODES);
const CUBE = build([3, 3, 3], () => 1);
const each = ([i, j, k]) => 1 + 100 * i + 10 * j + k;

const weigh = (data, weights, weightsVariable?) =>
  weighingOf({ kernels: readyKernels(), pacer: new Pacer() }, data, { weights, weightsVariable });

function written(text, name = 'weights.csv') {
  writeFileSync(scratch(name), text);
  return scratch(name);
}

async function saved(values, name = 'weights.npy') {
  await saveTensor(values, scratch(name));
  return scratch(name);
}

async function expectWeights(data, given, weightAt, variable?) {
  const { weights, weighting } = await weigh(data, given, variable);
  const found = weightsAt(weights, allIndices(data.shape)).map((weight) => weight * weighting.mean);
  expectClose(found, tuples(data.shape).map(weightAt));
}

describe('weights meet the data', () => {
  test('by name, by label, by position or by length', async () => {
    const full = build([3, 4, 5], each, MODES);
    await expectWeights(X, inFortranOrder(build([3, 4, 5], each)), each);
    await expectWeights(X, full.transpose().where({ site: ['east', 'north', 'south'] }), each);
    await expectWeights(X, build([3, 1, 5], each), ([i, , k]) => each([i, 0, k]));
    await expectWeights(X, tensor([[1, 2, 3, 4]]), ([, j]) => j + 1);
    await expectWeights(
      X,
      build([3, 5], ([i, k]) => each([i, 0, k])),
      ([i, , k]) => each([i, 0, k]),
    );
    await expectWeights(X, tensor([9, 4, 3, 2, 1], { labels: [[80, 40, 20, 10, 5]] }), ([, j]) => j + 1);
    await expectWeights(X, { depth: [1, 2, 3, 4], 0: Float32Array.of(1, 5, 7) }, ([i, j]) => [1, 5, 7][i] * (j + 1));
    await expectWeights(CUBE, tensor([1, 2, 3], [1, 3, 1]), ([, j]) => j + 1);
  });

  test('a box has the weights of its entries, in any order of the modes', async () => {
    const { weights } = await weigh(X, build([3, 4, 5], each));
    const box = { starts: [1, 0, 2], counts: [2, 4, 3] };
    const indices = tuples([3, 2, 4]).map(([k, i, j]) => [1 + i, j, 2 + k]);
    const columns = [0, 1, 2].map((mode) => Int32Array.from(indices, (index) => index[mode]));
    expect(weightsIn(weights, box, [2, 0, 1])).toEqual(weightsAt(weights, columns));
  });

  test.each([
    ['1\n2\n3\n4\n', ([, j]) => j + 1],
    ['weight\n1\n2\n3\n4', ([, j]) => j + 1],
    ['1,2,3,4,5\n', ([, , k]) => k + 1],
    ['east,3\nnorth,1\nsouth,2\nwest,9\n', ([i]) => i + 1],
    ['40,4\n20,3\n10,2\n5,1\n', ([, j]) => j + 1],
    ['place;area\nsouth;2,5\nnorth;1,5\neast;3,5\n', ([i]) => i + 1.5],
    ['"","x"\n"1",1\n"2",2\n"3",3\n', ([i]) => i + 1],
    ['weight,site\n2,south\n1,north\n3,east\n', ([i]) => i + 1],
    ['Areas of 2024,\n\nsite,area\nsouth,2\nnorth,1\neast,3\n', ([i]) => i + 1],
    ['day,w\n4,5\n3,4\n2,3\n1,2\n0,1\n', ([, , k]) => k + 1],
    ['site,note,weight\nsouth,a,2\nnorth,b,1\neast,c,3\n', ([i]) => i + 1],
    [',5,10,20,40\nsouth,101,111,121,131\nnorth,1,11,21,31\neast,201,211,221,231\n', ([i, j]) => each([i, j, 0])],
  ])('from the text %j', (text, weightAt) => expectWeights(X, written(text), weightAt));

  test('from a table with a row for each listed entry, which must lack none', async () => {
    const rows = ['a,x,1,2', 'b,y,3,4', 'c,x,5,6', 'c,z,7,8'];
    const path = written(['user,item,rating,trust', ...rows].join('\n'), 'ratings.csv');
    const read = (absent) => load(path, { modes: ['user', 'item'], value: 'rating', absent });
    const data = await read('missing');
    await expectWeights(data, path, (index) => data.at(index) + 1 || 0, 'trust');
    await expect(weigh(data, path)).rejects.toThrow('name the column of weights with the option "weightsVariable"');
    await expect(weigh(await read('zero'), path, 'trust')).rejects.toThrow('no number for the entry at [0, 1]');
  });

  test('as it was read, or as it was prepared', async () => {
    const plain = build([3, 4, 5], () => 1);
    const prepare = (whole) =>
      whole
        .where({ 0: 1, 2: { from: 2 } })
        .without({ 0: [0] })
        .transpose();
    const expected = ([k, j]) => each([1, j + 1, k + 2]);
    await expectWeights(prepare(plain).log(), await saved(build([3, 4, 5], each)), expected);
    await expectWeights(prepare(plain), prepare(build([3, 4, 5], each)), expected);
    await expectWeights(prepare(plain), written('1\n2\n3\n4\n5'), ([k]) => k + 3);
    await expectWeights(X.without({ site: ['south'] }), { site: [1, 2, 3] }, ([i]) => [1, 3][i]);
    await expectWeights(X.without({ site: ['south'] }), written('north,1\neast,3'), ([i]) => [1, 3][i]);
    await expectWeights(CUBE.transpose(), build([3, 3, 3], each), each);
    await expect(weigh(CUBE.transpose(), await saved(build([3, 3, 3], each)))).rejects.toThrow('both as it was read');
    await expect(weigh(X.sum('day'), build([3, 4, 5], each))).rejects.toThrow('they have the shape 3×4×5');
  });

  test('or are refused, with advice that works', async () => {
    await expect(weigh(CUBE, written('1\n2\n3'))).rejects.toThrow('could run along mode 0 or mode 1');
    await expectWeights(CUBE, written('mode 2\n1\n2\n3'), ([, , k]) => k + 1);
    await expect(weigh(X, build([5, 4, 3], each))).rejects.toThrow('they have the shape 5×4×3, and the data 3×4×5');
    await expect(weigh(X, written('site,w\nnorth,1\nsouth,?!\neast,3'))).rejects.toThrow(/row 3 has .* not a number$/);
    await expect(weigh(X, written('site,w\nnorth,1\nsouth,2\neast,3'), 'area')).rejects.toThrow('must name a column');
    await expect(weigh(X, { day: [1, 2, 3] })).rejects.toThrow('they have the shape 3');
    await expect(weigh(X, written('north,1\nsouth,2\neast,3\nnorth,4'))).rejects.toThrow('gives "north" more than one');
    await expect(weigh(X, written('north,1\nsouth,2\nwest,3\na,4\nb,5'))).rejects.toThrow('only the data has "east"');
  });
});

describe('their values', () => {
  const withOne = (weight) => build([3, 4, 5], (index) => (`${index}` === '1,2,3' ? weight : each(index)));

  test('are refused with their entry, unless NaN lies in a gap', async () => {
    await expect(weigh(X, withOne(-2))).rejects.toThrow('the entry at [1, 2, 3] has -2');
    await expect(weigh(X, { site: [1, Infinity, 1] })).rejects.toThrow('"south" of site has Infinity');
    await expect(weigh(X, { site: [0, 0, 0] })).rejects.toThrow('are 0 at every observed entry');
    const gappy = build([3, 4, 5], (index) => withOne(NaN).at(index));
    for (const form of [(data) => data, asSparse]) {
      await expect(weigh(form(X), withOne(NaN))).rejects.toThrow('no number for the entry at [1, 2, 3]');
      expect((await weigh(form(gappy), withOne(NaN))).weighting.zeros).toBe(0);
    }
  });

  test('of 0 make gaps, and the others get a mean of 1, in every storage', async () => {
    const data = build([3, 4, 5], ([i, j, k]) => (i + j + k === 0 ? NaN : k % 2));
    const stored = await load(await saved(data, 'data.npy'), { onDisk: true });
    const file = await saved(build([3, 4, 5], ([i, j, k]) => 1e300 * [1, 0, 4][i] * (j + k + 1)));
    for (const form of [data, inFortranOrder(data), asSparse(data), asSparse(data, 'missing'), stored]) {
      for (const given of [{ 0: [1, 0, 4] }, file]) {
        const { data: masked, weights, weighting } = await weigh(form, given);
        const isSeen = tuples([3, 4, 5]).map((index) => !Number.isNaN(masked.at(index)));
        expect(isSeen).toEqual(tuples([3, 4, 5]).map(([i, j, k]) => i !== 1 && i + j + k > 0));
        const seen = weightsAt(weights, allIndices([3, 4, 5])).filter((_, at) => isSeen[at]);
        expect([masked.kind, weighting.zeros]).toEqual([form.kind, 20]);
        expect(seen.reduce((a, b) => a + b) / seen.length).toBeCloseTo(1, 12);
      }
    }
  });

  test('cost nothing for the zeros of a sparse tensor', async () => {
    const shape = [1e5, 1e5, 1e5];
    const data = sparseTensor(
      shape,
      [
        [0, 1, 2],
        [7, 8, 9],
      ],
      [1, 2],
    );
    const { weighting } = await weigh(data, { 1: Float64Array.from({ length: 1e5 }, (_, j) => 1 + (j % 2)) });
    expect(weighting.mean).toBeCloseTo(1.5, 12);
    const listed = await weigh(
      data,
      sparseTensor(
        shape,
        [
          [7, 8, 9],
          [3, 3, 3],
        ],
        [5, 1],
      ),
    );
    expect([listed.data.at([7, 8, 9]), listed.data.at([3, 3, 3]), listed.data.at([0, 1, 2])]).toEqual([2, 0, NaN]);
    expect(listed.warnings[0]).toContain('have the weight 0');
  });
});
