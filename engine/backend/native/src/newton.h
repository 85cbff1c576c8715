// Damped Gauss-Newton steps of CP runs without gaps, as `dampedStep` and `evaluate` in TypeScript make them.
#pragma once

// Each mode's step lies in the span of its factor and its gradient. So conjugate gradients run in an orthonormal basis
// of that span, and cost the same however long the modes are.
class DampedStep {
 public:
  DampedStep(Scratch& scratch, const Factors& factors, const double* gradient, double relativeDamping)
      : factors_(factors), order_(factors.data.order), rank_(factors.rank), width_(factors.width), square_(factors.square), span_(padded<double>(2 * rank_)),
        block_(2 * square_), size_(order_ * block_) {
    joined_ = scratch.take<double>(factors.rows * span_);
    roots_ = scratch.take<double>(order_ * 2 * rank_ * span_);
    designs_ = scratch.take<double>((3 * order_ + 1) * square_);
    inverses_ = designs_ + order_ * square_;
    crossings_ = inverses_ + order_ * square_;
    spare_ = crossings_ + order_ * square_;
    narrow_ = scratch.take<double>(7 * size_);
    clear(narrow_, 7 * size_);
    gradient_ = narrow_ + size_;
    step_ = gradient_ + size_;

    copyColumns(factors.values, width_, joined_, span_, factors.rows, rank_, true);
    for (Index i = 0; i < factors.rows; ++i) copyPadded(gradient + i * rank_, rank_, joined_ + i * span_ + rank_, span_ - rank_);
    for (Index mode = 0; mode < order_; ++mode) findBasis(mode);
    for (Index mode = 0; mode < order_; ++mode) {
      factors.designGram(mode, designs_ + mode * square_);
      for (Index r = 0; r < rank_; ++r) damping_ += relativeDamping * designs_[mode * square_ + r * width_ + r] / (rank_ * order_);
    }
    for (Index mode = 0; mode < order_; ++mode) {
      std::memcpy(spare_, designs_ + mode * square_, square_ * sizeof(double));
      for (Index r = 0; r < rank_; ++r) spare_[r * width_ + r] += damping_;
      const Index kept = inverseRoot(spare_, rank_, width_, 0, crossings_);
      crossSmall(crossings_, width_, crossings_, inverses_ + mode * square_, kept, rank_, width_);
    }
  }

  // Adds the step to the factors, and returns the fall of the objective that it predicts.
  double take() {
    constexpr Index kMostSteps = 25;
    constexpr double kTolerance = 1e-4;
    double *residual = step_ + size_, *direction = residual + size_, *image = direction + size_, *next = image + size_;
    addScaled(residual, -1, gradient_, residual, size_);
    precondition(residual, direction);
    double size = dotOf(residual, direction, size_);
    const double goal = kTolerance * kTolerance * size;
    for (Index count = 0; count < kMostSteps && size > goal; ++count) {
      timesCurvature(direction, image);
      const double length = size / dotOf(direction, image, size_);
      if (!(length > 0 && length < HUGE_VAL)) break;
      addScaled(step_, length, direction, step_, size_);
      addScaled(residual, -length, image, residual, size_);
      precondition(residual, next);
      const double before = std::exchange(size, dotOf(residual, next, size_));
      addScaled(next, size / before, direction, direction, size_);
    }
    for (Index mode = 0; mode < order_; ++mode) {
      crossSmall(rootOf(mode), span_, step_ + mode * block_, image, kept_[mode], 2 * rank_, width_);
      timesSmall(joined_ + factors_.starts[mode] * span_, span_, image, factors_.factor(mode), factors_.data.shape[mode], 2 * rank_, width_, true);
    }
    return 0.5 * (damping_ * dotOf(step_, step_, size_) - dotOf(step_, gradient_, size_));
  }

 private:
  double* rootOf(Index mode) const { return roots_ + mode * 2 * rank_ * span_; }

