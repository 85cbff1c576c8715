// CountSketch and TensorSketch: the paper's Definitions 3 and 4.
import type FFT from 'fft.js';
import { scaled } from '../../linalg/matrix';
import { emptySlices, joined, type Slices } from '../../linalg/slices';
import type { HashedSlices } from '../backend';
import { addSliceProduct } from './slices';

export function countSketch({ slices, buckets, signs }: HashedSlices, size: number): Slices {
  const { rows, cols, data } = slices;
  const out = emptySlices(size, slices);
  for (let i = 0; i < rows; i++) {
    for (let c = 0, to = buckets[i] * cols; c < cols; c++) out.data[to + c] += signs[i] * data[i * cols + c];
  }
  return out;
}

interface Spectrum {
  re: Slices;
  im: Slices;
}

let latestTransform: FFT | undefined;

function transformOfLength(length: number): FFT {
  const Transform: typeof FFT = require('fft.js');
  if (latestTransform?.size !== length) latestTransform = new Transform(length);
  return latestTransform;
}

/** Frequencies 0 … length / 2 of each column; the rest mirror them. */
function spectrumOf(signals: Slices, fft: FFT): Spectrum {
  const { rows, cols, data } = signals;
  const re = emptySlices(fft.size / 2 + 1, signals);
  const im = emptySlices(re.rows, signals);
  const signal = new Float64Array(fft.size);
  const spectrum = new Float64Array(2 * fft.size);
  for (let c = 0; c < cols; c++) {
    for (let t = 0; t < rows; t++) signal[t] = data[t * cols + c];
    fft.realTransform(spectrum, signal);
    for (let k = 0; k < re.rows; k++) {
      re.data[k * cols + c] = spectrum[2 * k];
      im.data[k * cols + c] = spectrum[2 * k + 1];
    }
  }
  return { re, im };
}

/** The inverse, wrapped around to `size` rows. The real transform inverts itself on re + im (Hartley). */
function signalsOf({ re, im }: Spectrum, fft: FFT, size: number): Slices {
  const { cols } = re;
  const length = fft.size;
  const out = emptySlices(size, re);
  const hartley = new Float64Array(length);
  const result = new Float64Array(2 * length);
  for (let c = 0; c < cols; c++) {
    for (let k = 0; k < re.rows; k++) {
      hartley[(length - k) % length] = re.data[k * cols + c] + im.data[k * cols + c];
      hartley[k] = re.data[k * cols + c] - im.data[k * cols + c];
    }
    fft.realTransform(result, hartley);
    for (let t = 0; t < Math.min(length, 2 * size); t++) {
      const value =
        t < re.rows ? result[2 * t] - result[2 * t + 1] : result[2 * (length - t)] + result[2 * (length - t) + 1];
      out.data[(t % size) * cols + c] += value / length;
    }
  }
  return out;
}

/** out[t] = Σₛ a[s] · b[(t − s) mod size], with slice products. */
export function convolve(a: Slices, b: Slices): Slices {
  const size = a.rows;
  // fft.js takes powers of two; any other size is convolved at twice the length, then wrapped.
  const length = size >= 4 && (size & (size - 1)) === 0 ? size : 2 ** Math.ceil(Math.log2(Math.max(4, 2 * size)));
  const fft = transformOfLength(length);
  const first = spectrumOf(a, fft);
  const second = spectrumOf(b, fft);
  const minusIm = scaled(first.im, -1);
  const re = emptySlices(first.re.rows, joined(a, b));
  const im = emptySlices(re.rows, re);
  for (let k = 0; k < re.rows; k++) {
    addSliceProduct(first.re, k, second.re, k, re, k);
    addSliceProduct(minusIm, k, second.im, k, re, k);
    addSliceProduct(first.re, k, second.im, k, im, k);
    addSliceProduct(first.im, k, second.re, k, im, k);
  }
  return signalsOf({ re, im }, fft, size);
}
