import { describe, expect, test } from 'vitest';
import {
  cp,
  diagnose,
  fill,
  functionTensor,
  load,
  loadModel,
  project,
  saveTensor,
  sparseTensor,
  sweep,
  tensor,
} from '../../engine';
import { Random } from '../../engine/linalg/random';
import { expectClose, tuples } from '../support/brute-force';
import { scratchFolder, testBackends } from '../support/environment';

const scratch = scratchFolder();
const SHAPE = [4, 6, 5];
const MODES = {
  modeNames: ['sample', 'emission (nm)', 'excitation'],
  labels: [
    ['a', 'b', 'c', 'd'],
    [300, 310, 320, 330, 340, 350],
    [280, 300, 320, 340, 360],
  ],
};
const entriesOf = (X) => tuples(X.shape).map((index) => X.at(index));
const build = (shape, entry) => tensor(Float64Array.from(tuples(shape), entry), shape);
const mean = (values) =>
  values.filter(Number.isFinite).reduce((a, b) => a + b, 0) / values.filter(Number.isFinite).length;
const fiber = (X, index, mode) => Array.from({ length: X.shape[mode] }, (_, i) => X.at(index.with(mode, i)));
const slice = (X, mode, i) =>
  tuples(X.shape)
    .filter((index) => index[mode] === i)
    .map((index) => X.at(index));

function expectEntries(X, expected, tolerance = 1e-12) {
  const [found, wanted] = [entriesOf(X), entriesOf(expected)];
  expect(X.shape).toEqual(expected.shape);
  expect(found.map(Number.isNaN)).toEqual(wanted.map(Number.isNaN));
  expectClose(...[found, wanted].map((values) => values.map((value) => value || 0)), tolerance);
}

const random = new Random(1, 'preparing');
const RAW = build(SHAPE, () => [0, 0, NaN, 1, 2, 5, 9, 30][Math.floor(8 * random.uniform())]);
const ALL = tuples(SHAPE);

const KINDS = {
  dense: async () => tensor(RAW.data.slice(), SHAPE),
  'dense, in Fortran order': async () => tensor(RAW.transpose().data, SHAPE, { order: 'F' }),
  sparse: async () => sparseTensor(SHAPE, ALL, RAW.data),
  'sparse, listing what is observed': async () => sparseTensor(SHAPE, ALL, RAW.data, { absent: 'missing' }),
  async disk() {
    await saveTensor(RAW, scratch('raw.npy'));
    return load(scratch('raw.npy'), { onDisk: true });
  },
};

const label = (index, mode) => MODES.labels[mode][index[mode]];
const OPERATIONS = {
  log: [(X) => X.log(), build(SHAPE, (index) => Math.log(1 + RAW.at(index)))],
  scale: [
    (X) => X.scale('emission'),
    build(SHAPE, (index) => RAW.at(index) / Math.sqrt(mean(slice(RAW, 1, index[1]).map((x) => x * x)))),
  ],
  'a mask on labels': [
    (X) => X.mask('abs(emission - excitation) < 15 && sample != "b"'),
    build(SHAPE, (index) => (Math.abs(label(index, 1) - label(index, 2)) < 15 && index[0] !== 1 ? NaN : RAW.at(index))),
  ],
  'a mask on values': [
    (X) => X.mask('value == 0 || value > 10'),
    build(SHAPE, (at) => (RAW.at(at) % 30 ? RAW.at(at) : NaN)),
  ],
  where: [
    (X) => X.where({ sample: ['d', 'a'], emission: { from: 305, to: 330 }, 2: 340 }),
    build([2, 3], ([i, j]) => RAW.at([[3, 0][i], j + 1, 3])),
  ],
  without: [(X) => X.without({ sample: 'b' }), build([3, 6, 5], ([i, j, k]) => RAW.at([[0, 2, 3][i], j, k]))],
  transpose: [(X) => X.transpose(['excitation', 0, 1]), build([5, 4, 6], ([k, i, j]) => RAW.at([i, j, k]))],
  'several steps': [
    (X) =>
      X.transpose()
        .where({ excitation: { from: 300 } })
        .log()
        .mask('sample == "c"')
        .transpose(),
    build([4, 6, 4], ([i, j, k]) => (i === 2 ? NaN : Math.log1p(RAW.at([i, j, k + 1])))),
  ],
};

