// Every model, in every kind of storage, with every kind of gap, preparation and constraint, at default options, and
// some of those with a target error, a loss or weights. The components, the fills and each claim of the report are checked against the planted truth.
import { describe, expect, test } from 'vitest';
import { fill, tensor } from '../../../engine';
import { tuples } from '../../support/brute-force';
import { scratchFolder, testBackends } from '../../support/environment';
import { FIT } from '../../support/planted';
import {
  componentMatches,
  entriesOfParts,
  GAPS,
  NOISE,
  partsOf,
  plantedStudy,
  PREPARATIONS,
  RANKS,
  SHAPE,
  STORAGES,
} from '../../support/studies';
import { normOf } from '../../support/tucker';

const inScratch = scratchFolder();

/** Centring gives mode 0 both signs, so there the constraint is asked of the other modes alone. */
const CONSTRAINTS = {
  none: () => ({}),
  nonnegative: ({ preparation }) => (preparation === 'centring' ? { nonnegativeModes: [1, 2] } : { nonnegative: true }),
};

const WEIGHTS = {
  slices: ([, j]) => 1 + (j % 3),
  entries: ([i, j, k]) => 1 + ((i * j + k) % 3),
};
/** These are added to a few cells of each model that takes them. */
const FEATURES = {
  'target error': { kinds: ['tucker', 'tt'], options: (noise) => ({ rank: undefined, targetError: 1.05 * noise }) },
  'Huber loss': { kinds: ['cp'], options: () => ({ loss: 'huber' }) },
  ...Object.fromEntries(
    Object.entries(WEIGHTS).map(([name, weightAt]) => {
      const weights = Float64Array.from(tuples(SHAPE), weightAt);
      const given =
        name === 'slices'
          ? { 1: Array.from({ length: SHAPE[1] }, (_, j) => weightAt([0, j])) }
          : tensor(weights, SHAPE);
      return [`weights of ${name}`, { kinds: Object.keys(RANKS), weights, options: () => ({ weights: given }) }];
    }),
  ),
};

/** Left to itself, a fit would list the few observed entries of so small a file. These methods make passes over it. */
function methodFor({ kind, storage, gaps, preparation, constraint }) {
  if (storage !== 'disk, by passes') return undefined;
  if (kind === 'tucker' && constraint !== 'none') return 'als';
  if (kind === 'tucker') return gaps === 'none' && preparation !== 'masking' ? 'hosvd-rand' : 'hooi';
  return 'compress';
}

/** Every combination that Polyad refuses, in the order in which it would meet the obstacles. */
const REFUSALS = [
  [({ storage, preparation }) => storage === 'function' && /centring|scaling|masking/.test(preparation), /toDense\(\)/],
  [({ storage, preparation }) => storage === 'sparse, absent as zero' && preparation === 'centring', /toDense\(\)/],
  [({ kind, constraint }) => /tt|tr/.test(kind) && constraint !== 'none', /nonnegative/],
  [({ storage, gaps }) => storage === 'function' && gaps !== 'none', /NaN/],
];

const AXES = { kind: RANKS, storage: STORAGES, gaps: GAPS, preparation: PREPARATIONS, constraint: CONSTRAINTS };
const CELLS = Object.entries(AXES)
  .reduce(
    (cells, [axis, values]) =>
      cells.flatMap((cell) => Object.keys(values).map((value) => ({ ...cell, [axis]: value }))),
    [{}],
  )
  .map((cell, at) => ({ ...cell, seed: at + 1, refusal: REFUSALS.find(([applies]) => applies(cell))?.[1] }));

const titled = (cells) =>
  cells.map((cell) => [
    `${cell.kind} · ${cell.storage} · gaps: ${cell.gaps} · preparation: ${cell.preparation} · constraint: ${cell.constraint}${cell.feature ? ` · ${cell.feature}` : ''}`,
    cell,
  ]);

