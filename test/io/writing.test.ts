import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import Papa from 'papaparse';
import { describe, expect, test } from 'vitest';
import { cp, functionTensor, load, loadModel, saveTensor, sparseTensor, tensor, tt } from '../../engine';
import { contentOf, counting, entriesOf, scratchFiles } from '../support/files';
import { inProcess } from '../support/processes';

const { inScratch } = scratchFiles();
const RUNS = { seed: 1, numRuns: 25 };
const sizeOf = (shape) => shape.reduce((a, b) => a * b);
const exactly = (length) => ({ minLength: length, maxLength: length });
const shapes = fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 2, maxLength: 4 });
// Text does not keep the sign of zero.
const values = fc.oneof(fc.constant(0), fc.constant(NaN), fc.double()).map((value) => value + 0);

const denseTensors = shapes.chain((shape) =>
  fc
    .tuple(
      fc.array(values, exactly(sizeOf(shape))),
      fc.constantFrom(Float64Array, Float32Array, Int16Array, Uint8Array),
      fc.constantFrom('C', 'F'),
    )
    .map(([entries, Type, order]) =>
      tensor(
        Type.from(entries).map((value) => value + 0),
        shape,
        { order },
      ),
    ),
);
const sparseTensors = shapes.chain((shape) =>
  fc
    .tuple(
      fc.array(fc.tuple(fc.tuple(...shape.map((size) => fc.nat(size - 1))), values)),
      fc.constantFrom('zero', 'missing'),
    )
    .map(([entries, absent]) =>
      sparseTensor(
        shape,
        entries.map(([index]) => index),
        entries.map(([, value]) => value),
        { absent },
      ),
    ),
);

async function throughFile(X, name, options?) {
  await saveTensor(X, inScratch(name));
  return load(inScratch(name), options);
}

describe('round trips', () => {
  test.each(['npy', 'mat', 'tns', 'tns.gz'])('any tensor through .%s', (ending) =>
    fc.assert(
      fc.asyncProperty(fc.oneof(denseTensors, sparseTensors), async (X) => {
        const options = ending.startsWith('tns') ? { absent: X.absent } : {};
        expect(contentOf(await throughFile(X, `x.${ending}`, options))).toEqual(contentOf(X));
      }),
      RUNS,
    ),
  );

  const words = fc.stringMatching(/^[g-mé漢][a-z,;"'|é漢]{0,4}[x-z]$/);
  const ordered = (items, size) =>
    fc.uniqueArray(items, exactly(size)).map((list) => list.sort((a, b) => (a < b ? -1 : 1)));
  const days = fc.nat(30_000).map((day) => new Date(day * 86_400_000).toISOString().slice(0, 10));
  const labelled = denseTensors.chain((X) =>
    fc
      .tuple(
        ...X.shape.map((size) =>
          fc.oneof(fc.uniqueArray(words, exactly(size)), ordered(fc.integer(), size), ordered(days, size)),
        ),
      )
      .map((labels) => tensor(X.data, X.shape, { order: X.order, labels })),
  );

  test('a labelled tensor through .csv', () =>
    fc.assert(
      fc.asyncProperty(labelled, async (X) => {
        expect(contentOf(await throughFile(X, 'x.csv', { value: 'value' }))).toEqual(contentOf(X));
      }),
      { ...RUNS, numRuns: 100 },
    ));

  test('any names and labels through a model file', () =>
    fc.assert(
      fc.asyncProperty(fc.array(fc.string({ unit: 'binary' }), exactly(4)), async ([a, b, ...labels]) => {
        const modes = { modeNames: [a, b], labels: [labels, null] };
        const model = await cp(tensor([1, 2, 3, 4], [2, 2], modes), { rank: 1, seed: 1, iterations: 1 });
        await model.save(inScratch('model.npz'));
        expect(await loadModel(inScratch('model.npz'))).toMatchObject({ ...modes, weights: model.weights });
      }),
      RUNS,
    ));

  test('a function, and a tensor on disk, through .npy', async () => {
    const X = functionTensor([2, 3, 4], ([i, j, k]) => 12 * i + 4 * j + k);
    const onDisk = await throughFile(X, 'first.npy', { onDisk: true });
    expect([onDisk.kind, entriesOf(await throughFile(onDisk, 'second.npy'))]).toEqual(['disk', counting(24)]);
  });
});

test('a dense form that no disk or .mat file holds is refused, and leaves no file', async () => {
  const X = sparseTensor([1e6, 1e6, 1e6], [0, 0, 0], [1]);
  await expect(saveTensor(X, inScratch('huge.npy'))).rejects.toThrow(/and the disk has .* free/);
  await expect(saveTensor(X, inScratch('huge.mat'))).rejects.toThrow('at most 2 GB');
  await expect(saveTensor(X, inScratch('huge.xyz'))).rejects.toThrow('must end in .npy');
  expect(existsSync(inScratch('huge.npy'))).toBe(false);
});

describe('factors as CSV', () => {
  const labels = [['=1+1', '@SUM(A1)\nx', '+a', '-b', 'é;=2'], [-1, 2], null];
  const X = tensor(counting(30).map(Math.sin), [5, 2, 3], { modeNames: ['=name', 'dose', 'time'], labels });
  async function exported(model, options?) {
    await model.export(inScratch('factors.csv'), options);
    return Papa.parse(readFileSync(inScratch('factors.csv'), 'utf8').trim(), { dynamicTyping: true }).data;
  }

  test('hold every number in full, and no label becomes a formula', async () => {
    const model = await cp(X, { rank: 2, seed: 1, iterations: 3 });
    const rows = await exported(model, { mode: 0 });
    expect(rows.map(([label]) => label)).toEqual(["'=name", "'=1+1", "'@SUM(A1)\nx", "'+a", "'-b", 'é;=2']);
    expect(rows.slice(1).map((row) => row.slice(1))).toEqual(model.factors[0].toArray());
    expect(readFileSync(inScratch('factors.csv'), 'utf8')).toMatch(/^\ufeff[^]*"é;=2"/);

    const whole = await exported(model);
    expect(whole.slice(0, 2)).toEqual([
      ['mode', 'label', 'component_0', 'component_1'],
      ['weights', null, ...model.weights],
    ]);
    expect(whole[7]).toEqual(['dose', -1, ...model.factors[1].toArray()[0]]);
  });

  test("hold a core's slices", async () => {
    const model = await tt(X, { rank: [2, 3], seed: 1, iterations: 3 });
    const [header, , second] = await exported(model, { mode: 'dose' });
    expect(second[header.indexOf('bond_1_2')]).toBe(model.cores[1].at([1, 1, 2]));
    const whole = await exported(model);
    expect(whole.at(-1)[whole[0].indexOf('bond_2_0')]).toBe(model.cores[2].at([2, 2, 0]));
    await expect(exported(model, { mode: 'age' })).rejects.toThrow('from 0 to 2, or one of =name, dose, time');
  });
});

test('without danfojs-node, toDataFrame says how to get it', async () => {
  const script = `const model = await polyad.cp(polyad.tensor([[1, 2], [3, 4]]), { rank: 1 });
    try { model.toDataFrame(0); } catch (error) { return error.message; }`;
  expect(await inProcess(script, { cwd: inScratch() })).toMatch('npm install danfojs-node');
});