describe.each(Object.keys(KINDS))('a tensor that is %s', (kind) => {
  const make = async () => (await KINDS[kind]()).withLabels(MODES);

  test.each(Object.keys(OPERATIONS))(
    '%s gives what brute force does, keeps the kind, and changes nothing',
    async (name) => {
      const [X, [operation, expected]] = [await make(), OPERATIONS[name]];
      const result = operation(X);
      expect(result.kind).toBe(X.kind);
      expectEntries(result, expected);
      expectEntries(result.toDense(), expected);
      expect((await result.info({ scan: true })).missing).toBe(entriesOf(expected).filter(Number.isNaN).length);
      expectEntries(X, RAW);
    },
  );

  test('means and sums skip gaps', async () => {
    const X = await make();
    expectEntries(
      X.mean('sample'),
      build([6, 5], (index) => mean(fiber(RAW, [0, ...index], 0))),
    );
    expectEntries(
      X.sum([0, 2]),
      build([6], ([j]) => slice(RAW, 1, j).reduce((a, b) => a + (b || 0), 0)),
    );
    expect(X.sum([0, 2]).labels).toEqual([MODES.labels[1]]);
  });

  test('centring subtracts the mean of each fiber, unless that would fill in zeros', async () => {
    const X = await make();
    if (kind === 'sparse') expect(() => X.centre(0)).toThrow(/centring would fill in the zeros.*toDense/);
    const expected = build(SHAPE, (index) => RAW.at(index) - mean(fiber(RAW, index, 0)));
    expectEntries((kind === 'sparse' ? X.toDense() : X).centre('sample'), expected);
  });

  test('reshape and map work in memory, and are refused on disk', async () => {
    const X = await make();
    if (kind === 'disk') return expect(() => X.map(Math.sqrt)).toThrow(/needs all of a tensor on disk in memory/);
    expectEntries(X.reshape([4, 3, 10]), tensor(RAW.data, [4, 3, 10]));
    expect(X.reshape([4, 30]).labels).toEqual([MODES.labels[0], null]);
    expectEntries(
      X.map(Math.sqrt),
      build(SHAPE, (index) => Math.sqrt(RAW.at(index))),
    );
  });
});

test('a function tensor is prepared lazily, also in batches', async () => {
  let calls = 0;
  const entry = ([i, j, k]) => (calls++, i + 2 * j + k);
  const F = functionTensor([1e6, 1e6, 9], entry).withLabels({ modeNames: ['a', 'b', 'c'] });
  expect(F.where({ c: 2 }).transpose().log().at([5, 7])).toBe(Math.log1p(7 + 10 + 2));
  expect(calls).toBe(1);
  expect(() => F.centre('c')).toThrow(/needs/);
  const batched = functionTensor([5, 4, 3], async (indices) => indices.map(entry), { batchSize: 7 });
  const model = await cp(
    batched.map((value) => 3 * value),
    { rank: 3, seed: 1 },
  );
  expect(model.at([4, 3, 2])).toBeCloseTo(36, 3);
});

test('labels and groups travel, and part of a mode without labels keeps its indices', () => {
  const X = RAW.withLabels({
    modeNames: { 0: 'who' },
    labels: { 1: { from: 0.1, to: 0.6 } },
    annotations: { who: { group: [1, 1, 2, 2] } },
  });
  const part = X.without({ who: 1 }).transpose();
  expect(part.labels).toEqual([null, [0.1, 0.2, 0.3, 0.4, 0.5, 0.6], [0, 2, 3]]);
  expect(part.modeNames).toEqual(['mode 0', 'mode 1', 'who']);
  expect(part.annotations).toEqual([null, null, { group: [1, 2, 2] }]);
  const days = ['2020-01-31', '2020-02-01', '2020-02-29', '2020-03-01'].map((day) => ({ day, site: 'x' }));
  expect(
    RAW.withLabels({ labels: { 0: days.map(({ day }) => day) } }).where({ 0: { from: '2020-02', to: '2020-02' } })
      .shape[0],
  ).toBe(2);
});

test.each([
  [(X) => X.where({ sample: 'z' }), /sample has no label "z"; it has a, b, c, d/],
  [(X) => X.where({ emission: { from: 900 } }), /no label from 900/],
  [(X) => X.centre('time'), /"centre" must give a mode.*got "time"/],
  [(X) => X.mask('wavelength < 3'), /names wavelength, which is none of value, sample, emission, excitation/],
  [(X) => X.mask('sample > 3'), /gives a number to >, which takes texts/],
  [(X) => X.mask('emission - 3'), /compares nothing/],
  [(X) => X.mask('process.exit(1) > 0'), /can hold only/],
  [(X) => X.mask('emission = 3'), /cannot be read/],
  [(X) => X.map((value) => value - 1).log(), /needs entries above -1, and the one at \[\d, \d, \d\] is -1/],
  [(X) => X.transpose([0, 0, 1]), /every mode once/],
  [(X) => X.reshape([7, 7]), /120 entries/],
  [(X) => X.withLabels({ labels: { sample: [1] } }), /must hold 4 texts or numbers/],
])('bad preparation %# is refused by its cause', (operation, message) => {
  expect(() => operation(RAW.withLabels(MODES))).toThrow(message);
});

