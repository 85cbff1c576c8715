import type { Tensor2D } from '@tensorflow/tfjs-core';
import { addInto, type Matrix } from '../../linalg/matrix';
import type { Backend, Fibers, HashedSlices } from '../backend';
import { modeProduct } from '../mode-product';
import { plainKernels } from '../plain';
import { compare, gatherInto } from '../plain/fibers';
import { tfjsModeProduct } from './mode-product';
import type { Runtime, Tf } from './runtime';
import { countSketch, tensorSketch } from './sketch';

/** Smaller tensors and sketches stay in float64 JavaScript: an op's overhead would outweigh its speed. */
const SINGLE_FROM_SIZE = 2 ** 15;
const SKETCH_FROM_SIZE = 2 ** 12;

function upload(tf: Tf, { rows, cols, data }: Matrix): Tensor2D {
  return tf.tensor2d(new Float32Array(data), [rows, cols]);
}

export function tfjsBackend(runtime: Runtime): Backend {
  let buffer = new Float32Array(0);

  function gatherSingle(fibers: Fibers): Float32Array {
    const size = fibers.count * fibers.length;
    if (buffer.length < size) buffer = new Float32Array(size);
    gatherInto(fibers, buffer);
    return buffer.subarray(0, size);
  }

  /** TensorFlow's own product rounds a column differently beside others, so there the runs share only the upload. */
  function byRun(tf: Tf, wide: Tensor2D, widths: number[] = [], times: (own: Tensor2D) => Tensor2D): Tensor2D {
    if (runtime.name !== 'tfjs-node' || widths.length < 2) return times(wide);
    return tf.concat(tf.split<Tensor2D>(wide, widths, 1).map(times), 1);
  }

  const uploadFibers = (tf: Tf, fibers: Fibers) => tf.tensor2d(gatherSingle(fibers), [fibers.count, fibers.length]);
  const staysPlain = (fibers: Fibers, other: Matrix) => !fibers.single || fibers.count * other.cols === 0;
  const singleModeProduct = tfjsModeProduct(runtime);
  const isSmall = ({ slices }: HashedSlices, size: number) => size * slices.cols < SKETCH_FROM_SIZE;

  return {
    ...plainKernels,
    name: runtime.name,
    workPerCall: runtime.name === 'tfjs-node' ? 2 ** 28 : 2 ** 27,
    prefersSingle: (_, size) => size >= SINGLE_FROM_SIZE,

    fiberProduct(fibers, coefficients, sum, widths) {
      if (staysPlain(fibers, coefficients)) return plainKernels.fiberProduct(fibers, coefficients, sum);
      runtime.run((tf) => {
        const [data, weights] = [uploadFibers(tf, fibers), upload(tf, coefficients)];
        // WebAssembly has a fast product only for operands that it need not transpose.
        const product =
          runtime.name === 'tfjs-node'
            ? byRun(tf, weights, widths, (own) => tf.matMul(data, own, true))
            : tf.transpose(tf.matMul(tf.transpose(weights), data));
        addInto(sum.data, product.dataSync());
      });
    },
    fiberDots(fibers, basis, out, widths) {
      if (staysPlain(fibers, basis)) return plainKernels.fiberDots(fibers, basis, out);
      runtime.run((tf) => {
        const data = uploadFibers(tf, fibers);
        out.data.set(byRun(tf, upload(tf, basis), widths, (own) => tf.matMul(data, own)).dataSync());
      });
    },
    fiberResidual(fibers, coefficients, basis) {
      if (staysPlain(fibers, basis)) return plainKernels.fiberResidual(fibers, coefficients, basis);
      const model = runtime.run((tf) =>
        tf.matMul(upload(tf, coefficients), tf.transpose(upload(tf, basis))).dataSync(),
      );
      return compare(gatherSingle(fibers), model);
    },

    modeProduct: (...args) => (args[0].single ? singleModeProduct(...args) : modeProduct(plainKernels, ...args)),
    countSketch: (input, size) =>
      isSmall(input, size) ? plainKernels.countSketch(input, size) : countSketch(runtime, input, size),
    tensorSketch: (first, second, size) =>
      isSmall(first, size)
        ? plainKernels.tensorSketch(first, second, size)
        : tensorSketch(runtime, first, second, size),
  };
}
