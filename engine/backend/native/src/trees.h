// A sparse tensor times its design matrix, over a compressed fiber tree (Smith and Karypis 2015).
#pragma once

// A factor's rows, each of which can be read in whole vectors. Copying a long CP factor would take longer than the
// product, so that is read in place: the spare lanes then hold the next row, and only its last rows need a copy.
class PaddedRows {
 public:
  PaddedRows(Scratch& scratch, const Slices& slices) : width(padded<double>(slices.cols)), data_(slices.data), cols_(slices.cols) {
    constexpr Index kLongFrom = 1 << 17;
    isLong = slices.rows * width >= kLongFrom;
    inPlace_ = isLong && slices.diagonal ? slices.rows - divideUp(width - cols_, cols_) : 0;
    Matrix rest = slices;
    rest.data += inPlace_ * cols_;
    rest.rows -= inPlace_;
    copied_ = packRows<double>(scratch, rest, width);
  }

  const double* at(Index row) const { return row < inPlace_ ? data_ + row * cols_ : copied_ + (row - inPlace_) * width; }

  // Rows of a long factor are far apart, and waiting for each in turn would take most of the time.
  void prefetch(Index row) const {
    const double* first = at(row);
    for (Index c = 0; c < width + 7; c += 8) __builtin_prefetch(first + least(c, width - 1));
    asm volatile("");  // GCC drops the calls of a function that only prefetches.
  }

  Index width;
  bool isLong;

 private:
  const double *data_, *copied_;
  Index cols_, inPlace_;
};

// Sums leaves [begin, end), each its value times its row, over `Vectors` vectors of columns.
template <int Vectors>
inline void addLeaves(const FiberTree& tree, Index begin, Index end, const PaddedRows& rows, Index col, const double* scales, double* out) {
  Vector<double> sums[Vectors] = {};
  for (Index leaf = begin; leaf < end; ++leaf) {
    const double* row = rows.at(tree.leaves[leaf]) + col;
    const double value = tree.values[leaf];
#pragma GCC unroll 8
    for (int v = 0; v < Vectors; ++v) sums[v] += value * load(row + v * kLanes<double>);
  }
#pragma GCC unroll 8
  for (int v = 0; v < Vectors; ++v) {
    const Index at = v * kLanes<double>;
    store(out + at, load(out + at) + (scales ? sums[v] * load(scales + at) : sums[v]));
  }
}

template <int Vectors = 8>
inline void addLeavesOfWidth(const FiberTree& tree, Index begin, Index end, const PaddedRows& rows, Index col, const double* scales, double* out) {
  for (; col + Vectors * kLanes<double> <= rows.width; col += Vectors * kLanes<double>) {
    addLeaves<Vectors>(tree, begin, end, rows, col, scales ? scales + col : nullptr, out + col);
  }
  if constexpr (Vectors > 1) {
    if (col < rows.width) addLeavesOfWidth<Vectors - 1>(tree, begin, end, rows, col, scales, out);
  }
}

class TreeWalk {
 public:
  // rows[d] holds the slices of depth d + 1. The walk visits nodes of depth 1 up to `end`, and looks no further ahead.
  TreeWalk(Scratch& scratch, const FiberTree& tree, const PaddedRows* rows, Index widest, Index end)
      : tree_(tree), rows_(rows), widest_(widest), partials_(scratch.take<double>(tree.depth * widest)), ends_(scratch.take<Index>(tree.depth + 1)) {
    for (Index d = 1; d <= tree.depth; ++d) ends_[d] = d == 1 ? end : tree.levels[d - 1].starts[ends_[d - 1]];
  }

