// Products of dense fibers with a matrix.
#pragma once

constexpr Index kPanelFibers = 64;

// Adds the block's share of fibersᵀ · coefficients to `sum`, which starts at the block's first entry.
template <class T>
void addBlockProduct(const Fibers& fibers, Panel block, const T* coefficients, Index cols, double* sum) {
  constexpr Index kFibersPerFlush = 2048;  // Longer float32 sums would lose digits.
  Scratch scratch;
  const Index width = least(kPanelWidth<T>, padded<T>(block.length)), panels = divideUp(block.length, width);
  T* partial = scratch.take<T>(panels * cols * width);
  for (Index first = block.first, end = first + block.count; first < end; first += kFibersPerFlush) {
    const Panel run{first, least(kFibersPerFlush, end - first), block.from, block.length};
    forEachPanel<T>(fibers, run, kPanelFibers, width, [&](Panel panel, const T* packed, Upcoming upcoming) {
      T* to = partial + (panel.from - block.from) * cols;
      multiply<T>({coefficients + panel.first * cols, 1, cols, packed, width, to, width, panel.count, panel.first > first},
                  cols, padded<T>(panel.length), upcoming);
    });
    for (Index t = 0; t < block.length; ++t) {
      const T* from = partial + t / width * cols * width + t % width;
      for (Index c = 0; c < cols; ++c) sum[t * cols + c] += from[c * width];
    }
  }
}

// Roughly by their starts, through one counting sort: fibers that share a page are then read together.
inline const Index* memoryOrder(Scratch& scratch, const Fibers& fibers) {
  const Index count = fibers.count;
  Index *order = scratch.take<Index>(count), *places = scratch.take<Index>(count + 1), last = 0;
  for (Index j = 0; j < count; ++j) last = most(last, startOf(fibers, j));
  int shift = 0;
  while (last >> shift >= count) ++shift;
  clear(places, count + 1);
  for (Index j = 0; j < count; ++j) ++places[(startOf(fibers, j) >> shift) + 1];
  for (Index k = 0; k < count; ++k) places[k + 1] += places[k];
  for (Index j = 0; j < count; ++j) order[places[startOf(fibers, j) >> shift]++] = j;
  return order;
}

template <class T>
void fiberProductIn(Fibers fibers, const Matrix& coefficients, const Matrix& sum) {
  constexpr Index kWantedTasks = 16;
  Scratch scratch;
  const Index cols = coefficients.cols, size = fibers.length * cols;
  const Index* order = fibers.starts && fibers.stride > 1 ? memoryOrder(scratch, fibers) : nullptr;
  if (order) {
    double* starts = scratch.take<double>(fibers.count);
    for (Index j = 0; j < fibers.count; ++j) starts[j] = fibers.starts[order[j]];
    fibers.starts = starts;
  }
  const T* packed = nullptr;
  if constexpr (std::is_same_v<T, double>) packed = coefficients.data;
  if (order || !packed) packed = packRows<T>(scratch, coefficients, cols, order);

  const Index span = divideUp(divideUp(fibers.length, divideUp(fibers.length, 512)), 64) * 64;
  const Index spans = divideUp(fibers.length, span);
  // Short fibers are split among threads by count as well, each part with a sum of its own. The parts do not depend on
  // the number of columns, so a column's sum is the same beside any others.
  const Index parts = most(1, least(kWantedTasks / spans, fibers.count / most(128, grainFor(8 * fibers.length))));
  const Index partCount = divideUp(fibers.count, parts);
  double* partSums = scratch.take<double>((parts - 1) * size);
  parallelFor(spans * parts, [&](Index task) {
    const Index part = task / spans, from = task % spans * span, first = part * partCount;
    const Panel block{first, least(partCount, fibers.count - first), from, least(span, fibers.length - from)};
    double* to = (part == 0 ? sum.data : partSums + (part - 1) * size) + from * cols;
    if (part > 0) clear(to, block.length * cols);
    addBlockProduct(fibers, block, packed, cols, to);
  });
  for (Index part = 1; part < parts; ++part) {
    for (Index i = 0; i < size; ++i) sum.data[i] += partSums[(part - 1) * size + i];
  }
}

void fiberProduct(const Fibers& fibers, const Matrix& coefficients, const Matrix& sum) {
  if (fibers.count == 0 || fibers.length == 0 || coefficients.cols == 0) return;
  if (fibers.single) fiberProductIn<float>(fibers, coefficients, sum);
  else fiberProductIn<double>(fibers, coefficients, sum);
}

