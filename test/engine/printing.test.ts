// What a tensor answers to those who take it for an array, and what it prints.
import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import { cp, diagnose, functionTensor, load, saveTensor, sparseTensor, tensor } from '../../engine';
import { scratchFolder } from '../support/environment';

const scratch = scratchFolder();
const counting = (shape) =>
  tensor(
    Float64Array.from({ length: shape.reduce((a, b) => a * b) }, (_, i) => i),
    shape,
  );
const wordsOf = (value) =>
  inspect(value)
    .split('\n')
    .map((line) => line.split(/ {2,}/));

test('brackets on any tensor or model throw, and the calls that the error names work', async () => {
  const X = counting([3, 4]);
  await saveTensor(X, scratch('small.npy'));
  const model = await cp(X, { rank: 2, seed: 1 });
  const disk = await load(scratch('small.npy'), { onDisk: true });
  const others = [sparseTensor([3, 4], [[0, 1]], [5]), functionTensor([3, 4], () => 1), counting([5])];
  for (const value of [X, disk, model, model.factors[0], ...others]) {
    for (const key of [0, 2, -1, 1e6, 0.5, NaN, undefined, [1, 2], [null, 1], ':']) {
      expect(() => (value[key] = 1)).toThrow('brackets cannot change');
      const message = await (async () => value[key])().catch((error) => error.message);
      const [, entry, part] = /at\((.*?)\) for one entry, or select\((.*?)\)/.exec(message);
      expect(value.at(JSON.parse(entry))).toBeTypeOf('number');
      expect(value.select(JSON.parse(part)).size).toBeGreaterThan(0);
    }
    expect(() => value * 2).toThrow('is not a number');
  }
  expect(() => X[-1]).toThrow('at([2, 0]) for one entry, or select([2, null])');
});

test('a tensor is still an ordinary object to everything else', async () => {
  const X = counting([2, 2]);
  expect(await X).toBe(X);
  expect(X).toEqual(counting([2, 2]));
  expect(X).not.toEqual(counting([1, 4]));
  expect([...structuredClone(X).data]).toEqual([0, 1, 2, 3]);
  expect([`${X}`, '' + X, X.absent, 0 in X]).toEqual([String(X), 'dense tensor 2×2, float64', undefined, false]);
  expect(Object.assign(X, { note: 1 }).note).toBe(1);
});

test('a factor prints its numbers under its labels and the names of the components', async () => {
  const rows = [3, 4].map((scale) => [scale, 0, 0]);
  const X = tensor(rows)
    .withLabels({ modeNames: ['site', 'day'] })
    .withLabels({ labels: { site: ['north', 'south'] } });
  const model = (await cp(X, { rank: 1, nonnegative: true, seed: 1 })).withComponentNames(['level']);
  expect(wordsOf(model.factors[0])).toEqual([
    ['<dense tensor 2×1, float64>'],
    ['site \\ component', 'level'],
    ['north', '0.6'],
    ['south', '0.8'],
  ]);
  expect(inspect(model.factors)).toMatch(/south +0\.8/);
  expect(() => X.at(X)).toThrow(/got <dense tensor 2×3, float64>$/);
});

test('a large tensor prints its corners, and says what is left out', () => {
  const lines = wordsOf(counting([10, 10, 100]));
  expect(lines).toHaveLength(14);
  expect(lines[7]).toEqual(Array(12).fill('…'));
  expect(lines[12].join(' ')).toBe('9, 9 9900 9901 9902 9903 9904 … 9995 9996 9997 9998 9999');
  expect(lines[13][0]).toContain('Not shown: 90 of 100 rows and 90 of 100 columns');
  expect(wordsOf(tensor([NaN, 123456.7, 1.23456e-9])).flat()).toEqual(
    expect.arrayContaining(['missing', '123457', '1.235e-9']),
  );
});

test('printing a function tensor calls it for one corner, and never throws', () => {
  let calls = 0;
  expect(inspect(functionTensor([1e9, 1e9], () => ++calls))).toContain('999,999,995 of 1,000,000,000 rows');
  expect(calls).toBe(25);
  expect(inspect(functionTensor([2, 2], async () => 1))).toContain('Its numbers cannot be shown');
});

test('a promise in place of a model asks for await', async () => {
  await expect(diagnose(Promise.resolve())).rejects.toThrow('await it first');
});
