import type { Tensor } from '@tensorflow/tfjs-core';
import { asSlices, joined, type Slices, type SliceShape, widthOf } from '../../linalg/slices';
import type { HashedSlices } from '../backend';
import { convolve } from '../plain/sketch';
import type { Runtime, Tf } from './runtime';

function toSlices(result: Tensor, rows: number, shape: SliceShape): Slices {
  return asSlices({ rows, cols: widthOf(shape), data: new Float64Array(result.dataSync()) }, shape);
}

/** size × width. */
function scatter(tf: Tf, runtime: Runtime, { slices, buckets, signs }: HashedSlices, size: number): Tensor {
  const { rows, cols, data } = slices;
  const signed = tf.mul(
    tf.tensor2d(new Float32Array(data), [rows, cols]),
    tf.tensor2d(new Float32Array(signs), [rows, 1]),
  );
  if (runtime.name === 'tfjs-node') return tf.unsortedSegmentSum(signed, tf.tensor1d(buckets, 'int32'), size);
  return tf.scatterND(tf.tensor2d(buckets, [rows, 1], 'int32'), signed, [size, cols]);
}

export function countSketch(runtime: Runtime, input: HashedSlices, size: number): Slices {
  return runtime.run((tf) => toSlices(scatter(tf, runtime, input, size), size, input.slices));
}

export function tensorSketch(runtime: Runtime, first: HashedSlices, second: HashedSlices, size: number): Slices {
  // The WebAssembly runtime has no FFT.
  if (runtime.name === 'tfjs-wasm')
    return convolve(countSketch(runtime, first, size), countSketch(runtime, second, size));
  return runtime.run((tf) => {
    const [a, b] = [first, second].map((input) => {
      const signals = tf.transpose(scatter(tf, runtime, input, size));
      const spectrum = tf.spectral.fft(tf.complex(signals, tf.zerosLike(signals)));
      return { re: tf.real(spectrum), im: tf.imag(spectrum) };
    });
    const { left, right: inner, diagonal } = first.slices;
    const shape = joined(first.slices, second.slices);
    const times = (x: Tensor, y: Tensor): Tensor => {
      if (diagonal) return tf.mul(x, y);
      const terms = tf.mul(tf.reshape(x, [left, inner, 1, size]), tf.reshape(y, [1, inner, shape.right, size]));
      return tf.reshape(tf.sum(terms, 1), [widthOf(shape), size]);
    };
    const re = tf.sub(times(a.re, b.re), times(a.im, b.im));
    const im = tf.add(times(a.re, b.im), times(a.im, b.re));
    return toSlices(tf.transpose(tf.real(tf.spectral.ifft(tf.complex(re, im)))), size, shape);
  });
}
