// Products of slices: small matrices for a ring, diagonals for CP.
#pragma once

// The sizes of a (left × inner) · (inner × right) product.
struct SliceProduct {
  Index left, inner, right;
  bool diagonal;

  SliceProduct(const SliceShape& first, const SliceShape& second)
      : left(first.left), inner(first.right), right(second.right), diagonal(first.diagonal) {}
  Index width() const { return diagonal ? left : left * right; }
  Index cost() const { return diagonal ? left : left * inner * right; }
};

// Columns [0, Width) of the product. Width is a power of two, so a row is one vector.
template <bool Accumulate, int Width>
inline void multiplyColumns(const SliceProduct& size, const double* a, const double* b, double* out) {
  typedef double Row __attribute__((vector_size(Width * sizeof(double))));
  const Index inner = size.inner, right = size.right;
  for (Index r = 0, left = size.left; r < left; ++r, a += inner, out += right) {
    Row sum = {}, row;
    if (Accumulate) std::memcpy(&sum, out, sizeof sum);
    for (Index k = 0; k < inner; ++k) {
      std::memcpy(&row, b + k * right, sizeof row);
      sum += a[k] * row;
    }
    std::memcpy(out, &sum, sizeof sum);
  }
}

template <bool Accumulate>
inline void multiplySlices(const SliceProduct& size, const double* __restrict a, const double* __restrict b, double* __restrict out) {
  if (size.diagonal) {
    for (Index r = 0, rank = size.left; r < rank; ++r) out[r] = Accumulate ? out[r] + a[r] * b[r] : a[r] * b[r];
    return;
  }
  Index c = 0;
  for (; c + kLanes<double> <= size.right; c += kLanes<double>) multiplyColumns<Accumulate, kLanes<double>>(size, a, b + c, out + c);
#ifdef __AVX512F__
  if (const __mmask8 rest = (1 << (size.right - c)) - 1) {
    const Index inner = size.inner, right = size.right;
    for (Index r = 0, left = size.left; r < left; ++r) {
      __m512d sum = Accumulate ? _mm512_maskz_loadu_pd(rest, out + r * right + c) : __m512d{};
      for (Index k = 0; k < inner; ++k) sum += a[r * inner + k] * _mm512_maskz_loadu_pd(rest, b + k * right + c);
      _mm512_mask_storeu_pd(out + r * right + c, rest, sum);
    }
  }
#else
  for (; c + 2 <= size.right; c += 2) multiplyColumns<Accumulate, 2>(size, a, b + c, out + c);
  if (c < size.right) multiplyColumns<Accumulate, 1>(size, a, b + c, out + c);
#endif
}

// The product with `other` on the given side of `slice`.
template <bool Accumulate>
inline void extendSlice(const SliceProduct& size, const double* slice, const double* other, bool onRight, double* out) {
  multiplySlices<Accumulate>(size, onRight ? slice : other, onRight ? other : slice, out);
}

inline double traceOfProduct(const SliceProduct& size, const double* a, const double* b) {
  double sum = 0;
  if (size.diagonal) {
    Vector<double> sums = {};
    Index r = 0;
    for (; r + kLanes<double> <= size.left; r += kLanes<double>) sums += load(a + r) * load(b + r);
    for (; r < size.left; ++r) sum += a[r] * b[r];
    return sum + sumLanes<double>(sums);
  }
  for (Index r = 0; r < size.left; ++r) {
    double row = 0;
    for (Index k = 0; k < size.inner; ++k) row += a[r * size.inner + k] * b[k * size.right + r];
    sum += row;
  }
  return sum;
}

inline const double* pickedRow(const PickedSlices& factor, Index j) {
  return factor.data + (factor.indices ? factor.indices[j] : factor.rows == 1 ? 0 : j) * factor.cols;
}

void sliceProducts(const PickedSlices* factors, Index count, bool trace, const Matrix& out) {
  constexpr Index kLookAhead = 4;
  Index widest = 0, cost = 0;
  for (Index m = 0; m < count; ++m) {
    widest = most(widest, SliceProduct(factors[0], factors[m]).width());
    cost += 2 * factors[m].cols;
  }
  parallelRanges(out.rows, grainFor(cost), [&](Index begin, Index end) {
    Scratch scratch;
    double* running = scratch.take<double>(2 * widest);
    for (Index j = begin; j < end; ++j) {
      for (Index m = 0; m < count && j + kLookAhead < end; ++m) {
        if (!factors[m].indices) continue;
        const double* row = pickedRow(factors[m], j + kLookAhead);
        for (Index c = 0; c < least(factors[m].cols, 64); c += 8) __builtin_prefetch(row + c);
      }
      const double* product = pickedRow(factors[0], j);
      double* result = out.data + j * out.cols;
      if (count == 1) std::memcpy(result, product, out.cols * sizeof(double));
      for (Index m = 1; m < count; ++m) {
        const SliceProduct size({factors[0].left, factors[m].left, factors[0].diagonal}, factors[m]);
        double* to = m + 1 == count ? result : running + m % 2 * widest;
        if (trace && m + 1 == count) *result = traceOfProduct(size, product, pickedRow(factors[m], j));
        else multiplySlices<false>(size, product, pickedRow(factors[m], j), to);
        product = to;
      }
    }
  });
}

void contractSlices(const Slices& pairs, const Slices& summed, bool onRight, bool summedFastest, const Matrix& out) {
  const SliceProduct size = onRight ? SliceProduct(pairs, summed) : SliceProduct(summed, pairs);
  const Index keptStep = summedFastest ? summed.rows : 1, summedStep = summedFastest ? 1 : out.rows;
  // Each task walks its share of the pairs in memory order.
  const Index group = summedFastest ? 1 : 16;
  parallelRanges(out.rows, most(group, grainFor(summed.rows * size.cost())), [&](Index begin, Index end) {
    clear(out.data + begin * out.cols, (end - begin) * out.cols);
    for (Index first = begin; first < end; first += group) {
      for (Index k = 0; k < summed.rows; ++k) {
        for (Index i = first; i < least(end, first + group); ++i) {
          extendSlice<true>(size, pairs.data + (i * keptStep + k * summedStep) * pairs.cols, summed.data + k * summed.cols,
                            onRight, out.data + i * out.cols);
        }
      }
    }
  });
}
