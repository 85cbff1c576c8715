// Copies of fibers, and their Gram matrix.
#pragma once

template <class T>
void gatherIn(const Fibers& fibers, T* out) {
  constexpr Index kHeight = 16;
  const Index length = fibers.length, width = least(8 * kPanelWidth<T>, padded<T>(length));
  parallelRanges(fibers.count, kHeight * grainFor(kHeight * length), [&](Index begin, Index end) {
    forEachPanel<T>(fibers, {begin, end - begin, 0, length}, kHeight, width, [&](Panel panel, const T* packed, Upcoming) {
      for (Index j = 0; j < panel.count; ++j) std::memcpy(out + (panel.first + j) * length + panel.from, packed + j * width, panel.length * sizeof(T));
    });
  });
}

void gather(const Fibers& fibers, void* out) {
  if (fibers.single) gatherIn(fibers, static_cast<float*>(out));
  else gatherIn(fibers, static_cast<double*>(out));
}

// Only the lower triangle is multiplied out.
template <class T>
void fiberGramIn(const Fibers& fibers, const double* weights, const Matrix& sum) {
  constexpr Index kFibersPerFlush = 2048, kMostParts = 8;  // Longer float32 sums would lose digits.
  const Index size = fibers.length, width = padded<T>(size), square = size * width;
  const Index parts = most(1, least(least(kMostParts, divideUp(1 << 19, square) + 1), fibers.count / most(128, 8 * grainFor(square))));
  Scratch scratch;
  double* sums = scratch.take<double>(parts * square);
  parallelFor(parts, [&](Index part) {
    Scratch local;
    T *partial = local.take<T>(square), *packed = local.take<T>(kPanelFibers * width);
    double* own = sums + part * square;
    clear(own, square);
    for (Index first = part * fibers.count / parts, end = (part + 1) * fibers.count / parts; first < end;) {
      clear(partial, square);
      for (const Index last = least(end, first + kFibersPerFlush); first < last;) {
        const Index count = least(kPanelFibers, last - first);
        pack(fibers, {first, count, 0, size}, static_cast<T>(fibers.scale), packed, width);
        for (Index j = 0; weights && j < count; ++j) {
          const T weight = weights[first + j];
          for (T* at = packed + j * width; at < packed + (j + 1) * width; at += kLanes<T>) store(at, load(at) * weight);
        }
        for (Index col = 0; col < size; col += kTileWidth<T>) {
          multiply<T>({packed + col, 1, width, packed + col, width, partial + col * width + col, width, count, true}, size - col, least(kTileWidth<T>, width - col));
        }
        first += count;
      }
      for (Index at = 0; at < square; ++at) own[at] += partial[at];
    }
  });
  for (Index i = 0; i < size; ++i) {
    for (Index j = 0; j <= i; ++j) {
      double total = 0;
      for (Index part = 0; part < parts; ++part) total += sums[part * square + i * width + j];
      sum.data[i * size + j] += total;
      if (j < i) sum.data[j * size + i] += total;
    }
  }
}

void fiberGram(const Fibers& fibers, const double* weights, const Matrix& sum) {
  if (fibers.length == 0) return;
  if (fibers.single) fiberGramIn<float>(fibers, weights, sum);
  else fiberGramIn<double>(fibers, weights, sum);
}
