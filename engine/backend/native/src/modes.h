// A block multiplied along one mode. Results stay in the product's own precision and in the block's own order, so a
// chain of these needs no conversion or transposition between its steps.
#pragma once

template <class T>
inline void deliver(const T* __restrict from, Index count, bool accumulate, T* __restrict to) {
  if (!accumulate) return void(std::memcpy(to, from, count * sizeof(T)));
  for (Index i = 0; i < count; ++i) to[i] += from[i];
}

// The mode runs fastest, so each group is one row on the left of the basis.
template <class T>
void multiplyRows(const Fibers& entries, const Matrix& basis, T* out, bool accumulate) {
  constexpr Index kHeight = 8 * kTileRows;
  Fibers rows = entries;
  rows.count /= basis.rows;
  rows.step = rows.length = basis.rows;
  Scratch scratch;
  const Index cols = basis.cols, width = padded<T>(cols), depth = least(512 / sizeof(T), padded<T>(rows.length));
  const T* right = packRows<T>(scratch, basis, width);
  parallelRanges(rows.count, kHeight * most(2, 8 * grainFor(rows.length * cols) / kHeight), [&](Index begin, Index end) {
    Scratch local;
    T* sums = local.take<T>(kHeight * width);
    forEachPanel<T>(rows, {begin, end - begin, 0, rows.length}, kHeight, depth, [&](Panel panel, const T* packed, Upcoming upcoming) {
      multiply<T>({packed, depth, 1, right + panel.from * width, width, sums, width, panel.length, panel.from > 0}, panel.count, width, upcoming);
      if (panel.from + panel.length < rows.length) return;
      for (Index j = 0; j < panel.count; ++j) deliver(sums + j * width, cols, accumulate, out + (panel.first + j) * cols);
    });
  });
}

template <class T>
void multiplyGroups(const Fibers& fibers, const Matrix& basis, T* out, bool accumulate) {
  constexpr Index kDepth = 64, kSpan = 8 * kPanelWidth<T>;
  Scratch scratch;
  const Index rows = basis.rows, cols = basis.cols, length = fibers.length;
  const Index width = least(kPanelWidth<T>, padded<T>(length)), spans = divideUp(length, kSpan);
  const T* left = packRows<T>(scratch, basis, cols);
  parallelRanges(fibers.count / rows * spans, grainFor(rows * cols * least(kSpan, length) / 16), [&](Index begin, Index end) {
    Scratch local;
    T* ragged = local.take<T>(cols * width);  // For a panel that ends within a vector.
    for (Index piece = begin; piece < end; ++piece) {
      const Index group = piece / spans, from = piece % spans * kSpan;
      const Panel block{group * rows, rows, from, least(kSpan, length - from)};
      forEachPanel<T>(fibers, block, kDepth, width, [&](Panel panel, const T* packed, Upcoming upcoming) {
        const Index row = panel.first - block.first, whole = padded<T>(panel.length);
        const bool adds = accumulate || row > 0, isWhole = whole == panel.length;
        T* to = out + group * cols * length + panel.from;
        multiply<T>({left + row * cols, 1, cols, packed, width, isWhole ? to : ragged, isWhole ? length : width, panel.count, isWhole && adds}, cols,
                    whole, upcoming);
        for (Index c = 0; !isWhole && c < cols; ++c) deliver(ragged + c * width, panel.length, adds, to + c * length);
      });
    }
  });
}

void modeProduct(const Fibers& fibers, const Matrix& basis, void* out, bool accumulate) {
  const auto run = [&](auto* to) {
    if (fibers.length == 1) multiplyRows(fibers, basis, to, accumulate);
    else multiplyGroups(fibers, basis, to, accumulate);
  };
  if (fibers.single) run(static_cast<float*>(out));
  else run(static_cast<double*>(out));
}
