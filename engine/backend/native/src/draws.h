// One conditional draw for every sample, through a tree of partial Gram matrices (Bharadwaj et al. 2023).
#pragma once

// Evaluates hᵀ · form · h for many h at once, as a matrix product.
class FormEvaluator {
 public:
  FormEvaluator(Scratch& scratch, Index size)
      : size_(size), width_(padded<double>(size)), rows_(scratch.take<double>(2 * kBatch * width_)), products_(rows_ + kBatch * width_) {
    clear(rows_, kBatch * width_);
  }

  // write(j, to) supplies vector j. The form's rows are padded to whole vectors.
  template <class Write>
  void evaluate(const double* form, Index count, const Write& write, double* out) {
    for (Index first = 0; first < count; first += kBatch) {
      const Index batch = least(kBatch, count - first);
      for (Index j = 0; j < batch; ++j) write(first + j, rows_ + j * width_);
      multiply<double>({rows_, width_, 1, form, width_, products_, width_, size_, false}, batch, width_);
      for (Index j = 0; j < batch; ++j) {
        Vector<double> sum = {};
        for (Index c = j * width_; c < (j + 1) * width_; c += kLanes<double>) sum += load(rows_ + c) * load(products_ + c);
        out[first + j] = sumLanes<double>(sum);
      }
    }
  }

 private:
  static constexpr Index kBatch = 4 * kTileRows;
  Index size_, width_;
  double *rows_, *products_;
};

void quadraticForms(const Matrix& rows, const Matrix& form, double* out) {
  Scratch scratch;
  const double* packed = packRows<double>(scratch, form, padded<double>(form.cols));
  parallelRanges(rows.rows, most(96, 8 * grainFor(form.rows * form.cols)), [&](Index begin, Index end) {
    Scratch local;
    const auto write = [&](Index j, double* to) { std::memcpy(to, rows.data + (begin + j) * rows.cols, rows.cols * sizeof(double)); };
    FormEvaluator(local, rows.cols).evaluate(packed, end - begin, write, out + begin);
  });
}

// Calls visit(a·q + b, a'·q + b', a·p + a', b·q + b'): the place of one number in a Gram matrix of p × q
// slices, then its place in the transfer matrix, where Gram matrices compose by multiplication.
template <class Visit>
inline void forEachRegrouped(Index p, Index q, const Visit& visit) {
  for (Index a = 0; a < p; ++a)
    for (Index b = 0; b < q; ++b)
      for (Index a2 = 0; a2 < p; ++a2)
        for (Index b2 = 0; b2 < q; ++b2) visit(a * q + b, a2 * q + b2, a * p + a2, b * q + b2);
}

// For any run of leaves [begin, end) that halving reaches, the form whose value at a state is that run's mass.
class MassTree {
 public:
  MassTree(Scratch& scratch, const DrawStep& step)
      : leaves(divideUp(step.slices.rows, step.leafSize)),
        step_(step),
        width_(padded<double>(step.states.cols)),
        formSize_(step.states.cols * width_),
        forms_(scratch.take<double>(leaves * formSize_)) {
    const double* transfer = step.slices.diagonal ? nullptr : environmentTransfer(scratch);
    parallelRanges(leaves, grainFor(formSize_ * (step.leafSize + 4)), [&](Index begin, Index end) {
      for (Index leaf = begin; leaf < end; ++leaf) buildLeaf(leaf, transfer);
    });
    parallelRanges(formSize_, most(64, grainFor(leaves)), [&](Index from, Index to) { sumLeaves(0, leaves, from, to); });
  }

  // The sum over a run lies in its last leaf's place, so only the root and the left halves survive: all that a search reads.
  const double* formEndingAt(Index end) const { return forms_ + (end - 1) * formSize_; }

  const Index leaves;

