// The kernels' arguments, mirroring ../../backend.ts. Kernels trust them: arguments.h has checked every one.
// The two that return a flag check the part of the tree that they read, and say whether it was sound.
#pragma once
#include <cstdint>

#include "runtime.h"

namespace polyad {

enum class Type { int8, uint8, int16, uint16, int32, uint32, float32, float64 };

// Entry t of fiber j is scale · values[start(j) + t · stride].
struct Fibers {
  const void* values;
  Type type;
  const double* starts;  // null: evenly spaced, by `step`
  Index offset, step, count, length, stride;
  double scale;
  bool single;    // multiply in float32
  bool zeroGaps;  // read NaN as 0
};

struct Matrix {
  double* data;
  Index rows, cols;
};

struct SliceShape {
  Index left, right;
  bool diagonal;
};

// Each row is a left × right matrix, or the diagonal of one.
struct Slices : Matrix, SliceShape {};

// Output row j uses slice indices[j]; without indices, slice j, or the only one.
struct PickedSlices : Slices {
  const std::int32_t* indices;
};

struct HashedSlices : Slices {
  const std::int32_t* buckets;
  const std::int8_t* signs;
};

struct DrawStep {
  SliceShape state;  // of the products that reach this step
  Slices slices;
  bool onRight;
  Matrix environment;
  Index leafSize;
  const std::int32_t* key;
  std::int32_t* indices;
};

struct TreeLevel {
  const std::int32_t *indices, *starts;
  Index count;
};

// `depth` levels, then the leaves. factors[d] belongs to the level below levels[d].
struct FiberTree {
  const TreeLevel* levels;
  const Slices* factors;
  Index depth;
  const std::int32_t* leaves;
  const double* values;
  Index leafCount;
};

struct ScanTotals {
  double largest, nonzeros, missing;
};

struct JacobianPart {
  Matrix design;
  const std::int32_t* indices;
  const double* change;
  double* out;
  Index rows;  // of `change` and `out`
};

constexpr Index kMostWideModes = 32;

// The structures from here on are those of ../../batch.ts.
struct GapPattern {
  Index mode;
  bool listsObserved;
  const std::int32_t* fibers;
  Index count, patterns;
  const std::int32_t *starts, *members;
};

struct CpData {
  Fibers entries;
  const std::int32_t* shape;
  Index order;
  const GapPattern* gaps;  // null without gaps
  const double* weights;   // null without weights
};

struct Update {
  std::int32_t mode, begin, end;
};

struct Schedule {
  const Update* updates;
  Index count, perSweep;
};

struct CpRun {
  Index rank;
  const double *model, *other;
  double amount, ridge, noiseEnergy;
  std::uint32_t nonnegative;
  double* out;
  Index outStep;  // the length of one sweep's result
};

struct CpBatch {
  CpData data;
  Schedule schedule;
  const CpRun* runs;
  Index count;
};

struct Kernels {
  void (*fiberProduct)(const Fibers&, const Matrix& coefficients, const Matrix& sum);
  void (*fiberDots)(const Fibers&, const Matrix& basis, const Matrix& out);
  void (*fiberResidual)(const Fibers&, const Matrix& coefficients, const Matrix& basis, double out[2]);
  void (*modeProduct)(const Fibers&, const Matrix& basis, void* out, bool accumulate);
  ScanTotals (*scan)(const Fibers&, double* energies);
  void (*treeProduct)(const FiberTree&, Index first, Index count, const Matrix& sum);
  void (*treeQuotients)(const FiberTree&, Index first, Index count, const Matrix& rootFactor, double* out);
  bool (*findFibers)(const FiberTree&, const std::int32_t* const* columns, Index count, std::int32_t* nodes);
  bool (*leafProduct)(const FiberTree&, const std::int32_t* nodes, const Matrix& coefficients, const Matrix& sum);
  void (*scaleRows)(const Matrix&, const double* factors);
  void (*sliceProducts)(const PickedSlices* factors, Index count, bool trace, const Matrix& out);
  void (*contractSlices)(const Slices& pairs, const Slices& summed, bool onRight, bool summedFastest, const Matrix& out);
  void (*quadraticForms)(const Matrix& rows, const Matrix& form, double* out);
  void (*drawSteps)(const PickedSlices& start, const DrawStep* steps, Index stepCount, Index count, double* probabilities);
  void (*tensorSketch)(const HashedSlices& first, const HashedSlices& second, const Matrix& out);
  std::int32_t (*checksum)(const Fibers&, const std::int32_t* weights, const std::int32_t* factors);
  void (*placeWeights)(const std::int32_t* const* columns, const std::int32_t* strides, Index order, Index count, std::int32_t* out);
  void (*jacobianProduct)(const JacobianPart* parts, Index count, double* effects);
  void (*gather)(const Fibers&, void* out);
  void (*fiberGram)(const Fibers&, const double* weights, const Matrix& sum);
  void (*diagonalise)(const Matrix&, double* values);
  Index (*whiten)(const Matrix& gram, double* out);
  void (*sweepRuns)(const CpBatch* batches, Index count);
  void (*descendRuns)(const CpBatch* batches, Index count);
};

extern const Kernels baselineKernels, avx2Kernels, avx512Kernels;

}  // namespace polyad
