// Compiled once per instruction set. All but the table is private to this unit, so the copies cannot mix.
#include "kernels.h"

#include <cmath>
#include <cstring>
#include <type_traits>

#ifdef __AVX512F__
#include <immintrin.h>
#endif

namespace polyad {
namespace {
#include "vectors.h"
// Each of these builds on those above it.
#include "tile.h"

#include "fibers.h"
#include "scan.h"
#include "slices.h"

#include "draws.h"
#include "fft.h"

#include "sketch.h"
#include "trees.h"
}  // namespace

const Kernels POLYAD_KERNELS = {fiberProduct,  fiberDots,      fiberResidual,  scan,     treeProduct,
                                sliceProducts, contractSlices, quadraticForms, drawStep, tensorSketch};

}  // namespace polyad