async function fitCell(cell, backend) {
  const { kind, storage, preparation, constraint, seed } = cell;
  const study = plantedStudy(cell, seed);
  const stored = await STORAGES[storage](study.raw, inScratch(`${backend}-${seed}-${cell.feature}.npy`));
  const options = {
    rank: RANKS[kind],
    seed,
    backend,
    threads: 1,
    method: methodFor(cell),
    ...CONSTRAINTS[constraint](cell),
    ...FEATURES[cell.feature]?.options(errorOver((at) => !Number.isNaN(study.data[at]), study.clean, study.data)),
  };
  return { study, stored, model: await FIT[kind](PREPARATIONS[preparation].take(stored), options) };
}

/** ‖values − reference‖ / ‖reference‖ over the entries that count. */
function errorOver(counts, values, reference) {
  let [residual, energy] = [0, 0];
  reference.forEach((value, at) => {
    if (!counts(at)) return;
    residual += (values[at] - value) ** 2;
    energy += value ** 2;
  });
  return Math.sqrt(residual / energy);
}

/** The root mean square. */
function sizeOver(counts, values) {
  const own = values.filter((_, at) => counts(at));
  return normOf(own) / Math.sqrt(own.length);
}

/** Where absent entries are zero, a gap is listed as NaN. */
const listedOf = ({ storage }, data) =>
  storage.endsWith('zero') ? data.length : data.filter((value) => !Number.isNaN(value)).length;

async function checkCell(cell, backend) {
  const { study, stored, model } = await fitCell(cell, backend);
  const { data, noisy, clean } = study;
  const { report } = model;
  const fitted = entriesOfParts(partsOf(model));
  const isObserved = (at) => !Number.isNaN(data[at]);
  // A fiber with no observed entry has no mean to be centred by, and so no truth.
  const isGap = (at) => !isObserved(at) && !Number.isNaN(clean[at]);
  const missing = data.filter(Number.isNaN).length;
  const noise = errorOver(isObserved, clean, data);

  // The best model is no further from the data than the planted one, and keeps about a fifth of the noise.
  const error = errorOver(isObserved, fitted, data);
  expect.soft(error, 'error').toBeLessThan(noise);
  expect.soft(errorOver(isObserved, fitted, clean), 'distance from the noiseless tensor').toBeLessThan(noise / 2);
  if (study.factors)
    expect.soft(Math.min(...componentMatches(study.factors, partsOf(model).parts)), 'match').toBeGreaterThan(0.995);
  if (cell.constraint === 'nonnegative') {
    const factors = model.factors.slice(cell.preparation === 'centring' ? 1 : 0);
    expect.soft(Math.min(...factors.flatMap(({ data }) => [...data])), 'lowest loading').toBeGreaterThanOrEqual(0);
  }

  if (missing > 0) {
    expect.soft(errorOver(isGap, fitted, clean), 'error in the gaps').toBeLessThan(noise);
    const filled = (await fill(model, stored)).select([null, null, null]).data;
    expect.soft(errorOver(isGap, filled, study.rawClean), 'error of fill').toBeLessThan(2 * NOISE);
  }

  expect
    .soft(report)
    .toMatchObject({ model: cell.kind, shape: SHAPE, rank: RANKS[cell.kind], converged: true, errorIsEstimate: false });
  expect.soft(Math.abs(report.relativeError / error - 1), 'relativeError').toBeLessThan(1e-4);
  const ofGaps = `${missing.toLocaleString('en-US')} entries are missing; the fit and its error cover the other entries only`;
  expect.soft(report.warnings.join(' / ').replace(ofGaps, 'gaps'), 'warnings').toBe(missing > 0 ? 'gaps' : '');
  expect.soft(report.iterations, 'iterations').toBe(model.history.length);
  expect.soft(report.preparation?.length ?? 0, 'preparation').toBe(Number(cell.preparation !== 'none'));
  expect.soft(report.listed, 'listed').toBe(cell.storage.startsWith('sparse') ? listedOf(cell, data) : undefined);
  expect.soft(report.calls, 'calls').toBe(cell.storage === 'function' ? data.length : undefined);
  if (cell.storage.startsWith('disk'))
    expect.soft(report.bytesRead, 'bytesRead').toBeGreaterThanOrEqual(8 * data.length);
  else expect.soft(report.bytesRead, 'bytesRead').toBeUndefined();
  if (missing === 0) expect.soft(report.fillError).toBeUndefined();
  if (report.fillError !== undefined) {
    // Like the error, it is relative to the observed entries.
    const inGaps = errorOver(isGap, fitted, noisy) * (sizeOver(isGap, noisy) / sizeOver(isObserved, data));
    // Under a loss, it is in that loss's measure.
    const expected = report.loss ? report.objective : inGaps;
    expect.soft(Math.abs(Math.log2(report.fillError / expected)), 'fillError').toBeLessThan(1);
  }
  const { weights } = FEATURES[cell.feature] ?? {};
  if (weights) {
    const weighed = (values) => values.map((value, at) => value * Math.sqrt(weights[at]));
    const objective = errorOver(isObserved, weighed(fitted), weighed(data));
    expect.soft(Math.abs(report.objective / objective - 1), 'objective').toBeLessThan(1e-4);
  }
  if (report.restarts !== undefined) {
    const { restartErrors, bestRestart, restarts, agreed } = report;
    const isAtBest = (other) => Math.abs(other / (report.objective ?? error) - 1) < 1e-3;
    expect.soft(restartErrors).toHaveLength(restarts);
    expect.soft(isAtBest(restartErrors[bestRestart]), 'bestRestart').toBe(true);
    expect.soft(agreed, 'agreed').toBeLessThanOrEqual(restartErrors.filter(isAtBest).length);
  }
}

