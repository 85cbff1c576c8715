import { describe, expect, test } from 'vitest';
import { bestSoFar, cp, diagnose, functionTensor, load, tensor, tucker } from '../../../engine';
import { range } from '../../../engine/linalg/matrix';
import { dataPath, hasData, hasHardCases, scratchFolder } from '../../support/environment';
import { asSparse, bruteCoreConsistency, onDisk, replacing } from '../../support/forms';
import { DORRIT } from '../../support/hard-problems.mjs';
import { inFortranOrder, planted } from '../../support/planted';
import { STUDIES, study } from '../../support/spoilt-studies';

const scratch = scratchFolder();
const kindsOf = ({ findings }) => findings.map(({ kind }) => kind);
const outliersOf = ({ slices }) => slices.map(({ outliers }) => outliers.toSorted((a, b) => a - b));
const check = async (X, options) => diagnose(await cp(X, { seed: 1, threads: 1, ...options }), X);

/** The rates in docs/trust.md come from a run with POLYAD_TEST_SEEDS=20. */
const SEEDS = Number(process.env.POLYAD_TEST_SEEDS ?? 3);

test(
  'sound studies raise no finding, and a planted cell or sample is named',
  async () => {
    const rates = {};
    for (const name of Object.keys(STUDIES)) {
      const rate = (rates[name] = { falseAlarms: 0, cell: 0, sample: 0 });
      for (const seed of range(1, SEEDS + 1)) {
        const checkWith = async (fault) => {
          const { X, options, index } = study(name, seed, fault);
          return { found: await check(X, { ...options, seed, rank: fault ? 4 : 3, restarts: fault ? 1 : 2 }), index };
        };
        const [sound, cell, sample] = [await checkWith(undefined), await checkWith('cell'), await checkWith('sample')];
        rate.falseAlarms += Number(sound.found.findings.length > 0);
        rate.cell += Number(cell.found.cells.join(';') === cell.index.join());
        const alone = sample.index.map((at, mode) => (mode === 0 ? [at] : []));
        rate.sample += Number(JSON.stringify(outliersOf(sample.found)) === JSON.stringify(alone));
      }
    }
    if (process.env.POLYAD_TEST_SEEDS) console.table(rates);
    const overall = (count) =>
      Object.values(rates).reduce((all, rate) => all + rate[count], 0) / Object.keys(rates).length / SEEDS;
    expect(overall('falseAlarms')).toBeLessThan(0.02);
    expect(Math.min(overall('cell'), overall('sample'))).toBeGreaterThan(0.9);
  },
  SEEDS * 60_000,
);

test("the refits that test a sample leave a cancelled fit's model as it was", async () => {
  const [{ X }, stop] = [study('a masked corner', 1, 'sample'), new AbortController()];
  const model = await cp(X, { rank: 4, seed: 1, restarts: 1 });
  const cancelled = { rank: 2, method: 'als', tolerance: 0, seed: 1, iterations: 1e6, signal: stop.signal };
  await expect(cp(X, { ...cancelled, onProgress: () => stop.abort() })).rejects.toThrow();
  expect(kindsOf(await diagnose(model, X))).toContain('leverage');
  expect(bestSoFar().rank).toBe(2);
});

describe('every storage gives the same findings', () => {
  let files = 0;
  const FORMS = {
    'Fortran order': inFortranOrder,
    'on disk': (X) => onDisk(X, scratch(`${files++}.npy`)),
    sparse: (X) => asSparse(X),
    'only the observed listed': (X) => asSparse(X, 'missing'),
  };

  test.each([
    ['a foreign sample that owns a component', 'sample', 4, 'leverage'],
    ['a foreign sample that is left unfitted', 'sample', 3, 'outliers', true],
    ['a cell that owns a component', 'cell', 4, 'single-cells'],
  ])('for %s', async (_, fault, rank, kind, isFromSound = undefined) => {
    const { X } = study('a masked corner', 1, fault);
    const options = { rank, seed: 1, restarts: 1, threads: 1, method: 'als' };
    const held = isFromSound && { init: await cp(study('a masked corner', 1).X, options), fixedModes: [1, 2] };
    const model = await cp(X, { ...options, ...held });
    const expected = await diagnose(model, X);
    expect(kindsOf(expected)).toContain(kind);
    for (const [name, form] of Object.entries(FORMS)) {
      const found = await diagnose(model, await form(X));
      expect([found.summary, outliersOf(found), found.cells], name).toEqual([
        expected.summary,
        outliersOf(expected),
        expected.cells,
      ]);
      expect(found.coreConsistency / expected.coreConsistency, name).toBeCloseTo(1, 5);
      expect(found.inGaps, name).toEqual(expected.inGaps.map((share) => expect.closeTo(share, 9)));
    }
  });

  test('for a spike that is left unfitted, which is named by its labels and its value', async () => {
    const clean = planted('cp', [9, 8, 7], 2, 1, 0.01);
    const modes = { modeNames: ['sample', 'nm', 'day'], labels: [[...'abcdefghi'], range(300, 308), null] };
    const X = tensor(clean.data.with(3 * 56 + 2 * 7 + 5, 8), clean.shape, modes);
    const model = await cp(X, { rank: 2, seed: 1, threads: 1 });
    const forms = [X, await onDisk(X, scratch('spike.npy')), asSparse(X), functionTensor(X.shape, (at) => X.at(at))];
    for (const data of forms) {
      const { findings, cells } = await diagnose(model, data);
      expect(cells).toEqual([[3, 2, 5]]);
      expect(findings).toMatchObject([{ problem: expect.stringContaining('(sample: d, nm: 302, day: 5) is 8 where') }]);
    }
  });
});

