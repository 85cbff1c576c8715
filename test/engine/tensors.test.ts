import { runInNewContext } from 'node:vm';
import { expect, test } from 'vitest';
import { functionTensor, tensor } from '../../engine';

const NESTED = [
  [1, 2, 3],
  [4, 0, 6],
];

test('nested arrays, C order and Fortran order describe the same tensor', () => {
  expect(tensor(NESTED).shape).toEqual([2, 3]);
  expect(tensor(NESTED.map((row) => Int16Array.from(row))).toArray()).toEqual(NESTED);
  expect(tensor(Uint8Array.of(1, 2, 3, 4, 0, 6), [2, 3]).toArray()).toEqual(NESTED);
  expect(tensor([1, 4, 2, 0, 3, 6], [2, 3], { order: 'F' }).toArray()).toEqual(NESTED);
});

test('a typed array keeps its type and memory, even from another realm', () => {
  const values = runInNewContext('new Float32Array(6)');
  const X = tensor(values, [3, 2]);
  expect(X.dtype).toBe('float32');
  expect(X.data).toBe(values);
});

test('info counts nonzeros and NaN, and its norm does not overflow', async () => {
  const X = tensor(
    [
      [3e200, NaN],
      [0, -4e200],
    ],
    { modeNames: ['a', 'b'], labels: [['x', 'y'], null] },
  );
  const { norm, ...rest } = await X.info();
  expect(norm / 5e200).toBeCloseTo(1, 14);
  expect(rest).toEqual({
    shape: [2, 2],
    dtype: 'float64',
    nonzeros: 2,
    missing: 1,
    modeNames: ['a', 'b'],
    labels: [['x', 'y'], null],
  });
});

test('select takes slices, with their names and labels', () => {
  const X = functionTensor([2, 3, 4], ([i, j, k]) => 100 * i + 10 * j + k, {
    modeNames: ['i', 'j', 'k'],
    labels: [null, null, [...'abcd']],
  });
  const part = X.select([null, 1, [3, 0]]);
  expect(part.toArray()).toEqual([
    [13, 10],
    [113, 110],
  ]);
  expect(part).toMatchObject({ modeNames: ['i', 'k'], labels: [null, ['d', 'a']] });
});

test.each([
  [() => tensor([[1, 2], [3]]), 'an array of length 2 at [1]; got length 1'],
  [() => tensor([[1, '2']]), 'a number at [0, 1]; got "2"'],
  [() => tensor([[1, null]]), 'a number at [0, 1]; got null'],
  [() => tensor(new Float32Array(5), [2, 3]), 'expects 6 values for the shape 2×3; got 5'],
  [() => tensor(NESTED, [3, 2]), 'got arrays nested as 2×3'],
  [() => tensor([], [0, 2]), 'a shape of whole numbers from 1'],
  [() => tensor('123'), 'a typed array or nested arrays'],
  [() => tensor(NESTED, { labels: [['a'], null] }), '2 texts or numbers for mode 0'],
  [() => tensor(NESTED, { modeNames: ['a'] }), 'one text for each of the 2 modes'],
  [() => tensor(NESTED).at([2, 0]), 'an index within the shape 2×3'],
  [() => tensor(NESTED).at([0]), 'an index within the shape 2×3'],
  [() => tensor(NESTED).select([null, 3]), 'indices from 0 to 2, or null, for mode 1'],
  [() => functionTensor([2, 2.5], () => 1), 'a shape of whole numbers'],
  [() => functionTensor([2, 2], 1), 'a function from an index to a number'],
])('bad input is refused: %#', (call, message) => {
  expect(call).toThrow(message);
});
