import { Random } from '../../dist/engine/linalg/random.js';
import { allocate } from '../../dist/engine/tensor/dtype.js';
import { cp, tensor } from '../../dist/index.js';
import { median, seconds } from '../support/measure.mjs';

export const title = 'The general path: CP of 127×131×5×1201, beside float32 in C order at rank 25';

const SHAPE = [127, 131, 5, 1201];
const BASE = { dtype: 'float32', order: 'C', rank: 25 };
const VARIANTS = [
  ['float32, C order, rank 25', {}],
  ['uint8', { dtype: 'uint8' }],
  ['float64', { dtype: 'float64' }],
  ['Fortran order', { order: 'F' }],
  ['AVX2 only', { instructions: 'avx2' }],
  ['rank 3', { rank: 3 }],
  ['rank 100', { rank: 100 }],
];

function randomTensor({ dtype, order }) {
  const random = new Random(1);
  const values = allocate(
    dtype,
    SHAPE.reduce((a, b) => a * b),
    'the tensor',
  );
  for (let i = 0; i < values.length; i++) values[i] = random.bits() & 255;
  return tensor(values, SHAPE, { order });
}

export async function* measure(seeds) {
  let base;
  for (const [label, changes] of VARIANTS) {
    const { rank, instructions = '', ...layout } = { ...BASE, ...changes };
    const X = randomTensor(layout);
    process.env.POLYAD_INSTRUCTIONS = instructions;
    const times = [];
    for (const [method, iterations] of [
      ['leverage', 20],
      ['als', 5],
    ]) {
      const runs = [];
      for (const seed of seeds)
        runs.push(
          (await cp(X, { rank, method, samples: 2000, iterations, tolerance: 0, seed })).report.seconds.solve /
            iterations,
        );
      times.push(median(runs));
    }
    base ??= times;
    yield {
      label,
      ours: `a sweep: \`leverage\` ${seconds(times[0])}, \`als\` ${seconds(times[1])}`,
      result: times.map((time, n) => `${(time / base[n]).toFixed(2)}×`).join(', '),
    };
  }
  delete process.env.POLYAD_INSTRUCTIONS;
}
