// Small dense algebra for one CP run. Rows of every matrix here are `width` apart, and padded with zeros.
#pragma once

using Lanes = Vector<double>;
constexpr Index kWide = kLanes<double>;

// c = a · b, or c += a · b, where `a` has `depth` columns, and rows that are `aStep` apart.
inline void timesSmall(const double* a, Index aStep, const double* b, double* c, Index rows, Index depth, Index width, bool adds = false) {
  multiply<double>({a, aStep, 1, b, width, c, width, depth, adds}, rows, width);
}

// c = aᵀ · b, where `a` has `cols` columns.
inline void crossSmall(const double* a, Index aStep, const double* b, double* c, Index rows, Index cols, Index width) {
  multiply<double>({a, 1, aStep, b, width, c, width, rows, false}, cols, width);
}

// `count` is a whole number of vectors.
inline double dotOf(const double* a, const double* b, Index count) {
  Lanes even = {}, odd = {};
  Index at = 0;
  for (; at + kWide < count; at += 2 * kWide) even += load(a + at) * load(b + at), odd += load(a + at + kWide) * load(b + at + kWide);
  if (at < count) even += load(a + at) * load(b + at);
  return sumLanes<double>(even + odd);
}

// out = a + factor · b.
inline void addScaled(const double* a, double factor, const double* b, double* out, Index count) {
  for (Index at = 0; at < count; at += kWide) store(out + at, load(a + at) + factor * load(b + at));
}

// Copies `cols` columns. With `pads`, it also clears the rest of each row's last vector.
inline void copyColumns(const double* from, Index fromStep, double* to, Index toStep, Index rows, Index cols, bool pads) {
  for (Index c = 0; c < cols; c += kWide) {
    const FirstLanes lanes(least(kWide, cols - c));
    for (Index i = 0; i < rows; ++i) {
      const Lanes part = lanes.load(from + i * fromStep + c);
      if (pads) store(to + i * toStep + c, part);
      else lanes.store(to + i * toStep + c, part);
    }
  }
}

inline void transposeSmall(const double* from, Index fromStep, double* to, Index toStep, Index rows, Index cols) {
  clear(to, cols * toStep);
  for (Index i = 0; i < rows; ++i) {
    for (Index c = 0; c < cols; ++c) to[c * toStep + i] = from[i * fromStep + c];
  }
}

// Writes the rows of a matrix W for which WᵀW is the pseudo-inverse of `gram`, and returns their number. Like
// `whitening` in TypeScript, it drops directions below `floor` and below 1e-13 of the largest.
inline Index inverseRoot(const double* gram, Index size, Index width, double floor, double* root) {
  Scratch scratch;
  double *columns = scratch.take<double>((size + 1) * width), *remaining = columns + size * width;
  Index* order = scratch.take<Index>(size);
  clear(remaining, width);
  for (Index i = 0; i < size; ++i) {
    remaining[order[i] = i] = gram[i * width + i];
    if (1e-13 * remaining[i] > floor) floor = 1e-13 * remaining[i];
  }
  // Row k of `root` is the unit vector of its pivot, less what the rows before it account for.
  const auto eliminate = [&](Index k, Index known) {
    double* row = root + k * width;
    clear(row, width);
    row[order[k]] = 1;
    for (Index j = 0; j < known; ++j) addScaled(row, -columns[j * width + order[k]], root + j * width, row, width);
  };
  Index rank = 0;
  for (; rank < size; ++rank) {
    for (Index i = rank + 1; i < size; ++i) {
      if (remaining[order[i]] > remaining[order[rank]]) std::swap(order[i], order[rank]);
    }
    const Index pivot = order[rank];
    if (!(remaining[pivot] > floor)) break;
    const double inverse = 1 / std::sqrt(remaining[pivot]);
    eliminate(rank, rank);
    for (Index c = 0; c < width; c += kWide) {
      Lanes column = load(gram + pivot * width + c);
      for (Index j = 0; j < rank; ++j) column -= columns[j * width + pivot] * load(columns + j * width + c);
      column *= inverse;
      store(columns + rank * width + c, column);
      store(remaining + c, load(remaining + c) - column * column);
      store(root + rank * width + c, load(root + rank * width + c) * inverse);
    }
  }
  // The other rows span the null space. Taking that out of the first ones gives solutions of minimum norm.
  for (Index k = rank; k < size; ++k) eliminate(k, rank);
  for (Index k = size - 1; rank > 0 && k >= rank; --k) {
    const double* free = root + k * width;
    const double energy = dotOf(free, free, width);
    for (double* row = root; row < free; row += width) addScaled(row, -dotOf(row, free, width) / energy, free, row, width);
  }
  return rank;
}

// The two factors of a pseudo-inverse. Applying them in turn keeps digits that their product would lose.
class Inverse {
 public:
  Inverse(Scratch& scratch, Index size) : size_(size), width_(padded<double>(size)), root_(scratch.take<double>(2 * size * width_)) {}

  void invert(const double* gram, double floor = 0) {
    rank_ = inverseRoot(gram, size_, width_, floor, root_);
    transposeSmall(root_, width_, root_ + size_ * width_, width_, rank_, size_);
  }

  // out = right · gram⁺. `half` has room for as many rows.
  void solve(const double* right, Index rightStep, Index rows, double* half, double* out) const {
    timesSmall(right, rightStep, root_ + size_ * width_, half, rows, size_, width_);
    timesSmall(half, width_, root_, out, rows, rank_, width_);
  }

 private:
  Index size_, width_, rank_ = 0;
  double* root_;
};
