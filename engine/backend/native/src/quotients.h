// Each entry of a sparse tensor over a CP model's value there, in the order of a fiber tree.
#pragma once

class QuotientWalk {
 public:
  // rows[d] holds the padded factor of depth d + 1.
  QuotientWalk(Scratch& scratch, const FiberTree& tree, const double* const* rows, Index width, double* out)
      : tree_(tree), rows_(rows), width_(width), products_(scratch.take<double>(tree.depth * width)), out_(out) {}

  // `above` is the product of the rows on the way down to nodes [begin, end) of this depth.
  void divide(Index depth, Index begin, Index end, const double* above) const {
    if (depth == tree_.depth) return divideLeaves(begin, end, above);
    const TreeLevel& level = tree_.levels[depth];
    double* product = products_ + depth * width_;
    for (Index node = begin; node < end; ++node) {
      const double* row = rows_[depth - 1] + level.indices[node] * width_;
      for (Index c = 0; c < width_; c += kLanes<double>) store(product + c, load(above + c) * load(row + c));
      if (depth + 1 == tree_.depth) divideLeaves(level.starts[node], level.starts[node + 1], product);
      else divide(depth + 1, level.starts[node], level.starts[node + 1], product);
    }
  }

 private:
  void divideLeaves(Index begin, Index end, const double* above) const {
    constexpr double kLeastShare = 1e-100;
    for (Index leaf = begin; leaf < end; ++leaf) {
      const double* row = rows_[tree_.depth - 1] + tree_.leaves[leaf] * width_;
      Vector<double> sums = {};
      for (Index c = 0; c < width_; c += kLanes<double>) sums += load(above + c) * load(row + c);
      const double value = tree_.values[leaf], rate = sumLanes<double>(sums), lowest = kLeastShare * value;
      out_[leaf] = value / (rate > lowest ? rate : lowest);
    }
  }

  const FiberTree& tree_;
  const double* const* rows_;
  Index width_;
  double *products_, *out_;
};

void treeQuotients(const FiberTree& tree, Index first, Index count, const Matrix& rootFactor, double* out) {
  constexpr Index kMostTasks = 64;
  Scratch scratch;
  const Index width = padded<double>(rootFactor.cols);
  const double** rows = scratch.take<const double*>(tree.depth);
  for (Index d = 0; d < tree.depth; ++d) rows[d] = packRows<double>(scratch, tree.factors[d], width);

  const TreeLevel& roots = tree.levels[0];
  const Index size = most(1, divideUp(count, least(kMostTasks, 1 + tree.leafCount / grainFor(width))));
  parallelRanges(count, size, [&](Index from, Index to) {
    Scratch local;
    double* row = local.take<double>(width);
    const QuotientWalk walk(local, tree, rows, width, out);
    const Index begin = first + from, end = first + to;
    for (Index root = rootAbove(roots, begin); root < roots.count && roots.starts[root] < end; ++root) {
      copyPadded(rootFactor.data + roots.indices[root] * rootFactor.cols, rootFactor.cols, row, width);
      walk.divide(1, most(begin, roots.starts[root]), least(end, roots.starts[root + 1]), row);
    }
  });
}