 private:
  // The state's bond that this step leaves alone, the one that it sums over, and the slices' far bond.
  Index keptBond() const { return step_.onRight ? step_.states.left : step_.states.right; }
  Index sharedBond() const { return step_.onRight ? step_.slices.left : step_.slices.right; }
  Index farBond() const { return step_.onRight ? step_.slices.right : step_.slices.left; }

  // Rows are pairs of the far bond; columns are pairs of the kept bond.
  const double* environmentTransfer(Scratch& scratch) const {
    const Index kept = keptBond(), far = farBond(), width = padded<double>(kept * kept);
    const bool onRight = step_.onRight;
    double* transfer = scratch.take<double>(far * far * width);
    clear(transfer, far * far * width);
    forEachRegrouped(onRight ? kept : far, onRight ? far : kept, [&](Index row, Index col, Index lefts, Index rights) {
      transfer[onRight ? rights * width + lefts : lefts * width + rights] = step_.environment.data[row * step_.environment.cols + col];
    });
    return transfer;
  }

  void buildLeaf(Index leaf, const double* transfer) {
    Scratch scratch;
    const Slices& slices = step_.slices;
    const Index first = leaf * step_.leafSize, count = least(step_.leafSize, slices.rows - first);
    const Index size = slices.cols, width = padded<double>(size);
    double* form = forms_ + leaf * formSize_;
    double* rows = scratch.take<double>(count * width);
    double* gram = slices.diagonal ? form : scratch.take<double>(size * width);
    for (Index i = 0; i < count; ++i) copyPadded(slices.data + (first + i) * size, size, rows + i * width, width);
    multiply<double>({rows, 1, width, rows, width, gram, width, count, false}, size, width);
    if (slices.diagonal) {
      for (Index r = 0; r < size; ++r)
        for (Index c = 0; c < size; ++c) form[r * width + c] *= step_.environment.data[r * size + c];
      return;
    }

    const bool onRight = step_.onRight;
    const Index shared = sharedBond() * sharedBond(), far = farBond() * farBond(), kept = padded<double>(keptBond() * keptBond());
    double* regrouped = scratch.take<double>(size * size);
    double* product = scratch.take<double>(shared * kept);
    forEachRegrouped(slices.left, slices.right, [&](Index row, Index col, Index lefts, Index rights) {
      regrouped[lefts * slices.right * slices.right + rights] = gram[row * width + col];
    });
    multiply<double>({regrouped, onRight ? far : 1, onRight ? 1 : shared, transfer, kept, product, kept, far, false}, shared, kept);
    clear(form, formSize_);
    const Index leftStep = onRight ? 1 : kept, rightStep = onRight ? kept : 1;
    forEachRegrouped(step_.states.left, step_.states.right, [&](Index row, Index col, Index lefts, Index rights) {
      form[row * width_ + col] = product[lefts * leftStep + rights * rightStep];
    });
  }

  void sumLeaves(Index begin, Index end, Index from, Index to) {
    if (end - begin == 1) return;
    const Index middle = (begin + end) / 2;
    sumLeaves(begin, middle, from, to);
    sumLeaves(middle, end, from, to);
    const double* __restrict left = formEndingAt(middle);
    double* __restrict right = forms_ + (end - 1) * formSize_;
    for (Index i = from; i < to; ++i) right[i] += left[i];
  }

  const DrawStep& step_;
  Index width_, formSize_;
  double* forms_;
};

// Takes a group of draws down the tree together, so that each node's form is read once for all that pass it.
class Descent {
 public:
  Descent(Scratch& scratch, const DrawStep& step, const MassTree& tree, const double* environment, Index count)
      : step_(step),
        tree_(tree),
        environment_(environment),
        stateForms_(scratch, step.states.cols),
        extendedForms_(scratch, step.environment.cols),
        draws_(scratch.take<Draw>(count)),
        passed_(scratch.take<Draw>(count)),
        masses_(scratch.take<double>(count)) {}

