// The Gram matrix of each index's listed rows of a CP design. It is the mask's MTTKRP with the products of every two
// columns of the factors. Fibers with the same gaps share one sum, so a mask that repeats along a mode costs little.
#pragma once

// The place of entry (a, b) in a lower triangle, for b ≤ a.
inline Index pairOf(Index a, Index b) { return a * (a + 1) / 2 + b; }

class ListedGrams {
 public:
  ListedGrams(Scratch& scratch, const Factors& factors)
      : width(padded<double>(pairOf(factors.rank, 0))), factors_(factors), gaps_(factors.data.gaps) {
    if (!gaps_) return;
    pairs_ = scratch.take<double>(factors.rows * width);
    sums_ = scratch.take<double>(gaps_->patterns * width);
  }

  // Must be called whenever a factor has changed.
  void follow(Index mode) {
    if (!gaps_) return;
    const Index rank = factors_.rank, length = factors_.data.shape[mode];
    // A row's last vector spills into the next row, which for the last one belongs to another mode.
    Scratch scratch;
    double* last = scratch.take<double>(width + factors_.width);
    for (Index i = 0; i < length; ++i) {
      const double* row = factors_.factor(mode) + i * factors_.width;
      double* out = i + 1 < length ? pairsOf(mode, i) : last;
      store(out + width - kWide, Lanes{});
      for (Index a = 0; a < rank; ++a) {
        for (Index b = 0; b <= a; b += kWide) store(out + pairOf(a, b), row[a] * load(row + b));
      }
    }
    std::memcpy(pairsOf(mode, length - 1), last, width * sizeof(double));
    if (mode == gaps_->mode) hasSums_ = false;
  }

  // One lower triangle for each index of the mode, `width` apart.
  void find(Index mode, double* grams) {
    const GapPattern& gaps = *gaps_;
    clear(grams, factors_.data.shape[mode] * width);
    if (mode != gaps.mode) {
      if (!std::exchange(hasSums_, true)) sumPatterns();
      return addFibers(mode, grams);
    }
    hasSums_ = false;
    clear(sums_, gaps.patterns * width);
    addFibers(mode, sums_);
    inStrips([&](Index c, auto vectors) {
      Lanes everywhere[vectors] = {}, sum[vectors];
      for (Index pattern = 0; pattern < gaps.patterns; ++pattern) {
        for (int v = 0; v < vectors; ++v) sum[v] = load(sums_ + pattern * width + c + v * kWide);
        for (int v = 0; gaps.isInverted[pattern] && v < vectors; ++v) everywhere[v] += sum[v], sum[v] = -sum[v];
        for (Index at = gaps.starts[pattern], end = gaps.starts[pattern + 1], step = width; at < end; ++at) {
          double* to = grams + gaps.members[at] * step + c;
          for (int v = 0; v < vectors; ++v) store(to + v * kWide, load(to + v * kWide) + sum[v]);
        }
      }
      for (double *to = grams + c, *end = to + factors_.data.shape[mode] * width; to < end; to += width) {
        for (int v = 0; v < vectors; ++v) store(to + v * kWide, load(to + v * kWide) + everywhere[v]);
      }
    });
  }

  const Index width;

 private:
  double* pairsOf(Index mode, Index i) const { return pairs_ + (factors_.starts[mode] + i) * width; }

  // Calls body(column, vectors) for strips of the triangles that fit in registers.
  template <int Vectors = 5, class Body>
  void inStrips(const Body& body, Index c = 0) const {
    for (; c + Vectors * kWide <= width; c += Vectors * kWide) body(c, std::integral_constant<int, Vectors>());
    if constexpr (Vectors > 1) inStrips<Vectors - 1>(body, c);
  }

  void sumPatterns() {
    const GapPattern& gaps = *gaps_;
    inStrips([&](Index c, auto vectors) {
      const double* pairs = pairsOf(gaps.mode, 0) + c;
      Lanes total[vectors] = {};
      for (Index i = 0; i < factors_.data.shape[gaps.mode]; ++i) {
        for (int v = 0; v < vectors; ++v) total[v] += load(pairs + i * width + v * kWide);
      }
      for (Index pattern = 0; pattern < gaps.patterns; ++pattern) {
        Lanes sum[vectors] = {};
        for (Index at = gaps.starts[pattern]; at < gaps.starts[pattern + 1]; ++at) {
          for (int v = 0; v < vectors; ++v) sum[v] += load(pairs + gaps.members[at] * width + v * kWide);
        }
        for (int v = 0; v < vectors; ++v) store(sums_ + pattern * width + c + v * kWide, gaps.isInverted[pattern] ? total[v] - sum[v] : sum[v]);
      }
    });
  }

  // A fiber's entry for the pattern's own mode is its pattern, so that mode's sums take the place of its pairs.
  void addFibers(Index mode, double* out) const {
    const Index order = factors_.data.order, step = width;
    const double* rows[kMostWideModes];
    for (Index other = 0; other < order; ++other) rows[other] = other == gaps_->mode ? sums_ : pairsOf(other, 0);
    inStrips([&](Index c, auto vectors) {
      for (const std::int32_t *fiber = gaps_->fibers, *end = fiber + gaps_->count * order; fiber < end; fiber += order) {
        Lanes product[vectors];
        const Index first = mode == 0;
        for (int v = 0; v < vectors; ++v) product[v] = load(rows[first] + fiber[first] * step + c + v * kWide);
        for (Index other = first + 1; other < order; ++other) {
          for (int v = 0; other != mode && v < vectors; ++v) product[v] *= load(rows[other] + fiber[other] * step + c + v * kWide);
        }
        double* to = out + fiber[mode] * step + c;
        for (int v = 0; v < vectors; ++v) store(to + v * kWide, load(to + v * kWide) + product[v]);
      }
    });
  }

  const Factors& factors_;
  const GapPattern* gaps_;
  double *pairs_ = nullptr, *sums_ = nullptr;
  bool hasSums_ = false;
};
