// Tucker models by their definition, in plain loops.
import { Matrix, SingularValueDecomposition } from 'ml-matrix';
import { sparseTensor, tensor } from '../../engine';
import { Random } from '../../engine/linalg/random';
import { tuples } from './brute-force';

export const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);
export const normOf = (values) => Math.sqrt(values.reduce((total, value) => total + (value * value || 0), 0));
export const distance = (a, b) => normOf(a.map((value, at) => value - b[at]));

/** Values in C order, times a matrix (nested, new index first) along one mode. */
function alongMode(values, shape, mode, matrix) {
  const inner = sizeOf(shape.slice(mode + 1));
  const out = new Float64Array((values.length / shape[mode]) * matrix.length);
  for (let outer = 0; outer < sizeOf(shape.slice(0, mode)); outer++) {
    matrix.forEach((row, i) =>
      row.forEach((weight, k) => {
        const [to, from] = [(outer * matrix.length + i) * inner, (outer * shape[mode] + k) * inner];
        for (let t = 0; t < inner; t++) out[to + t] += weight * values[from + t];
      }),
    );
  }
  return out;
}

export function alongModes(values, shape, matrices) {
  matrices.forEach((matrix, mode) => {
    if (!matrix) return;
    values = alongMode(values, shape, mode, matrix);
    shape = shape.with(mode, matrix.length);
  });
  return values;
}

export const expanded = ({ core, factors }) =>
  alongModes(
    core.data,
    core.shape,
    factors.map((factor) => factor.toArray()),
  );

/** `clean` has exactly these ranks, and `values` adds noise of the given relative size. */
export function plantedTucker(shape, ranks, seed, noise = 0) {
  const random = new Random(seed, 'planted');
  const factors = shape.map((size, mode) => tensor(random.normalMatrix(size, ranks[mode]).data, [size, ranks[mode]]));
  const clean = expanded({ core: tensor(random.normalMatrix(1, sizeOf(ranks)).data, ranks), factors });
  const deviation = (noise * normOf(clean)) / Math.sqrt(clean.length);
  const values = clean.map((value) => value + deviation * random.spread());
  return { clean, values, X: tensor(values, shape), floor: distance(values, clean) / normOf(values) };
}

export function asSparse(values, shape, options) {
  const kept = [...tuples(shape)].map((index, at) => ({ index, value: values[at] })).filter(({ value }) => value);
  return sparseTensor(
    shape,
    kept.map(({ index }) => index),
    kept.map(({ value }) => value),
    options,
  );
}

/** The sequentially truncated HOSVD, by a library's SVD, with the modes in this order. */
export function referenceHosvd(values, shape, ranks, order) {
  const factors = [];
  for (const mode of order) {
    const rows = Array.from({ length: shape[mode] }, () => []);
    const inner = sizeOf(shape.slice(mode + 1));
    values.forEach((value, at) => rows[Math.floor(at / inner) % shape[mode]].push(value));
    const { leftSingularVectors } = new SingularValueDecomposition(new Matrix(rows), { autoTranspose: true });
    factors[mode] = leftSingularVectors.subMatrix(0, shape[mode] - 1, 0, ranks[mode] - 1);
    values = alongMode(values, shape, mode, factors[mode].transpose().to2DArray());
    shape = shape.with(mode, ranks[mode]);
  }
  return alongModes(
    values,
    shape,
    factors.map((factor) => factor.to2DArray()),
  );
}
