import { addInto, type Matrix, transpose } from '../../linalg/matrix';
import type { Fibers } from '../backend';
import type { ModeProduct } from '../mode-product';
import { gatherInto } from '../plain/fibers';
import type { Runtime } from './runtime';

/** TensorFlow copies each operand. Beyond this many entries the copy gets fresh pages, which cost more than the product. */
const LARGEST_OPERAND = 2 ** 20;

/** Many groups side by side make one large product of operands that need no transposing, the fast case of both runtimes. */
export function tfjsModeProduct(runtime: Runtime): ModeProduct {
  let buffer = new Float32Array(0);

  /** The fibers as a matrix of this shape, times the other operand. */
  function multiply(fibers: Fibers, shape: [number, number], other: Matrix, fibersFirst: boolean): Float32Array {
    const size = shape[0] * shape[1];
    if (buffer.length < size) buffer = new Float32Array(size);
    gatherInto(fibers, buffer);
    return runtime.run((tf) => {
      const data = tf.tensor2d(buffer.subarray(0, size), shape);
      const small = tf.tensor2d(new Float32Array(other.data), [other.rows, other.cols]);
      return (fibersFirst ? tf.matMul(data, small) : tf.matMul(small, data)).dataSync() as Float32Array;
    });
  }

  return (fibers, basis, out, accumulate) => {
    const { rows, cols } = basis;
    const { length, offset } = fibers;
    const groups = fibers.count / rows;
    const width = Math.min(length, Math.ceil(LARGEST_OPERAND / rows));
    const most = Math.ceil(LARGEST_OPERAND / (rows * width));
    const deliver = (values: Float32Array, to: number) =>
      accumulate ? addInto(out.subarray(to, to + values.length), values) : out.set(values, to);
    const left = transpose(basis);
    for (let first = 0; first < groups; first += most) {
      const taken = Math.min(most, groups - first);
      if (length === 1) {
        const run = { ...fibers, offset: offset + first * rows, count: 1, length: taken * rows };
        deliver(multiply(run, [taken, rows], basis, true), first * cols);
        continue;
      }
      const starts = new Float64Array(taken * rows).map(
        (_, j) => ((first + (j % taken)) * rows + Math.floor(j / taken)) * (fibers.starts as number),
      );
      for (let from = 0; from < length; from += width) {
        const run = Math.min(width, length - from);
        const result = multiply(
          { ...fibers, offset: offset + from, starts, count: starts.length, length: run },
          [rows, taken * run],
          left,
          false,
        );
        for (let row = 0; row < cols * taken; row++)
          deliver(
            result.subarray(row * run, (row + 1) * run),
            ((first + (row % taken)) * cols + Math.floor(row / taken)) * length + from,
          );
      }
    }
  };
}
