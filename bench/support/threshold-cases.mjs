// The fits on which the plan's thresholds are tried: the bench's own cases, and real data of many kinds.
import { Random } from '../../dist/engine/linalg/random.js';
import { load, saveTensor, sparseTensor, tensor } from '../../dist/index.js';
import { hardCP } from '../../reproduce/hard-tensors.mjs';
import { DORRIT, faintProblem, plantedProblem } from '../../test/support/hard-problems.mjs';
import { coilFile } from './coil.mjs';
import { cachePath, dataPath } from './measure.mjs';

const real = (name, options) => () => load(dataPath(name), options);
const kinetic = () => load(dataPath('dense/Kinetic.npy'), { mask: dataPath('dense/Kinetic_missing.npy') });
const asTensor = ({ values, shape }) => tensor(values, shape);
const planted = (problem) => () => asTensor({ ...problem, ...plantedProblem({ rank: 5, noise: 0.1, ...problem }, 1) });

/** The paper's hard case, with a share of its entries missing. */
function manyModes(modes, missing = 0) {
  const [{ values, shape }, random] = [hardCP(modes, 1), new Random(1)];
  return tensor(
    values.map((value) => (random.uniform() < missing ? NaN : value)),
    shape,
  );
}

/** Four small blocks of large counts, among ones that are scattered over the whole tensor. */
function scatteredCounts(modes) {
  const [shape, random] = [Array(modes).fill(300), new Random(1)];
  const below = (limit) => Math.floor(limit * random.uniform());
  const ones = Array.from({ length: 20_000 }, () => shape.map(below));
  const blocks = Array.from({ length: 4 }, () => shape.map(() => below(298))).flatMap((corner) =>
    Array.from({ length: 64 }, (_, j) => corner.map((index, mode) => index + ((j >> mode) & 1))),
  );
  return sparseTensor(shape, [...ones, ...blocks], [...ones.map(() => 1), ...blocks.map(() => 15)]);
}

const reshaped = (make, shape) => () => tensor(make().data, shape);

const onDisk =
  (make, memory = '32 MB') =>
  async () => {
    await saveTensor(await make(), cachePath('thresholds.npy'));
    return load(cachePath('thresholds.npy'), { onDisk: true, memory });
  };

const cp = (rank, options) => ['cp', { rank, ...options }];
const tucker = (rank) => ['tucker', { rank }];
const exact = (rank) => cp(rank, { method: 'als', iterations: 20, tolerance: 0 });
const poisson = (rank) => cp(rank, { loss: 'poisson' });

/** A name, the data, and its fits. */
export const CASES = [
  ['amino acids', real('dense/aminoacids.npy'), cp(3), cp(4), cp(3, { method: 'leverage' })],
  ['Kinetic', kinetic, cp(4)],
  ['Kinetic on disk', onDisk(kinetic, '2 MB'), cp(4)],
  ['IL-2', real('dense/IL2_Response_Tensor.npy'), cp(3), tucker(3)],
  ['Hangzhou', real('dense/transdim_Hangzhou.mat'), cp(10), tucker(10), ['tr', { rank: 3 }]],
  ['Dorrit', real('field/nway_dorrit.mat', DORRIT), cp(4, { nonnegative: true })],
  ['sugar', real('field/nway_sugar.mat', { variable: 'X' }), cp(3)],
  ['rainfall', real('field/bcsd_obs_1999.nc', { variable: 'pr' }), cp(3)],
  ['Landsat', real('field/L7_ETMs.tif'), cp(20), tucker([30, 30, 4])],
  ['fMRI', real('field/functional.nii'), cp(4)],
  ['Suez', real('field/Suez2018.txt', { modes: ['Participant', 'Day'], value: '*' }), cp(3)],
  ['serology', real('studies/serology/antibodies.nc'), cp(2), cp(3, { loss: 'huber' })],
  ['kinships', real('studies/kinships.csv', { modes: ['from', 'term', 'to'] }), cp(10), poisson(6)],
  ['flights', real('sparse/flights.tns.gz'), cp(25, { iterations: 20 })],
  ['COIL-100', async () => load(await coilFile()), cp(25), tucker([32, 32, 3, 100])],
  ['a swamp', planted({ shape: [60, 60, 60], cosine: 0.9, noise: 1e-3 }), cp(5)],
  [
    'a weak component',
    () => tensor(faintProblem({ shape: [60, 70, 80], faint: 'weak' }, 1).values, [60, 70, 80]),
    cp(5),
  ],
  ['95% missing', planted({ shape: [50, 40, 30], missing: 0.95 }), cp(5)],
  ['98% missing', planted({ shape: [70, 60, 50], missing: 0.98 }), cp(5)],
  ['150 entries', planted({ shape: [8, 7, 6], rank: 2, missing: 0.55 }), cp(2)],
  ['150³', planted({ shape: [150, 150, 150] }), cp(5), tucker(5)],
  ['220³', planted({ shape: [220, 220, 220] }), cp(5)],
  ['220³ with gaps', planted({ shape: [220, 220, 220], missing: 0.2 }), cp(5)],
  ['150³ on disk', onDisk(planted({ shape: [150, 150, 150] })), cp(5)],
  ['120³ with gaps, on disk', onDisk(planted({ shape: [120, 120, 120], missing: 0.3 })), cp(5)],
  ['the paper’s 8 modes', () => manyModes(8), cp(4)],
  ['SPLATT’s sample', real('sparse/splatt_med.tns'), exact(25)],
  ['99% missing', planted({ shape: [150, 120, 90], missing: 0.99 }), cp(5)],
  ['a large swamp with gaps', planted({ shape: [220, 220, 220], cosine: 0.9, noise: 0.01, missing: 0.2 }), cp(5)],
  ['60×60×60×20', reshaped(planted({ shape: [60, 60, 1200] }), [60, 60, 60, 20]), cp(5), cp(25, { iterations: 50 })],
  ['the paper’s 6 modes with gaps', () => manyModes(6, 0.3), cp(4), cp(4, { restarts: 1 })],
  ['counts in 8 modes', () => scatteredCounts(8), exact(4)],
  ['120³', planted({ shape: [120, 120, 120] }), cp(5, { loss: 'huber' })],
  ['3000×40×30 with gaps, on disk', onDisk(planted({ shape: [3000, 40, 30], missing: 0.3 })), cp(5)],
];
