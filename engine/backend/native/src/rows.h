// Solves for rows of a CP factor that each have their own equations or bounds. Each lane of a vector holds one row.
#pragma once

// Taking the missing rows from a Gram matrix with a unit diagonal leaves rounding of about this size.
constexpr double kSubtractionFloor = 1e-11;

inline Lanes larger(Lanes a, Lanes b) { return a > b ? a : b; }

class RowSolver {
 public:
  // `design` is the Gram matrix of all the design's rows, without the `ridges`.
  RowSolver(Scratch& scratch, const Factors& factors, const double* design, const double* ridges)
      : rank_(factors.rank), width_(factors.width), design_(design), ridges_(ridges), listsMissing_(factors.data.gaps && !factors.data.gaps->listsObserved),
        floor_(factors.data.weights ? 1e-290 : kSubtractionFloor) {
    gram_ = scratch.take<Lanes>(rank_ * (2 * rank_ + 4));
    lower_ = gram_ + rank_ * rank_;
    right_ = lower_ + rank_ * rank_;
    x_ = right_ + rank_;
    slopes_ = x_ + rank_;
    inverses_ = slopes_ + rank_;
    for (Index at = 0; at < rank_ * rank_; ++at) gram_[at] = Lanes{} + design[at / rank_ * width_ + at % rank_];
    for (Index r = 0; r < rank_; ++r) gram_[r * rank_ + r] += ridges[r];
  }

  // Gives up to a vector of rows their own Gram matrices. Spare lanes repeat the last row.
  void takeGaps(const double* listed, Index step, Index count) {
    const double *rows[kWide], whole = listsMissing_, sign = 1 - 2 * whole;
    for (Index lane = 0; lane < kWide; ++lane) rows[lane] = listed + least(lane, count - 1) * step;
    for (Index a = 0, at = 0; a < rank_; ++a) {
      for (Index b = 0; b <= a; ++b, ++at) gram_[a * rank_ + b] = gram_[b * rank_ + a] = whole * design_[a * width_ + b] + sign * across(rows, at);
      gram_[a * rank_ + a] += ridges_[a];
    }
  }

  // Replaces `count` rows, which have been divided by `weights`.
  void solve(const double* mttkrp, Index step, Index count, bool isNonnegative, const double* weights, double* out) {
    const double *rights[kWide], *rows[kWide];
    for (Index lane = 0; lane < kWide; ++lane) rights[lane] = mttkrp + least(lane, count - 1) * step, rows[lane] = out + least(lane, count - 1) * width_;
    for (Index r = 0; r < rank_; ++r) right_[r] = across(rights, r);
    for (Index r = 0; isNonnegative && r < rank_; ++r) x_[r] = weights[r] * across(rows, r);
    if (isNonnegative) descend();
    else solveFreely(count);
    for (Index lane = 0; lane < count; ++lane) {
      for (Index r = 0; r < rank_; ++r) out[lane * width_ + r] = x_[r][lane];
    }
  }

  // The squared norm of the model over the observed entries of the rows that were solved last.
  double energy(Index count) const {
    Lanes energies = {};
    for (Index r = 0; r < rank_; ++r) energies += x_[r] * (imageOf(r) - ridges_[r] * x_[r]);
    double total = 0;
    for (Index lane = 0; lane < count; ++lane) total += energies[lane];
    return total;
  }

 private:
  template <std::size_t... Lane>
  static Lanes across(const double* const* rows, Index at, std::index_sequence<Lane...>) {
    return Lanes{rows[Lane][at]...};
  }
  static Lanes across(const double* const* rows, Index at) { return across(rows, at, std::make_index_sequence<kWide>()); }

  Lanes imageOf(Index r) const {
    Lanes image = {};
    for (Index c = 0; c < rank_; ++c) image += gram_[r * rank_ + c] * x_[c];
    return image;
  }

  // As `improveNonnegative` in TypeScript.
  void descend() {
    const Lanes zero = {};
    Lanes fitted = {}, energy = {};
    for (Index r = 0; r < rank_; ++r) {
      inverses_[r] = gram_[r * rank_ + r] > floor_ ? 1 / gram_[r * rank_ + r] : zero;
      x_[r] = inverses_[r] > 0 ? x_[r] : zero;
    }
    for (Index r = 0; r < rank_; ++r) slopes_[r] = imageOf(r), fitted += x_[r] * right_[r], energy += x_[r] * slopes_[r];
    const Lanes factor = energy > 0 ? larger(fitted / energy, zero) : zero;
    for (Index r = 0; r < rank_; ++r) x_[r] *= factor, slopes_[r] = right_[r] - factor * slopes_[r];
    takeRounds();
  }