const backends = await testBackends();
const placeOf = (cell, axis) => Object.keys(AXES[axis]).indexOf(cell[axis]);
/**
 * A third of the cells: every model, storage, preparation and constraint together meet one kind of gap, and every
 * model, storage, kind of gap and constraint together meet a preparation or two. POLYAD_CROSS=all fits them all.
 */
const isChosen = (cell) =>
  process.env.POLYAD_CROSS === 'all' ||
  cell.storage === 'function' ||
  Object.keys(AXES).reduce((sum, axis) => sum + placeOf(cell, axis), 0) % 3 === 0;
const CHOSEN = CELLS.filter((cell) => !cell.refusal && isChosen(cell));
const every = (step, cells, from = 0) =>
  cells.filter((_, at) => process.env.POLYAD_CROSS === 'all' || at % step === from % step);
const isSlow = ({ kind, constraint }) => kind === 'tucker' && constraint !== 'none';
const FITTED = [
  ...CHOSEN.filter((cell) => !isSlow(cell)),
  ...every(5, CHOSEN.filter(isSlow)),
  ...Object.entries(FEATURES).flatMap(([feature, { kinds }], place) => {
    // A loss and weights of entries take hundreds of passes over a file. combinations.test.ts makes those on a smaller one.
    const isStreamed = (storage) => (/loss|entries/.test(feature) ? /streamed|passes/ : /passes/).test(storage);
    const suits = ({ kind, storage, constraint }) =>
      kinds.includes(kind) && !isStreamed(storage) && (constraint === 'none' || kind === 'cp');
    return every(6 * kinds.length + 5, CHOSEN.filter(suits), place).map((cell) => ({ ...cell, feature }));
  }),
];

describe.each(backends)('on %s', (backend) => {
  const cells = backend === 'native' ? FITTED : FITTED.filter((_, at) => at % 17 === 0);
  test.each(titled(cells))('%s', (_, cell) => checkCell(cell, backend));
});

test.each(titled(CELLS.filter(({ refusal }) => refusal)))('refuses %s', async (_, cell) => {
  await expect(fitCell(cell, backends[0])).rejects.toThrow(cell.refusal);
});
