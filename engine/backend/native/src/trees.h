// A sparse tensor times its design matrix, over a compressed fiber tree (Smith and Karypis 2015).
#pragma once

// Sums leaves [begin, end), each its value times its row, over `Vectors` vectors of columns.
template <int Vectors>
inline void addLeaves(const FiberTree& tree, Index begin, Index end, const double* rows, Index width, const double* scales, double* out) {
  Vector<double> sums[Vectors] = {};
  for (Index leaf = begin; leaf < end; ++leaf) {
    const double* row = rows + tree.leaves[leaf] * width;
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
inline void addLeavesOfWidth(const FiberTree& tree, Index begin, Index end, const double* rows, Index width, Index col, const double* scales, double* out) {
  for (; col + Vectors * kLanes<double> <= width; col += Vectors * kLanes<double>) {
    addLeaves<Vectors>(tree, begin, end, rows + col, width, scales ? scales + col : nullptr, out + col);
  }
  if constexpr (Vectors > 1) {
    if (col < width) addLeavesOfWidth<Vectors - 1>(tree, begin, end, rows, width, col, scales, out);
  }
}

class TreeWalk {
 public:
  // packed[d] holds the slices of depth d + 1, padded to whole vectors.
  TreeWalk(Scratch& scratch, const FiberTree& tree, const double* const* packed, Index widest)
      : tree_(tree), packed_(packed), widest_(widest), partials_(scratch.take<double>(tree.depth * widest)) {}

  // Adds nodes [begin, end) of this depth to `out`.
  void addNodes(Index depth, Index begin, Index end, double* out) const {
    const Slices &slices = tree_.factors[depth - 1], &leafSlices = tree_.factors[tree_.depth - 1];
    const Index width = padded<double>(slices.cols), leafWidth = padded<double>(leafSlices.cols);
    const double* leafRows = packed_[tree_.depth - 1];
    if (depth == tree_.depth) return addLeavesOfWidth(tree_, begin, end, leafRows, leafWidth, 0, nullptr, out);

    const TreeLevel& level = tree_.levels[depth];
    const SliceProduct size(slices, {slices.right, leafSlices.right, slices.diagonal});
    const Index partialWidth = padded<double>(slices.diagonal ? slices.cols : slices.right * leafSlices.right);
    double* partial = partials_ + depth * widest_;
    for (Index node = begin; node < end; ++node) {
      const double* slice = packed_[depth - 1] + level.indices[node] * width;
      if (slices.diagonal && depth + 1 == tree_.depth) {
        // Most nodes are here, so their sums stay in registers.
        addLeavesOfWidth(tree_, level.starts[node], level.starts[node + 1], leafRows, leafWidth, 0, slice, out);
        continue;
      }
      for (Index c = 0; c < partialWidth; c += kLanes<double>) store(partial + c, Vector<double>{});
      addNodes(depth + 1, level.starts[node], level.starts[node + 1], partial);
      multiplySlices<true>(size, slice, partial, out);
    }
  }

 private:
  const FiberTree& tree_;
  const double* const* packed_;
  Index widest_;
  double* partials_;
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
  const double** packed = scratch.take<const double*>(tree.depth);
  Index widest = 0;
  for (Index d = 0; d < tree.depth; ++d) {
    packed[d] = packRows<double>(scratch, tree.factors[d], padded<double>(tree.factors[d].cols));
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
    const TreeWalk walk(local, tree, packed, widest);
    double* row = local.take<double>(widest);
    const Index begin = first + task * size, end = least(first + count, begin + size), firstRoot = rootAbove(roots, begin);
    for (Index root = firstRoot; root < roots.count && roots.starts[root] < end; ++root) {
      double* to = root == firstRoot ? firstSums + task * widest : row;
      clear(to, widest);
      walk.addNodes(1, most(begin, roots.starts[root]), least(end, roots.starts[root + 1]), to);
      if (root != firstRoot) addToRoot(root, row);
    }
  });
  for (Index task = 0; task < tasks; ++task) addToRoot(rootAbove(roots, first + task * size), firstSums + task * widest);
}