  // Each step waits for the one before, so small ranks keep their slopes in registers. A `Rank` of 0 stands for any.
  // A lane that has gained enough stays as it is while the others go on.
  template <int Rank = 10>
  void takeRounds() {
    if constexpr (Rank > 0) {
      if (rank_ != Rank) return takeRounds<Rank - 1>();
    }
    constexpr Index kMostRounds = 100;
    constexpr double kEnough = 1e-5;
    const Index rank = Rank ? Rank : rank_;
    const Lanes* __restrict gram = gram_;
    Lanes held[Rank + 1], *__restrict slopes = Rank ? held : slopes_, *__restrict x = x_, *__restrict inverses = inverses_, goal = {};
    for (Index r = 0; r < Rank; ++r) held[r] = slopes_[r];
    for (Index round = 0; round < kMostRounds; ++round) {
      Lanes gain = {};
#pragma GCC unroll 10
      for (Index r = 0; r < rank; ++r) {
        const Lanes step = larger(slopes[r] * inverses[r], -x[r]);
        x[r] += step;
        gain += gram[r * rank + r] * step * step;
#pragma GCC unroll 10
        for (Index c = 0; c < rank; ++c) slopes[c] -= step * gram[r * rank + c];
      }
      if (round == 0) goal = kEnough * gain;
      if (sumLanes<double>(gain > goal ? gain : Lanes{}) == 0) return;
      for (Index r = 0; r < rank; ++r) inverses[r] = gain > goal ? inverses[r] : Lanes{};
    }
  }

  // By LDLᵀ without pivoting. A row for which that is too rough is solved again on its own.
  void solveFreely(Index count) {
    constexpr double kLeastPivot = 1e-7;
    const Index rank = rank_;
    Lanes largest = {}, isSound = Lanes{} + 1;
    for (Index r = 0; r < rank; ++r) largest = larger(largest, gram_[r * rank + r]);
    const Lanes threshold = larger(kLeastPivot * largest, Lanes{} + 100 * floor_);
    for (Index i = 0; i < rank; ++i) {
      Lanes *row = lower_ + i * rank, pivot = gram_[i * rank + i], value = right_[i];
      for (Index j = 0; j < i; ++j) {
        Lanes entry = gram_[i * rank + j];
        for (Index k = 0; k < j; ++k) entry -= slopes_[k] * lower_[j * rank + k];
        row[j] = (slopes_[j] = entry) * inverses_[j];
        pivot -= entry * row[j];
        value -= row[j] * x_[j];
      }
      isSound = pivot > threshold ? isSound : Lanes{};
      inverses_[i] = isSound / larger(pivot, threshold);
      x_[i] = value;
    }
    for (Index i = rank - 1; i >= 0; --i) {
      x_[i] *= inverses_[i];
      for (Index k = i + 1; k < rank; ++k) x_[i] -= lower_[k * rank + i] * x_[k];
    }
    for (Index lane = 0; lane < count; ++lane) {
      if (isSound[lane] == 0) solveAlone(lane);
    }
  }

  void solveAlone(Index lane) {
    Scratch scratch;
    double *gram = scratch.take<double>((rank_ + 2) * width_), *row = gram + rank_ * width_;
    clear(gram, rank_ * width_);
    for (Index a = 0; a < rank_; ++a) {
      row[a] = right_[a][lane];
      for (Index b = 0; b < rank_; ++b) gram[a * width_ + b] = gram_[a * rank_ + b][lane];
    }
    Inverse inverse(scratch, rank_);
    inverse.invert(gram, floor_);
    inverse.solve(row, width_, 1, row + width_, row);
    for (Index r = 0; r < rank_; ++r) x_[r][lane] = row[r];
  }

  const Index rank_, width_;
  const double *design_, *ridges_;
  const bool listsMissing_;
  const double floor_;
  Lanes *gram_, *lower_, *right_, *x_, *slopes_, *inverses_;
};