  void run(Index first, Index count) {
    for (Index j = 0; j < count; ++j) draws_[j].sample = first + j;
    weighStates(tree_.leaves, draws_, count);
    for (Index j = 0; j < count; ++j) {
      const double total = masses_[j] > 0 ? masses_[j] : 0;
      draws_[j] = {first + j, step_.uniforms[first + j] * total, total, total};
    }
    descend(0, tree_.leaves, draws_, count);
  }

 private:
  // `target` lies in [0, mass), the mass of the rows still in question.
  struct Draw {
    Index sample;
    double target, mass, total;
  };

  const double* stateOf(const Draw& draw) const { return step_.states.data + draw.sample * step_.states.cols; }

  void weighStates(Index end, const Draw* draws, Index count) {
    const Index bytes = step_.states.cols * sizeof(double);
    stateForms_.evaluate(tree_.formEndingAt(end), count, [&](Index j, double* to) { std::memcpy(to, stateOf(draws[j]), bytes); }, masses_);
  }

  // Moves the draws that fall within masses_ to the front, and returns their number.
  Index split(Draw* draws, Index count) {
    Index inside = 0, beyond = 0;
    for (Index j = 0; j < count; ++j) {
      const Draw draw = draws[j];
      const double positive = masses_[j] > 0 ? masses_[j] : 0, mass = positive < draw.mass ? positive : draw.mass;
      // Both places are written and one is kept: a branch here would be mispredicted half the time.
      draws[inside] = {draw.sample, draw.target, mass, draw.total};
      passed_[beyond] = {draw.sample, draw.target - mass, draw.mass - mass, draw.total};
      inside += draw.target < mass;
      beyond += !(draw.target < mass);
    }
    std::memcpy(draws + inside, passed_, beyond * sizeof(Draw));
    return inside;
  }

  void descend(Index begin, Index end, Draw* draws, Index count) {
    if (count == 0) return;
    if (end - begin == 1) return searchLeaf(begin, draws, count);
    const Index middle = (begin + end) / 2;
    weighStates(middle, draws, count);
    const Index inside = split(draws, count);
    descend(begin, middle, draws, inside);
    descend(middle, end, draws + inside, count - inside);
  }

  void searchLeaf(Index leaf, Draw* draws, Index count) {
    const Slices& slices = step_.slices;
    const SliceProduct size = step_.onRight ? SliceProduct(step_.states, slices) : SliceProduct(slices, step_.states);
    const Index last = least(slices.rows, (leaf + 1) * step_.leafSize) - 1;
    for (Index row = leaf * step_.leafSize; count > 0; ++row) {
      Index found = count;
      if (row < last) {
        const auto write = [&](Index j, double* to) {
          extendSlice<false>(size, stateOf(draws[j]), slices.data + row * slices.cols, step_.onRight, to);
        };
        extendedForms_.evaluate(environment_, count, write, masses_);
        found = split(draws, count);
      }
      for (const Draw* draw = draws; draw < draws + found; ++draw) {
        step_.indices[draw->sample] = static_cast<std::int32_t>(row);
        step_.probabilities[draw->sample] *= draw->total > 0 ? draw->mass / draw->total : 0;
      }
      draws += found;
      count -= found;
    }
  }

  const DrawStep& step_;
  const MassTree& tree_;
  const double* environment_;
  FormEvaluator stateForms_, extendedForms_;
  Draw *draws_, *passed_;
  double* masses_;
};

void drawStep(const DrawStep& step) {
  Scratch scratch;
  const MassTree tree(scratch, step);
  const double* environment = packRows<double>(scratch, step.environment, padded<double>(step.environment.cols));
  const Index count = step.states.rows, group = most(128, divideUp(count, most(4, divideUp(count, 512))));
  parallelRanges(count, group, [&](Index begin, Index end) {
    Scratch local;
    Descent(local, step, tree, environment, end - begin).run(begin, end - begin);
  });
}