  // Adds nodes [begin, end) of this depth to `out`.
  void addNodes(Index depth, Index begin, Index end, double* out) const {
    const Slices &slices = tree_.factors[depth - 1], &leafSlices = tree_.factors[tree_.depth - 1];
    const PaddedRows &rows = rows_[depth - 1], &leafRows = rows_[tree_.depth - 1];
    if (depth == tree_.depth) return addLeavesOfWidth(tree_, begin, end, leafRows, 0, nullptr, out);

    const TreeLevel& level = tree_.levels[depth];
    const SliceProduct size(slices, {slices.right, leafSlices.right, slices.diagonal});
    const Index partialWidth = padded<double>(slices.diagonal ? slices.cols : slices.right * leafSlices.right);
    double* partial = partials_ + depth * widest_;
    for (Index node = begin; node < end; ++node) {
      const double* slice = rows.at(level.indices[node]);
      if (rows.isLong && node + kAhead < ends_[depth]) rows.prefetch(level.indices[node + kAhead]);
      if (leafRows.isLong && depth + 1 == tree_.depth) prefetchLeaves(level.starts[node], level.starts[node + 1]);
      if (slices.diagonal && depth + 1 == tree_.depth) {
        // Most nodes are here, so their sums stay in registers.
        addLeavesOfWidth(tree_, level.starts[node], level.starts[node + 1], leafRows, 0, slice, out);
        continue;
      }
      for (Index c = 0; c < partialWidth; c += kLanes<double>) store(partial + c, Vector<double>{});
      addNodes(depth + 1, level.starts[node], level.starts[node + 1], partial);
      multiplySlices<true>(size, slice, partial, out);
    }
  }

 private:
  static constexpr Index kAhead = 12;

  // For the leaves that follow these by a little.
  void prefetchLeaves(Index begin, Index end) const {
    const Index last = least(end + kAhead, ends_[tree_.depth]);
    for (Index leaf = most(begin + kAhead, end); leaf < last; ++leaf) rows_[tree_.depth - 1].prefetch(tree_.leaves[leaf]);
  }

  const FiberTree& tree_;
  const PaddedRows* rows_;
  Index widest_;
  double* partials_;
  Index* ends_;
};

// The root that holds this node of depth 1.
inline Index rootAbove(const TreeLevel& roots, Index node) {
  Index low = 0;
  for (Index high = roots.count; high - low > 1;) {
    const Index middle = (low + high) / 2;
    (roots.starts[middle] <= node ? low : high) = middle;
  }
  return low;
}

void treeProduct(const FiberTree& tree, Index first, Index count, const Matrix& sum) {
  constexpr Index kMostTasks = 64;
  Scratch scratch;
  PaddedRows* rows = scratch.take<PaddedRows>(tree.depth);
  Index widest = 0;
  for (Index d = 0; d < tree.depth; ++d) {
    rows[d] = PaddedRows(scratch, tree.factors[d]);
    widest = most(widest, padded<double>(SliceProduct(tree.factors[d], tree.factors[tree.depth - 1]).width()));
  }

  // Tasks divide the nodes below the roots, of which there may be only two. A task's first root may be shared
  // with the task before it, so that one is summed apart and added last.
  const TreeLevel& roots = tree.levels[0];
  const Index size = divideUp(count, least(kMostTasks, 1 + tree.leafCount / grainFor(sum.cols))), tasks = size ? divideUp(count, size) : 0;
  double* firstSums = scratch.take<double>(tasks * widest);
  const auto addToRoot = [&](Index root, const double* row) {
    double* to = sum.data + roots.indices[root] * sum.cols;
    for (Index c = 0; c < sum.cols; ++c) to[c] += row[c];
  };
  parallelFor(tasks, [&](Index task) {
    Scratch local;
    double* row = local.take<double>(widest);
    const Index begin = first + task * size, end = least(first + count, begin + size), firstRoot = rootAbove(roots, begin);
    const TreeWalk walk(local, tree, rows, widest, end);
    for (Index root = firstRoot; root < roots.count && roots.starts[root] < end; ++root) {
      double* to = root == firstRoot ? firstSums + task * widest : row;
      clear(to, widest);
      walk.addNodes(1, most(begin, roots.starts[root]), least(end, roots.starts[root + 1]), to);
      if (root != firstRoot) addToRoot(root, row);
    }
  });
  for (Index task = 0; task < tasks; ++task) addToRoot(rootAbove(roots, first + task * size), firstSums + task * widest);
}