  // The basis is the joined columns times the root's transpose. It also finds the factor's Gram matrix.
  void findBasis(Index mode) {
    const Index cols = 2 * rank_;
    Scratch scratch;
    double *gram = scratch.take<double>((2 * cols + 1) * span_), *unit = gram + cols * span_, *scales = unit + cols * span_, *root = rootOf(mode);
    const double* joined = joined_ + factors_.starts[mode] * span_;
    crossSmall(joined, span_, joined, gram, factors_.data.shape[mode], cols, span_);
    copyColumns(gram, span_, factors_.gram(mode), width_, rank_, rank_, true);
    // Near a minimum the gradient is tiny, and would be dropped as rounding beside the factor.
    for (Index c = 0; c < span_; ++c) scales[c] = c < cols && gram[c * span_ + c] > 1e-290 ? 1 / std::sqrt(gram[c * span_ + c]) : 0;
    for (Index a = 0; a < cols; ++a) {
      for (Index c = 0; c < span_; ++c) unit[a * span_ + c] = gram[a * span_ + c] * scales[a] * scales[c];
    }
    const Index kept = kept_[mode] = inverseRoot(unit, cols, span_, 0, root);
    for (Index k = 0; k < kept; ++k) {
      for (Index c = 0; c < span_; ++c) root[k * span_ + c] *= scales[c];
    }
    timesSmall(root, span_, gram, unit, kept, cols, span_);
    copyColumns(unit, span_, narrow_ + mode * block_, width_, kept, rank_, true);
    copyColumns(unit + rank_, span_, gradient_ + mode * block_, width_, kept, rank_, true);
  }

  void precondition(const double* vector, double* out) const {
    for (Index mode = 0; mode < order_; ++mode) timesSmall(vector + mode * block_, width_, inverses_ + mode * square_, out + mode * block_, kept_[mode], rank_, width_);
  }

  // out = (JᵀJ + damping) · vector. Block n of JᵀJ·V is Vₙ·Γₙ + Aₙ·Σₘ Γₙₘ ∘ (VₘᵀAₘ), where Γ leaves out the modes that it names.
  void timesCurvature(const double* vector, double* out) const {
    for (Index mode = 0; mode < order_; ++mode) crossSmall(vector + mode * block_, width_, narrow_ + mode * block_, crossings_ + mode * square_, kept_[mode], rank_, width_);
    for (Index mode = 0; mode < order_; ++mode) {
      for (Index at = 0; at < square_; at += kWide) {
        Lanes product = Lanes{} + 1, total = {};
        for (Index other = 0; other < order_; ++other) {
          if (other == mode) continue;
          const Lanes gram = load(factors_.gram(other) + at);
          total = total * gram + product * load(crossings_ + other * square_ + at);
          product *= gram;
        }
        store(spare_ + at, total);
      }
      const double* own = vector + mode * block_;
      double* to = out + mode * block_;
      timesSmall(own, width_, designs_ + mode * square_, to, kept_[mode], rank_, width_);
      timesSmall(narrow_ + mode * block_, width_, spare_, to, kept_[mode], rank_, width_, true);
      addScaled(to, damping_, own, to, kept_[mode] * width_);
    }
  }

  const Factors& factors_;
  const Index order_, rank_, width_, square_, span_, block_, size_;
  Index kept_[kMostWideModes];
  double damping_ = 0;
  double *joined_, *roots_, *designs_, *inverses_, *crossings_, *spare_, *narrow_, *gradient_, *step_;
};

// Takes a step, if the run comes with a gradient, and finds the gradient where that ends.
class DescendingRun {
 public:
  DescendingRun(Scratch& scratch, const CpBatch& batch, const CpRun& run) : factors(scratch, batch.data, run.rank), run_(run) {}

  void begin() {
    const Index rank = factors.rank;
    Scratch scratch;
    copyColumns(run_.model, rank, factors.values, factors.width, factors.rows, rank, true);
    run_.out[run_.outStep - 1] = run_.other ? DampedStep(scratch, factors, run_.other, run_.amount).take() : 0;
    copyColumns(factors.values, factors.width, run_.out, rank, factors.rows, rank, false);
    for (Index mode = 0; mode < factors.data.order; ++mode) factors.findGram(mode);
  }

  void update(const Update& update, const double* mttkrp, Index step, double* out) {
    const Index mode = update.mode, rank = factors.rank, width = factors.width, length = factors.data.shape[mode];
    Scratch scratch;
    double *design = scratch.take<double>(factors.square + length * width), *images = design + factors.square;
    double* gradient = run_.out + (factors.rows + factors.starts[mode] + 1) * rank + 1;
    factors.designGram(mode, design);
    timesSmall(factors.factor(mode), width, design, images, length, rank, width);
    for (Index c = 0; c < rank; c += kWide) {
      const FirstLanes lanes(least(kWide, rank - c));
      for (Index i = 0; i < length; ++i) lanes.store(gradient + i * rank + c, load(images + i * width + c) - lanes.load(mttkrp + i * step + c));
    }
    if (out) SweptRun::writeMeasures(factors, mode, mttkrp, step, dotOf(design, factors.gram(mode), factors.square), out + factors.rows * rank);
  }

  Factors factors;

 private:
  const CpRun& run_;
};

void descendRuns(const CpBatch* batches, Index count) { inTeams(batches, count, followSchedule<DescendingRun>); }
