// A Stockham FFT for lengths 2^a · 3^b · 5^c. Each vector lane is a signal of its own, so nothing is shuffled.
#pragma once

struct Complex {
  Vector<double> re, im;
};

inline Complex operator+(Complex a, Complex b) { return {a.re + b.re, a.im + b.im}; }
inline Complex operator-(Complex a, Complex b) { return {a.re - b.re, a.im - b.im}; }
inline Complex operator*(double factor, Complex a) { return {factor * a.re, factor * a.im}; }
inline Complex conjugate(Complex a) { return {a.re, -a.im}; }
inline Complex timesMinusI(Complex a) { return {a.im, -a.re}; }

struct Twiddle {
  double re, im;
};

inline Complex operator*(Twiddle w, Complex a) { return {w.re * a.re - w.im * a.im, w.re * a.im + w.im * a.re}; }

inline bool isSmooth(Index length) {
  for (Index prime = 2; prime <= 5; ++prime) {
    while (length % prime == 0) length /= prime;
  }
  return length == 1;
}

// exp(−2πi · k / length) for k < length, as products of two short tables: a sine each would outweigh the transforms.
inline const Twiddle* twiddlesFor(Scratch& scratch, Index length) {
  constexpr Index kFine = 128;
  constexpr double kTurn = 6.283185307179586476925;
  Twiddle* table = scratch.take<Twiddle>(length);
  for (Index k = 0; k < length; ++k) {
    if (k < kFine || k % kFine == 0) {
      table[k] = {std::cos(kTurn * k / length), -std::sin(kTurn * k / length)};
    } else {
      const Twiddle a = table[k - k % kFine], b = table[k % kFine];
      table[k] = {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
    }
  }
  return table;
}

inline void butterfly(Complex (&x)[2]) {
  const Complex sum = x[0] + x[1];
  x[1] = x[0] - x[1];
  x[0] = sum;
}

inline void butterfly(Complex (&x)[3]) {
  const Complex sum = x[1] + x[2], even = x[0] - 0.5 * sum, odd = 0.8660254037844386468 * timesMinusI(x[1] - x[2]);
  x[0] = x[0] + sum;
  x[1] = even + odd;
  x[2] = even - odd;
}

inline void butterfly(Complex (&x)[4]) {
  const Complex a = x[0] + x[2], b = x[0] - x[2], c = x[1] + x[3], d = timesMinusI(x[1] - x[3]);
  x[0] = a + c;
  x[1] = b + d;
  x[2] = a - c;
  x[3] = b - d;
}

inline void butterfly(Complex (&x)[5]) {
  constexpr double cos1 = 0.3090169943749474241, cos2 = -0.8090169943749474241;
  constexpr double sin1 = 0.9510565162951535721, sin2 = 0.5877852522924731292;
  const Complex sum1 = x[1] + x[4], sum2 = x[2] + x[3], gap1 = timesMinusI(x[1] - x[4]), gap2 = timesMinusI(x[2] - x[3]);
  const Complex even1 = x[0] + cos1 * sum1 + cos2 * sum2, odd1 = sin1 * gap1 + sin2 * gap2;
  const Complex even2 = x[0] + cos2 * sum1 + cos1 * sum2, odd2 = sin2 * gap1 - sin1 * gap2;
  x[0] = x[0] + sum1 + sum2;
  x[1] = even1 + odd1;
  x[2] = even2 + odd2;
  x[3] = even2 - odd2;
  x[4] = even1 - odd1;
}

// One pass over `stride` interleaved transforms of length `length`.
template <int Radix>
void fftPass(Index length, Index stride, const Twiddle* twiddles, const Complex* from, Complex* to) {
  const Index part = length / Radix;
  for (Index p = 0; p < part; ++p) {
    for (Index q = 0; q < stride; ++q) {
      Complex x[Radix];
#pragma GCC unroll 5
      for (int r = 0; r < Radix; ++r) x[r] = from[q + stride * (p + r * part)];
      butterfly(x);
      to[q + stride * Radix * p] = x[0];
#pragma GCC unroll 5
      for (int r = 1; r < Radix; ++r) to[q + stride * (Radix * p + r)] = twiddles[2 * p * r * stride] * x[r];
    }
  }
}

// Transforms `signal` and returns whichever buffer holds the result. `twiddles` are those of twice the length.
inline Complex* fft(Index length, const Twiddle* twiddles, Complex* signal, Complex* spare) {
  for (Index stride = 1; length > 1;) {
    const Index radix = length % 5 == 0 ? 5 : length % 4 == 0 ? 4 : length % 3 == 0 ? 3 : 2;
    (radix == 5 ? fftPass<5> : radix == 4 ? fftPass<4> : radix == 3 ? fftPass<3> : fftPass<2>)(length, stride, twiddles, signal, spare);
    length /= radix;
    stride *= radix;
    Complex* written = spare;
    spare = signal;
    signal = written;
  }
  return signal;
}
