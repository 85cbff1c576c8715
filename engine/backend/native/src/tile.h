// The one matrix product that every dense kernel is built on.
#pragma once

constexpr Index kTileRows = 6;
template <class T>
constexpr Index kTileWidth = kTileVectors * kLanes<T>;

// Cache lines that the next panel will read. Fetching them one per step of the product hides their latency.
struct Upcoming {
  const char* const* lines = nullptr;
  Index count = 0;
};

// c = a · b, or c += a · b. `a` has any strides; rows of b and c are whole vectors.
template <class T>
struct Product {
  const T* a;
  Index aRowStep, aDepthStep;
  const T* b;
  Index bStep;
  T* c;
  Index cStep;
  Index depth;
  bool accumulate;
};

// The largest tile takes 24 sums, 4 vectors of b and a factor: 29 of NEON's or AVX-512's 32 registers.
template <class T, int Rows, int Vectors>
void tile(const Product<T>& product, Index row, Index col, Upcoming upcoming) {
  const T* a = product.a + row * product.aRowStep;
  const T* b = product.b + col;
  const Index aRowStep = product.aRowStep, aDepthStep = product.aDepthStep, bStep = product.bStep;
  Vector<T> sums[Rows][Vectors] = {};
  for (Index k = 0, depth = product.depth; k < depth; ++k, a += aDepthStep, b += bStep) {
    if (k < upcoming.count) __builtin_prefetch(upcoming.lines[k], 0, 2);
    Vector<T> across[Vectors];
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) across[v] = load(b + v * kLanes<T>);
#pragma GCC unroll 6
    for (int r = 0; r < Rows; ++r) {
      const T factor = a[r * aRowStep];
#pragma GCC unroll 4
      for (int v = 0; v < Vectors; ++v) sums[r][v] += factor * across[v];
    }
  }
  const Index cStep = product.cStep;
  const bool accumulate = product.accumulate;
  T* c = product.c + row * cStep + col;
#pragma GCC unroll 6
  for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 4
    for (int v = 0; v < Vectors; ++v) {
      T* to = c + r * cStep + v * kLanes<T>;
      store(to, accumulate ? sums[r][v] + load(to) : sums[r][v]);
    }
  }
}

template <class T, int Rows = kTileRows, int Vectors = kTileVectors>
inline void tileOfSize(Index rows, Index vectors, const Product<T>& product, Index row, Index col, Upcoming upcoming) {
  if constexpr (Rows > 1) {
    if (rows < Rows) return tileOfSize<T, Rows - 1, Vectors>(rows, vectors, product, row, col, upcoming);
  }
  if constexpr (Vectors > 1) {
    if (vectors < Vectors) return tileOfSize<T, Rows, Vectors - 1>(rows, vectors, product, row, col, upcoming);
  }
  tile<T, Rows, Vectors>(product, row, col, upcoming);
}

// `width` is a whole number of vectors.
template <class T>
__attribute__((noinline)) void multiply(const Product<T>& product, Index rows, Index width, Upcoming upcoming = {}) {
  if (rows == 0 || width == 0) return;
  // Rows are shared out evenly: five tiles of five are faster than four of six and one of one.
  const Index bands = divideUp(rows, kTileRows), height = rows / bands, taller = rows % bands;
  const Index share =
      upcoming.count ? least(product.depth, divideUp(upcoming.count, bands * divideUp(width, kTileWidth<T>))) : 0;
  for (Index col = 0; col < width; col += kTileWidth<T>) {
    const Index vectors = least(kTileWidth<T>, width - col) / kLanes<T>;
    for (Index band = 0, row = 0; band < bands; ++band) {
      const Index bandRows = height + (band < taller), fetched = least(share, upcoming.count);
      tileOfSize(bandRows, vectors, product, row, col, {upcoming.lines, fetched});
      upcoming = {upcoming.lines + fetched, upcoming.count - fetched};
      row += bandRows;
    }
  }
  for (Index line = 0; line < upcoming.count; ++line) __builtin_prefetch(upcoming.lines[line], 0, 2);
}
