// The Gram matrix of each index's listed rows of a CP design. It is the mask's MTTKRP with the products of every two
// columns of the factors. Fibers with the same gaps share one sum, so a mask that repeats along a mode costs little.
// Weights take the mask's place, and are multiplied as the data is.
#pragma once

// The place of entry (a, b) in a lower triangle, for b ≤ a.
inline Index pairOf(Index a, Index b) { return a * (a + 1) / 2 + b; }

class ListedGrams {
 public:
  ListedGrams(Scratch& scratch, const Factors& factors, const Schedule& schedule)
      : width(padded<double>(pairOf(factors.rank, 0))), factors_(factors), gaps_(factors.data.gaps), weights_(factors.data) {
    if (weights_.weights) {
      const Index size = weights_.entries.length;
      weights_.entries = {weights_.weights, Type::float64, nullptr, 0, size, 1, size, 1, 1, false, false};
      tree_ = new (scratch.take<WideTree>(1)) WideTree(scratch, weights_, schedule, width);
    }
    if (!gaps_) return;
    pairs_ = scratch.take<double>(factors.rows * width);
    sums_ = scratch.take<double>(gaps_->patterns * width);
    length_ = factors.data.shape[gaps_->mode];
    terms_ = scratch.take<double>((2 * length_ + 1) * width);
  }

  bool isNeeded() const { return gaps_ || tree_; }

  // Must be called whenever a factor has changed.
  void follow(Index mode) {
    if (!isNeeded()) return;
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
    if (gaps_ && mode == gaps_->mode) hasSums_ = false;
  }

  // One lower triangle for each index of the mode, `width` apart.
  const double* find(Scratch& scratch, const Update& update) {
    if (tree_) return tree_->mttkrp(update);
    const Index mode = update.mode;
    double* grams = scratch.take<double>(factors_.data.shape[mode] * width);
    if (mode != gaps_->mode) {
      if (!std::exchange(hasSums_, true)) sumPatterns();
      clear(grams, factors_.data.shape[mode] * width);
      addFibers(mode, grams);
      return grams;
    }
    hasSums_ = false;
    clear(sums_, gaps_->patterns * width);
    addFibers(mode, sums_);
    spreadPatterns(grams);
    return grams;
  }

  const Index width;

 private:
  double* pairsOf(Index mode, Index i) const { return (tree_ ? tree_->factors[mode] : pairs_ + factors_.starts[mode] * width) + i * width; }

  // Calls body(column, vectors) for strips of the triangles that fit in registers.
  template <int Vectors = 5, class Body>
  void inStrips(const Body& body, Index c = 0) const {
    for (; c + Vectors * kWide <= width; c += Vectors * kWide) body(c, std::integral_constant<int, Vectors>());
    if constexpr (Vectors > 1) inStrips<Vectors - 1>(body, c);
  }

  void sumPatterns() {
    const GapPattern gaps = *gaps_;
    const Index step = width;
    double* running = terms_ + length_ * step;
    std::memcpy(terms_, pairsOf(gaps.mode, 0), length_ * step * sizeof(double));
    clear(running, step);
    addScaled(running, 1, terms_, running + step, length_ * step);
    inStrips([&](Index c, auto vectors) {
      const double* terms = terms_ + c;
      for (Index pattern = 0; pattern < gaps.patterns; ++pattern) {
        const std::int32_t* starts = gaps.starts + 2 * pattern;
        Lanes sum[vectors] = {};
        for (Index at = starts[0]; at < starts[1]; ++at) {
          for (int v = 0; v < vectors; ++v) sum[v] += load(terms + gaps.members[at] * step + v * kWide);
        }
        for (Index at = starts[1]; at < starts[2]; ++at) {
          for (int v = 0; v < vectors; ++v) sum[v] -= load(terms + gaps.members[at] * step + v * kWide);
        }
        for (int v = 0; v < vectors; ++v) store(sums_ + pattern * step + c + v * kWide, sum[v]);
      }
    });
  }

  // The adjoint of `sumPatterns`: each index gets the sums of the patterns that list it.
  void spreadPatterns(double* grams) {
    const GapPattern gaps = *gaps_;
    const Index step = width;
    clear(terms_, (2 * length_ + 1) * step);
    inStrips([&](Index c, auto vectors) {
      double* terms = terms_ + c;
      Lanes sum[vectors] = {}, later[vectors] = {};
      for (Index side = 0; side < 2 * gaps.patterns; ++side) {
        for (int v = 0; v < vectors; ++v) sum[v] = side % 2 ? -sum[v] : load(sums_ + side / 2 * step + c + v * kWide);
        for (Index at = gaps.starts[side], end = gaps.starts[side + 1]; at < end; ++at) {
          double* to = terms + gaps.members[at] * step;
          for (int v = 0; v < vectors; ++v) store(to + v * kWide, load(to + v * kWide) + sum[v]);
        }
      }
      for (Index i = length_ - 1; i >= 0; --i) {
        for (int v = 0; v < vectors; ++v) {
          later[v] += load(terms + (length_ + i + 1) * step + v * kWide);
          store(grams + i * step + c + v * kWide, later[v] + load(terms + i * step + v * kWide));
        }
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
  CpData weights_;
  WideTree* tree_ = nullptr;
  Index length_ = 0;  // of the patterns
  double *pairs_ = nullptr, *sums_ = nullptr, *terms_ = nullptr;
  bool hasSums_ = false;
};
