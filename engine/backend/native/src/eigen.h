// Factorisations of a symmetric matrix, as in ../../../linalg/eigen.ts and whitening.ts. Rows are padded with zeros.
#pragma once

// Householder's reduction. Row k of `a` ends as the unit vector of reflection k, which is 0 up to entry k.
inline void tridiagonalise(double* a, Index size, Index width, double* diagonal, double* beside, double* image) {
  for (Index k = 0; k < size; ++k) {
    double* v = a + k * width;
    const Index from = (k + 1) / kWide * kWide, count = width - from;
    diagonal[k] = v[k];
    clear(v, k + 1);
    const double norm = std::sqrt(dotOf(v + from, v + from, count));
    beside[k] = 0;
    if (norm < 1e-140) {
      clear(v, width);
      continue;
    }
    beside[k] = v[k + 1] > 0 ? -norm : norm;
    v[k + 1] -= beside[k];
    const double inverse = 1 / std::sqrt(dotOf(v + from, v + from, count));
    for (Index j = k + 1; j < size; ++j) v[j] *= inverse;
    clear(image, width);
    for (Index i = k + 1; i < size; ++i) image[i] = 2 * dotOf(a + i * width + from, v + from, count);
    addScaled(image + from, -dotOf(image + from, v + from, count), v + from, image + from, count);
    for (Index i = k + 1; i < size; ++i) {
      const double along = v[i], across = image[i];
      double* row = a + i * width;
      for (Index j = from; j < width; j += kWide) store(row + j, load(row + j) - along * load(image + j) - across * load(v + j));
    }
  }
}

// Chases one bulge down the block [first, last], with Wilkinson's shift.
inline void shiftedStep(double* d, double* e, double* basis, Index width, Index first, Index last) {
  const double half = (d[last - 1] - d[last]) / 2;
  const double shift = d[last] - e[last - 1] * e[last - 1] / (half + (half < 0 ? -1 : 1) * std::sqrt(half * half + e[last - 1] * e[last - 1]));
  double x = d[first] - shift, bulge = e[first];
  for (Index k = first; k < last; ++k) {
    const double radius = std::sqrt(x * x + bulge * bulge), cos = radius > 0 ? x / radius : 1, sin = radius > 0 ? bulge / radius : 0;
    if (k > first) e[k - 1] = radius;
    const double gap = d[k + 1] - d[k], moved = sin * (sin * gap + 2 * cos * e[k]);
    d[k] += moved;
    d[k + 1] -= moved;
    x = e[k] = cos * sin * gap + (cos * cos - sin * sin) * e[k];
    bulge = sin * e[k + 1];
    e[k + 1] *= cos;
    for (double *at = basis + k * width, *end = at + width; at < end; at += kWide) {
      const Lanes upper = load(at), lower = load(at + width);
      store(at, cos * upper + sin * lower);
      store(at + width, cos * lower - sin * upper);
    }
  }
}

// Replaces the rows of a matrix whose entries are at most about 1 by its eigenvectors.
void diagonalise(const Matrix& matrix, double* values) {
  constexpr Index kMostStepsEach = 100;  // Finite numbers need about two.
  const Index size = matrix.rows, width = padded<double>(size);
  Scratch scratch;
  double *a = scratch.take<double>((2 * size + 2) * width), *basis = a + size * width, *beside = basis + size * width;
  copyColumns(matrix.data, size, a, width, size, size, true);
  tridiagonalise(a, size, width, values, beside, beside + width);
  clear(basis, size * width);
  for (Index i = 0; i < size; ++i) basis[i * width + i] = 1;
  for (Index k = size - 2; k >= 0; --k) {
    const Index from = (k + 1) / kWide * kWide, count = width - from;
    const double* v = a + k * width + from;
    for (double* row = basis + (k + 1) * width + from; row < basis + size * width; row += width) addScaled(row, -2 * dotOf(row, v, count), v, row, count);
  }
  const auto isNegligible = [&](Index k) { return std::fabs(beside[k]) <= 0x1p-52 * (std::fabs(values[k]) + std::fabs(values[k + 1]) + 1e-3); };
  for (Index last = size - 1, steps = 0; last > 0 && steps < kMostStepsEach * size; ++steps) {
    Index first = last;
    while (first > 0 && !isNegligible(first - 1)) --first;
    if (first == last) beside[--last] = 0;
    else shiftedStep(values, beside, basis, width, first, last);
  }
  copyColumns(basis, width, matrix.data, size, size, size, false);
}

// Writes the whitening matrix, with as many columns as it returns.
Index whiten(const Matrix& gram, double* out) {
  const Index size = gram.rows, width = padded<double>(size);
  Scratch scratch;
  double *copy = scratch.take<double>(2 * size * width), *root = copy + size * width;
  copyColumns(gram.data, size, copy, width, size, size, true);
  const Index rank = inverseRoot(copy, size, width, 0, root);
  transposeSmall(root, width, out, rank, rank, size);
  return rank;
}