template <class T>
void fiberDotsIn(const Fibers& fibers, const Matrix& basis, const Matrix& out) {
  constexpr Index kHeight = 4 * kTileRows, kEntriesPerFlush = 4096;
  Scratch scratch;
  const Index cols = basis.cols, width = padded<T>(cols), depth = least(512 / sizeof(T), padded<T>(fibers.length));
  const T* packedBasis = packRows<T>(scratch, basis, width);
  const Index taskFibers = kHeight * most(4, grainFor(fibers.length * cols) / kHeight);
  parallelRanges(fibers.count, taskFibers, [&](Index begin, Index end) {
    Scratch local;
    T* partial = local.take<T>(kHeight * width);
    for (Index from = 0; from < fibers.length; from += kEntriesPerFlush) {
      const Panel block{begin, end - begin, from, least(kEntriesPerFlush, fibers.length - from)};
      forEachPanel<T>(fibers, block, kHeight, depth, [&](Panel panel, const T* packed, Upcoming upcoming) {
        multiply<T>({packed, depth, 1, packedBasis + panel.from * width, width, partial, width, panel.length, panel.from > from},
                    panel.count, width, upcoming);
        if (panel.from + panel.length < from + block.length) return;
        for (Index j = 0; j < panel.count; ++j) {
          double* to = out.data + (panel.first + j) * cols;
          for (Index c = 0; c < cols; ++c) to[c] = (from > 0 ? to[c] : 0) + partial[j * width + c];
        }
      });
    }
  });
}

void fiberDots(const Fibers& fibers, const Matrix& basis, const Matrix& out) {
  if (fibers.length == 0) clear(out.data, out.rows * out.cols);
  else if (fibers.single) fiberDotsIn<float>(fibers, basis, out);
  else fiberDotsIn<double>(fibers, basis, out);
}

template <class T>
void fiberResidualIn(const Fibers& fibers, const Matrix& coefficients, const Matrix& basis, double out[2]) {
  constexpr Index kWidth = kPanelWidth<T>, kHeight = 8 * kTileRows, kSpan = 2048, kTaskFibers = 8 * kHeight;
  Scratch scratch;
  const Index cols = basis.cols, panels = divideUp(fibers.length, kWidth);
  const T* left = packRows<T>(scratch, coefficients, cols);
  T* right = scratch.take<T>(panels * cols * kWidth);  // The basis, transposed panel by panel.
  parallelRanges(panels * kWidth, kSpan, [&](Index begin, Index end) {
    for (Index t = begin; t < end; ++t) {
      T* to = right + t / kWidth * cols * kWidth + t % kWidth;
      for (Index c = 0; c < cols; ++c) to[c * kWidth] = t < fibers.length ? static_cast<T>(basis.data[t * cols + c]) : 0;
    }
  });

  const Index spans = divideUp(fibers.length, kSpan), tasks = spans * divideUp(fibers.count, kTaskFibers);
  double* sums = scratch.take<double>(2 * tasks);
  parallelFor(tasks, [&](Index task) {
    const Index first = task / spans * kTaskFibers, from = task % spans * kSpan;
    const Panel block{first, least(kTaskFibers, fibers.count - first), from, least(kSpan, fibers.length - from)};
    alignas(64) T model[kHeight * kWidth];
    double residual = 0, energy = 0;
    forEachPanel<T>(fibers, block, kHeight, kWidth, [&](Panel panel, const T* packed, Upcoming upcoming) {
      const Index width = padded<T>(panel.length);
      multiply<T>({left + panel.first * cols, cols, 1, right + panel.from * cols, kWidth, model, kWidth, cols, false},
                  panel.count, width, upcoming);
      for (Index t = 0; t < width; t += kLanes<T>) {
        Vector<T> residuals = {}, energies = {};
        for (Index j = 0; j < panel.count; ++j) {
          const Vector<T> value = load(packed + j * kWidth + t), miss = value - load(model + j * kWidth + t);
          residuals = value == value ? residuals + miss * miss : residuals;
          energies = value == value ? energies + value * value : energies;
        }
        residual += sumLanes<T>(residuals);
        energy += sumLanes<T>(energies);
      }
    });
    sums[2 * task] = residual;
    sums[2 * task + 1] = energy;
  });
  for (Index i = 0; i < 2 * tasks; ++i) out[i % 2] += sums[i];
}

void fiberResidual(const Fibers& fibers, const Matrix& coefficients, const Matrix& basis, double out[2]) {
  if (fibers.single) fiberResidualIn<float>(fibers, coefficients, basis, out);
  else fiberResidualIn<double>(fibers, coefficients, basis, out);
}