test("load's options apply log, centre and scale in that order, however they are given", async () => {
  await saveTensor(RAW, scratch('options.npy'));
  const loaded = await load(scratch('options.npy'), {
    scale: '2',
    centre: 'who',
    log: true,
    modeNames: ['who', 'b', 'c'],
  });
  expectEntries(loaded, RAW.log().centre(0).scale(2));
  expectEntries(await load(scratch('options.npy'), { preparation: loaded.preparation }), loaded);
});

describe.each(await testBackends())('a model of prepared data, on %s', (backend) => {
  // After the logarithm and centring, this has rank 2.
  const stream = new Random(2, 'planted');
  const [a, b, c, offsets] = [
    [14, 2],
    [6, 2],
    [5, 2],
    [6, 5],
  ].map(([rows, cols]) => stream.uniforms(rows * cols));
  const whole = build([14, 6, 5], ([i, j, k]) =>
    Math.expm1(offsets[5 * j + k] + a[2 * i] * b[2 * j] * c[2 * k] + a[2 * i + 1] * b[2 * j + 1] * c[2 * k + 1]),
  ).withLabels({ ...MODES, labels: MODES.labels.with(0, null) });
  const raw = tensor(whole.data, whole.shape, { modeNames: whole.modeNames, labels: whole.labels });
  const prepare = (X) => X.log().transpose([2, 0, 1]).centre('sample').scale('emission');
  const options = { rank: 2, seed: 1, backend, tolerance: 1e-12, iterations: 3000 };

  test('project repeats it on new samples, with the means and scales of the fit, also from a file', async () => {
    const model = await cp(prepare(raw), options);
    await model.save(scratch('prepared.npz'));
    const reopened = await loadModel(scratch('prepared.npz'));
    expect(reopened.report.preparation).toEqual(prepare(raw).preparation);
    const expected = model.features('sample').select([[3, 9], null]).data;
    const bare = tensor(raw.select([[3, 9], null, null]).data, [2, 6, 5]);
    for (const data of [bare, raw.where({ sample: [3, 9] }), bare.log(), prepare(raw).select([null, [3, 9], null])])
      expectClose((await project(reopened, 'sample', data)).data, expected, 1e-5);
    expectClose((await project(reopened, 'sample', bare.select([0, null, null]))).data, expected.slice(0, 2), 1e-5);
    await expect(project(model, 'sample', bare.centre(0))).rejects.toThrow(
      /prepared by centre\(0\), but the model's by log/,
    );
    expect((await diagnose(reopened, raw)).relativeError).toBeCloseTo(model.report.relativeError, 9);
  });

  test("fill answers in the data's own units, and leaves what was observed as it is", async () => {
    const model = await cp(prepare(raw), options);
    const isHole = ([i, j, k]) => (i + 2 * j + 3 * k) % 11 === 0;
    const holed = build(raw.shape, (index) => (isHole(index) ? NaN : raw.at(index)));
    const filled = (await fill(model, holed)).transpose([1, 2, 0]);
    expectEntries(filled, raw, 1e-5);
    for (const index of tuples(raw.shape)) if (!isHole(index)) expect(filled.at(index)).toBe(raw.at(index));
  });

  test('a mask is repeated, and a function that a file cannot hold is asked for', async () => {
    const ridge = 'abs(emission - excitation) < 5';
    const model = await cp(raw.log().mask(ridge).centre(0), options);
    expect((await diagnose(model, raw)).findings.map(({ kind }) => kind)).not.toContain('other-data');
    const logged = await cp(
      raw.map((value) => Math.log1p(value)),
      options,
    );
    await logged.save(scratch('mapped.npz'));
    await expect(fill(logged, raw)).rejects.toThrow(/cannot be undone/);
    await expect(diagnose(await loadModel(scratch('mapped.npz')), raw)).rejects.toThrow(
      /a file cannot hold a function/,
    );
  });

  test("a sweep's models have it, also when they are resumed", async () => {
    const settings = { ranks: [2], restarts: 1, backend, folder: scratch(`kept-${backend}`) };
    await sweep(prepare(raw), settings);
    const resumed = await sweep(prepare(raw), settings);
    expect(resumed.resumed).toBe(1);
    expect((await diagnose(resumed.model(), raw)).relativeError).toBeLessThan(1e-3);
  });
});
