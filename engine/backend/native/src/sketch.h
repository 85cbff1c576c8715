// TensorSketch: CountSketch both sides, then convolve them circularly through the FFT.
#pragma once

// A real signal of length 2 · half is transformed as `half` complex numbers: even entries real, odd ones imaginary.
struct RealTransform {
  Index half;
  const Twiddle* twiddles;
};

// Frequencies 0 … half of every column; each is a row of real parts, then a row of imaginary parts.
struct Spectrum {
  Index width;
  double* data;

  Spectrum(Scratch& scratch, Index half, Index cols) : width(padded<double>(cols)), data(scratch.take<double>((half + 1) * 2 * width)) {}
  double* re(Index k) const { return data + 2 * k * width; }
  double* im(Index k) const { return re(k) + width; }
  Complex at(Index k, Index col) const { return {load(re(k) + col), load(im(k) + col)}; }
};

// The spectrum of the CountSketch of one vector of columns.
void transformColumns(const RealTransform& transform, const HashedSlices& input, Index col, const Spectrum& spectrum) {
  Scratch scratch;
  const Index half = transform.half, size = input.rows * input.cols;
  Complex* signal = scratch.take<Complex>(2 * half);
  clear(signal, half);
  for (Index i = 0; i < input.rows; ++i) {
    // Lanes past the last column run into the next row. They are transformed too, and never used.
    const Index at = i * input.cols + col;
    Vector<double> row = {};
    if (at + kLanes<double> <= size) row = load(input.data + at);
    else std::memcpy(&row, input.data + at, (size - at) * sizeof(double));
    Complex& bucket = signal[input.buckets[i] / 2];
    (input.buckets[i] % 2 ? bucket.im : bucket.re) += static_cast<double>(input.signs[i]) * row;
  }
  const Complex* packed = fft(half, transform.twiddles, signal, signal + half);
  for (Index k = 0; k <= half; ++k) {
    const Complex z = packed[k == half ? 0 : k], mirror = conjugate(packed[k == 0 ? 0 : half - k]);
    const Complex value = 0.5 * (z + mirror + transform.twiddles[k] * timesMinusI(z - mirror));
    store(spectrum.re(k) + col, value.re);
    store(spectrum.im(k) + col, value.im);
  }
}

// The inverse, with entries past the end of `out` wrapped around to its start.
void restoreColumns(const RealTransform& transform, const Spectrum& spectrum, Index col, const Matrix& out) {
  Scratch scratch;
  const Index half = transform.half, lanes = least(kLanes<double>, out.cols - col);
  Complex* packed = scratch.take<Complex>(2 * half);
  for (Index k = 0; k < half; ++k) {
    // Conjugated, so that the forward transform inverts it.
    const Complex x = conjugate(spectrum.at(k, col)), mirror = spectrum.at(half - k, col);
    packed[k] = (0.5 / half) * (x + mirror + transform.twiddles[k] * timesMinusI(x - mirror));
  }
  const Complex* signal = fft(half, transform.twiddles, packed, packed + half);
  const auto entry = [&](Index t) { return t % 2 ? -signal[t / 2].im : signal[t / 2].re; };
  for (Index t = 0; t < out.rows; ++t) {
    const Vector<double> value = t + out.rows < 2 * half ? entry(t) + entry(t + out.rows) : entry(t);
    double* to = out.data + t * out.cols + col;
    if (lanes == kLanes<double>) store(to, value);
    else std::memcpy(to, &value, lanes * sizeof(double));
  }
}

void tensorSketch(const HashedSlices& first, const HashedSlices& second, const Matrix& out) {
  // A size that the FFT cannot take is convolved at twice the length, then wrapped.
  Index half = out.rows % 2 == 0 && isSmooth(out.rows / 2) ? out.rows / 2 : out.rows;
  while (!isSmooth(half)) ++half;

  Scratch scratch;
  const RealTransform transform{half, twiddlesFor(scratch, 2 * half)};
  const Spectrum a(scratch, half, first.cols), b(scratch, half, second.cols), product(scratch, half, out.cols);
  parallelRanges(a.width + b.width, kLanes<double>, [&](Index col, Index) {
    if (col < a.width) transformColumns(transform, first, col, a);
    else transformColumns(transform, second, col - a.width, b);
  });

  const SliceProduct size(first, second);
  parallelRanges(half + 1, grainFor(size.cost()), [&](Index begin, Index end) {
    clear(product.re(begin), (end - begin) * 2 * product.width);
    for (Index k = begin; k < end; ++k) {
      multiplySlices<false>(size, a.re(k), b.im(k), product.im(k));
      multiplySlices<false>(size, a.re(k), b.re(k), product.re(k));
      multiplySlices<true>(size, a.im(k), b.re(k), product.im(k));
      for (Index c = 0; c < a.width; c += kLanes<double>) store(a.im(k) + c, -load(a.im(k) + c));
      multiplySlices<true>(size, a.im(k), b.im(k), product.re(k));
    }
  });
  parallelRanges(product.width, kLanes<double>, [&](Index col, Index) { restoreColumns(transform, product, col, out); });
}
