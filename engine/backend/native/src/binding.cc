// The addon's functions. Each kernel takes the thread limit first, and writes into arrays that JavaScript
// allocated, because Electron allows no others.
#include <vector>

#include "arguments.h"
#include "batch-arguments.h"
#include "processor.h"

namespace polyad {
namespace {

using Call = Napi::CallbackInfo;

struct InstructionSet {
  const char* name;
  const Kernels* kernels;
};

// Widest first.
std::vector<InstructionSet> supportedSets() {
  std::vector<InstructionSet> sets;
#ifdef __x86_64__
  const Extensions usable = usableExtensions();
  if (usable.avx512) sets.push_back({"avx512", &avx512Kernels});
  if (usable.avx2) sets.push_back({"avx2", &avx2Kernels});
#endif
#ifdef __aarch64__
  sets.push_back({"neon", &baselineKernels});
#else
  sets.push_back({"baseline", &baselineKernels});
#endif
  return sets;
}

void fiberProduct(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  const Index cols = matrixOf(call[2]).cols;
  kernels.fiberProduct(fibers, matrixOf(call[2], fibers.count, cols), matrixOf(call[3], fibers.length, cols));
}

void fiberDots(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  const Index cols = matrixOf(call[2]).cols;
  kernels.fiberDots(fibers, matrixOf(call[2], fibers.length, cols), matrixOf(call[3], fibers.count, cols));
}

void fiberResidual(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  const Index cols = matrixOf(call[2]).cols;
  kernels.fiberResidual(fibers, matrixOf(call[2], fibers.count, cols), matrixOf(call[3], fibers.length, cols), doublesOf(call[4], 2));
}

void modeProduct(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  const Matrix basis = matrixOf(call[2]);
  require(!fibers.starts && fibers.stride == 1 && fibers.length > 0 && (fibers.length > 1 || fibers.step == 1), "fibers must be contiguous and evenly spaced");
  require(basis.rows > 0 && basis.cols > 0 && fibers.count % basis.rows == 0, "the basis must divide the fibers");
  const double size = static_cast<double>(fibers.count / basis.rows) * basis.cols * fibers.length;
  kernels.modeProduct(fibers, basis, arrayOf<void>(call[3], fibers.single ? napi_float32_array : napi_float64_array, size), flagOf(call[4]));
}

void scan(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  double* out = doublesOf(call[3], 3);
  const ScanTotals totals = kernels.scan(fibers, doublesOf(call[2], fibers.count));
  out[0] = totals.largest;
  out[1] = totals.nonzeros;
  out[2] = totals.missing;
}

void checksum(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  require(fibers.stride == 1 && fibers.scale == 1, "fibers must be contiguous and unscaled");
  const std::int32_t *weights = indicesOf(call[2], fibers.length, INT32_MAX), *factors = indicesOf(call[3], fibers.count, INT32_MAX);
  std::int32_t* out = integersOf(call[4], 1);
  *out = kernels.checksum(fibers, weights, factors);
}

void placeWeights(const Kernels& kernels, const Call& call) {
  const Napi::Array list = listOf(call[1]);
  const Index count = viewOf(call[3]).length;
  std::vector<const std::int32_t*> columns;
  for (std::uint32_t mode = 0; mode < list.Length(); ++mode) columns.push_back(indicesOf(list[mode], count, INT32_MAX));
  const Index order = columns.size();
  kernels.placeWeights(columns.data(), indicesOf(call[2], order, INT32_MAX), order, count, integersOf(call[3], count));
}

void treeProduct(const Kernels& kernels, const Call& call) {
  const Index first = countOf(call[3], INT32_MAX), count = countOf(call[4], INT32_MAX);
  const Matrix sum = matrixOf(call[5]);
  TreeArgument argument(call[1]);
  argument.addFactors(call[2], first, count, sum);
  kernels.treeProduct(argument.tree, first, count, sum);
}

void treeQuotients(const Kernels& kernels, const Call& call) {
  const Index first = countOf(call[3], INT32_MAX), count = countOf(call[4], INT32_MAX);
  const Matrix rootFactor = matrixOf(call[5]);
  TreeArgument argument(call[1]);
  argument.addFactors(call[2], first, count, rootFactor);
  const FiberTree& tree = argument.tree;
  require(std::all_of(tree.factors, tree.factors + tree.depth, [](const Slices& slices) { return slices.diagonal; }), "the slices must be diagonal");
  kernels.treeQuotients(tree, first, count, rootFactor, doublesOf(call[6], tree.leafCount));
}

void findFibers(const Kernels& kernels, const Call& call) {
  const TreeArgument argument(call[1]);
  const Napi::Array list = listOf(call[2]);
  const Index count = viewOf(call[3]).length;
  require(list.Length() == argument.tree.depth, "each level needs a column of indices");
  std::vector<const std::int32_t*> columns;
  for (std::uint32_t d = 0; d < list.Length(); ++d) columns.push_back(integersOf(list[d], count));
  require(kernels.findFibers(argument.tree, columns.data(), count, integersOf(call[3], count)), "a node's children are out of range");
}

void leafProduct(const Kernels& kernels, const Call& call) {
  const TreeArgument argument(call[1]);
  const Matrix coefficients = matrixOf(call[3]), sum = matrixOf(call[4]);
  const std::int32_t* nodes = integersOf(call[2], coefficients.rows);
  const Index fibers = argument.tree.levels[argument.tree.depth - 1].count;
  require(std::all_of(nodes, nodes + coefficients.rows, [&](Index node) { return node < fibers; }), "a node is out of range");
  require(sum.cols == coefficients.cols, "a matrix has the wrong shape");
  require(kernels.leafProduct(argument.tree, nodes, coefficients, sum), "a leaf is out of range");
}

void scaleRows(const Kernels& kernels, const Call& call) {
  const Matrix matrix = matrixOf(call[1]);
  kernels.scaleRows(matrix, doublesOf(call[2], matrix.rows));
}

void sliceProducts(const Kernels& kernels, const Call& call) {
  const Napi::Array list = listOf(call[1]);
  const bool trace = flagOf(call[2]);
  const Matrix out = matrixOf(call[3]);
  std::vector<PickedSlices> factors;
  for (std::uint32_t m = 0; m < list.Length(); ++m) {
    factors.push_back(pickedSlicesOf(list[m], out.rows));
    if (m > 0) requireJoined(factors[m - 1], factors[m]);
  }
  require(factors.size() >= (trace ? 2 : 1), "there are too few factors");
  if (trace) requireJoined(factors.back(), factors.front());
  require(out.cols == (trace ? 1 : joinedWidth(factors.front(), factors.back())), "a matrix has the wrong shape");
  kernels.sliceProducts(factors.data(), factors.size(), trace, out);
}

void contractSlices(const Kernels& kernels, const Call& call) {
  const Slices pairs = slicesOf(call[1]), summed = slicesOf(call[2]);
  const bool onRight = flagOf(call[3]);
  require(summed.rows > 0 && pairs.rows % summed.rows == 0, "the summed slices must divide the pairs");
  const Index width = onRight ? productWidth(pairs, summed) : productWidth(summed, pairs);
  kernels.contractSlices(pairs, summed, onRight, flagOf(call[4]), matrixOf(call[5], pairs.rows / summed.rows, width));
}

void quadraticForms(const Kernels& kernels, const Call& call) {
  const Matrix rows = matrixOf(call[1]);
  kernels.quadraticForms(rows, matrixOf(call[2], rows.cols, rows.cols), doublesOf(call[3], rows.rows));
}

void drawSteps(const Kernels& kernels, const Call& call) {
  const Index count = viewOf(call[3]).length;
  const PickedSlices start = pickedSlicesOf(call[1], count);
  const Napi::Array list = listOf(call[2]);
  std::vector<DrawStep> steps;
  SliceShape state = start;
  for (std::uint32_t s = 0; s < list.Length(); ++s) {
    const Napi::Object step = objectOf(list[s]);
    const Slices slices = slicesOf(step["slices"]);
    const bool onRight = flagOf(step["onRight"]);
    const Index width = onRight ? productWidth(state, slices) : productWidth(slices, state);
    const Index leafSize = countOf(step["leafSize"], INT32_MAX);
    require(slices.rows > 0 && leafSize > 0, "there must be a slice to draw");
    steps.push_back({state, slices, onRight, matrixOf(step["environment"], width, width), leafSize, integersOf(step["key"], 2),
                     integersOf(step["drawn"], count)});
    (onRight ? state.right : state.left) = onRight ? slices.right : slices.left;
  }
  kernels.drawSteps(start, steps.data(), steps.size(), count, doublesOf(call[3], count));
}

void tensorSketch(const Kernels& kernels, const Call& call) {
  const Index size = matrixOf(call[3]).rows;
  require(size > 0, "a sketch must have a row");
  const HashedSlices first = hashedSlicesOf(call[1], size), second = hashedSlicesOf(call[2], size);
  kernels.tensorSketch(first, second, matrixOf(call[3], size, productWidth(first, second)));
}

void jacobianProduct(const Kernels& kernels, const Call& call) {
  const Napi::Array list = listOf(call[1]);
  require(list.Length() > 0, "there are too few parts");
  const Index entries = viewOf(objectOf(list[0u])["indices"]).length;
  std::vector<JacobianPart> parts;
  for (std::uint32_t at = 0; at < list.Length(); ++at) {
    const Napi::Object part = objectOf(list[at]);
    const Matrix design = matrixOf(part["design"]);
    require(design.rows == entries && design.cols > 0, "a matrix has the wrong shape");
    const Index rows = viewOf(part["change"]).length / design.cols, size = rows * design.cols;
    parts.push_back({design, indicesOf(part["indices"], entries, rows), doublesOf(part["change"], size), doublesOf(part["out"], size), rows});
  }
  kernels.jacobianProduct(parts.data(), parts.size(), call[2].IsUndefined() ? nullptr : doublesOf(call[2], entries));
}

void gather(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  const double size = static_cast<double>(fibers.count) * fibers.length;
  kernels.gather(fibers, arrayOf<void>(call[2], fibers.single ? napi_float32_array : napi_float64_array, size));
}

void fiberGram(const Kernels& kernels, const Call& call) {
  const Fibers fibers = fibersOf(call[1]);
  kernels.fiberGram(fibers, call[3].IsUndefined() ? nullptr : doublesOf(call[3], fibers.count), matrixOf(call[2], fibers.length, fibers.length));
}

void diagonalise(const Kernels& kernels, const Call& call) {
  const Index size = viewOf(call[2]).length;
  kernels.diagonalise(matrixOf(call[1], size, size), doublesOf(call[2], size));
}

void whiten(const Kernels& kernels, const Call& call) {
  const Index size = matrixOf(call[1]).rows;
  std::int32_t* rank = integersOf(call[3], 1);
  *rank = kernels.whiten(matrixOf(call[1], size, size), doublesOf(call[2], static_cast<double>(size) * size));
}

// The system clears each page at its first use, which takes longer than filling it, so the threads share that.
void touchPages(const Kernels&, const Call& call) {
  constexpr Index kPage = 4096, kPiece = 256 * kPage;
  auto* bytes = static_cast<volatile char*>(viewOf(call[1]).data);
  const Index length = call[1].As<Napi::TypedArray>().ByteLength();
  parallelFor((length + kPiece - 1) / kPiece, [&](Index piece) {
    for (Index at = piece * kPiece; at < std::min(length, (piece + 1) * kPiece); at += kPage) bytes[at] = 0;
  });
}

void sweepRuns(const Kernels& kernels, const Call& call) {
  const BatchArguments arguments(call[1], false);
  kernels.sweepRuns(arguments.batches.data(), arguments.batches.size());
}

void descendRuns(const Kernels& kernels, const Call& call) {
  const BatchArguments arguments(call[1], true);
  kernels.descendRuns(arguments.batches.data(), arguments.batches.size());
}

template <class Body>
void define(Napi::Object target, const char* name, Body body) {
  const auto guarded = [name, body](const Call& call) {
    try {
      body(call);
    } catch (const std::invalid_argument& error) {
      throw Napi::RangeError::New(call.Env(), std::string(name) + ": " + error.what());
    } catch (const std::bad_alloc&) {
      throw Napi::RangeError::New(call.Env(), std::string(name) + ": out of memory");
    }
  };
  target[name] = Napi::Function::New(target.Env(), guarded, name);
}

Napi::Object functionsFor(Napi::Env env, const InstructionSet& set) {
  Napi::Object functions = Napi::Object::New(env);
  functions["instructionSet"] = set.name;
  const auto add = [&](const char* name, void (*kernel)(const Kernels&, const Call&)) {
    define(functions, name, [kernel, kernels = set.kernels](const Call& call) {
      setThreadLimit(static_cast<int>(countOf(call[0], 1024)));
      kernel(*kernels, call);
    });
  };
  add("fiberProduct", fiberProduct);
  add("fiberDots", fiberDots);
  add("fiberResidual", fiberResidual);
  add("modeProduct", modeProduct);
  add("scan", scan);
  add("checksum", checksum);
  add("placeWeights", placeWeights);
  add("treeProduct", treeProduct);
  add("treeQuotients", treeQuotients);
  add("findFibers", findFibers);
  add("leafProduct", leafProduct);
  add("scaleRows", scaleRows);
  add("sliceProducts", sliceProducts);
  add("contractSlices", contractSlices);
  add("quadraticForms", quadraticForms);
  add("drawSteps", drawSteps);
  add("tensorSketch", tensorSketch);
  add("jacobianProduct", jacobianProduct);
  add("gather", gather);
  add("fiberGram", fiberGram);
  add("diagonalise", diagonalise);
  add("whiten", whiten);
  add("touchPages", touchPages);
  add("sweepRuns", sweepRuns);
  add("descendRuns", descendRuns);
  return functions;
}

Napi::Object init(Napi::Env env, Napi::Object exports) {
  Napi::Array sets = Napi::Array::New(env);
  for (const InstructionSet& set : supportedSets()) sets[sets.Length()] = functionsFor(env, set);
  exports["kernelSets"] = sets;
  define(exports, "adviseHugePages", [](const Call& call) {
    void* data = viewOf(call[0]).data;
    adviseHugePages(data, call[0].As<Napi::TypedArray>().ByteLength());
  });
  define(exports, "setCoreCount", [](const Call& call) { setCoreCount(static_cast<int>(countOf(call[0], INT32_MAX))); });
  return exports;
}

}  // namespace

NODE_API_MODULE(polyad, init)

}  // namespace polyad