test('without a refit, a slice that has a direction to itself is still named', async () => {
  const { X, index } = study('normal factors', 1, 'sample');
  const unseen = await diagnose(await cp(X, { rank: 4, seed: 1, threads: 1 }));
  for (const found of [unseen, await diagnose(await tucker(X, { rank: 4, seed: 1 }), X)]) {
    expect([kindsOf(found), outliersOf(found)]).toEqual([['leverage'], [[index[0]], [], []]]);
    expect(found.summary).not.toContain('a model of the other slices');
  }
});

test('gaps do not raise core consistency', async () => {
  const { X } = study('normal factors', 1);
  const mixed = X.map(
    (value, [i, j, k]) => value + X.at([i, (j + 1) % 15, k]) * 0.7 + X.at([i, j, (k + 1) % 12]) * 0.7,
  );
  const sampled = replacing(tensor(mixed.data, X.shape), 0.85, NaN);
  const found = await check(sampled, { rank: 3, restarts: 1 });
  expect(found.coreConsistency).toBeCloseTo(bruteCoreConsistency(found.model, sampled), 4);
});

test('a component that lies under a mask is named, with its share there', async () => {
  const { X: whole } = study('non-negative', 1);
  const truth = await cp(whole, { rank: 3, seed: 1, threads: 1 });
  const [emission, excitation] = [1, 2].map((mode) => truth.factors[mode].toArray().map((row) => row[0] ** 2));
  const isMasked = ([, j, k]) => emission[j] * excitation[k] > 0.012;
  const share = emission
    .flatMap((a, j) => excitation.map((b, k) => (isMasked([0, j, k]) ? a * b : 0)))
    .reduce((a, b) => a + b);
  const found = await check(
    whole.mask((_, index) => isMasked(index)),
    { rank: 3, init: truth },
  );
  expect(kindsOf(found)).toEqual(['masked-component']);
  expect(Math.max(...found.inGaps)).toBeCloseTo(share, 1);
});

test('gaps that the data does not determine are named by their labels', async () => {
  const thin = study('non-negative', 1).X.mask((_, [i, j, k]) => i === 7 && (j > 0 || k > 1));
  const X = thin.withLabels({ modeNames: ['sample', 'nm', 'ex'], labels: [[...'abcdefghijklmnopqrst'], null, null] });
  const { findings } = await check(X, { rank: 3, restarts: 1 });
  expect(findings).toMatchObject([
    { kind: 'undetermined-gaps', problem: expect.stringMatching(/^382 gaps .*h. of sample/) },
  ]);
});

test('sound data with gaps has nothing said against it', async () => {
  const { summary } = await check(study('a masked corner', 1).X, { rank: 3, restarts: 1 });
  expect(summary).toBe('These checks found no problem.');
});

describe.runIf(hasHardCases())('the hard cases', () => {
  const checkFile = async (name, rank) => check(await load(dataPath(`hard/${name}.npy`)), { rank, restarts: 2 });

  test('mixed86 has the core consistency of its observed entries, far below 0', async () => {
    const found = await checkFile('mixed86', 3);
    expect(found.coreConsistency).toBeCloseTo(
      bruteCoreConsistency(found.model, await load(dataPath('hard/mixed86.npy'))),
      4,
    );
    expect(found.summary).toContain('Core consistency is below 0');
  });

  test.each(['blocks', 'thinslice'])('%s has gaps that are not determined', async (name) => {
    expect(kindsOf(await checkFile(name, 3))).toContain('undetermined-gaps');
  });

  test('the spike and the foreign sample are named, and their clean form passes', async () => {
    expect((await checkFile('base', 3)).findings).toEqual([]);
    expect((await checkFile('spike', 3)).cells).toEqual([[7, 11, 5]]);
    for (const rank of [3, 4]) expect(outliersOf(await checkFile('foreign', rank))).toEqual([[7], [], []]);
  });
});

describe.runIf(hasData())('real data', () => {
  test("Dorrit's three outlying samples are named, and no others", async () => {
    const X = await load(dataPath('field/nway_dorrit.mat'), DORRIT);
    const found = await check(X, { rank: 4, nonnegative: true });
    expect(found.relativeError).toBeLessThan(0.065);
    expect(outliersOf(found)).toEqual([[1, 2, 4], [], []]);
    expect(found.summary).toMatch(/\(Sample: (QA[BCE](, )?){3}\)/);
    expect(found.summary).not.toMatch(/lower the rank/i);
  });

  test('the amino acids raise no finding, though each pure sample has most of a component', async () => {
    const X = await load(dataPath('dense/aminoacids.npy'));
    const found = await diagnose(await cp(X, { rank: 3, seed: 1, restarts: 1, threads: 1 }), X, { splitHalf: true });
    expect([found.findings, found.splitHalf.mode]).toEqual([[], 0]);
    expect(found.caveats).toEqual([expect.stringContaining('do not confirm the model')]);
  });
});
