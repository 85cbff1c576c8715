// Compiled once per instruction set. All but the table is private to this unit, so the copies cannot mix.
#include "kernels.h"

#include <atomic>
#include <cmath>
#include <cstring>
#include <new>
#include <type_traits>
#include <utility>

#ifdef __AVX2__
#include <immintrin.h>
#endif

namespace polyad {
namespace {
#include "vectors.h"
// Each of these builds on those above it.
#include "tile.h"

#include "panels.h"
#include "slices.h"

#include "checksum.h"
#include "fft.h"
#include "fibers.h"
#include "forms.h"
#include "modes.h"
#include "scan.h"

#include "masses.h"

#include "draws.h"
#include "leaves.h"
#include "sketch.h"
#include "trees.h"

#include "quotients.h"
#include "roots.h"

#include "eigen.h"
#include "grams.h"
#include "jacobian.h"
#include "wide.h"

#include "gaps.h"

#include "rows.h"

#include "sweeps.h"

#include "newton.h"
}  // namespace

const Kernels POLYAD_KERNELS = {fiberProduct, fiberDots, fiberResidual, modeProduct,    scan,           treeProduct, treeQuotients, findFibers,
                                leafProduct,  scaleRows, sliceProducts, contractSlices, quadraticForms, drawSteps,   tensorSketch,  checksum,
                                placeWeights, jacobianProduct, gather, fiberGram, diagonalise, whiten, sweepRuns, descendRuns};

}  // namespace polyad
