import { type Matrix, transpose } from '../../linalg/matrix';
import type { ModeProduct } from '../mode-product';
import { gatherInto } from '../plain/fibers';
import type { Runtime } from './runtime';

/** All the groups side by side make one large product of operands that need no transposing, the fast case of both runtimes. */
export function tfjsModeProduct(runtime: Runtime): ModeProduct {
  let buffer = new Float32Array(0);
  return (fibers, basis, out, accumulate) => {
    const { count, length } = fibers;
    const { rows, cols } = basis;
    const [groups, size] = [count / rows, count * length];
    if (buffer.length < size) buffer = new Float32Array(size);
    const data = buffer.subarray(0, size);
    const isFastest = length === 1;
    if (isFastest) gatherInto({ ...fibers, count: 1, length: count }, data);
    else {
      const starts = new Float64Array(count);
      for (let j = 0; j < count; j++)
        starts[(j % rows) * groups + Math.floor(j / rows)] = j * (fibers.starts as number);
      gatherInto({ ...fibers, starts }, data);
    }
    const result = runtime.run((tf) => {
      const upload = (matrix: Matrix) => tf.tensor2d(new Float32Array(matrix.data), [matrix.rows, matrix.cols]);
      const product = isFastest
        ? tf.matMul(tf.tensor2d(data, [groups, rows]), upload(basis))
        : tf.matMul(upload(transpose(basis)), tf.tensor2d(data, [rows, groups * length]));
      return product.dataSync() as Float32Array;
    });
    const run = isFastest ? out.length : length;
    for (let to = 0, row = 0; to < out.length; to += run, row++) {
      const from = ((row % cols) * groups + Math.floor(row / cols)) * run;
      if (accumulate) for (let t = 0; t < run; t++) out[to + t] += result[from + t];
      else out.set(result.subarray(from, from + run), to);
    }
  };
}
