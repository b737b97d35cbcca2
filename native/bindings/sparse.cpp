#include "bindings/arguments.h"
#include "kernels/row_systems.h"
#include "kernels/slices.h"

namespace lowrank {
namespace {

template <class T>
struct TreeAndModel {
  FibreTree<T> tree;
  FactoredModel<T> model;
};

// The tree's own structure is checked here, and each index by the kernel that uses it.
template <class T>
void readTree(Arguments& in, FibreTree<T>& tree) {
  tree.depth = in.size();
  if (tree.depth >= tree.order()) in.fail("a depth below the order");
  const auto indices = in.integers();
  tree.indices = indices.data;
  tree.count = indices.size / tree.order();
  const auto starts = in.integers();
  tree.starts = starts.data;
  tree.fibres = starts.size - 1;
  bool sound = starts.size > 0 && tree.starts[0] == 0 && tree.starts[tree.fibres] == tree.count;
  for (Index fibre = 0; fibre < tree.fibres; ++fibre) {
    sound &= tree.starts[fibre] < tree.starts[fibre + 1];
  }
  if (!sound) in.fail("the ascending starts of the fibres");
  tree.values = in.array<T>({tree.count});
  tree.scale = in.real();
}

// Reads shape, ranks, tree, core and one factor per mode. Factors may be null.
template <class T>
TreeAndModel<T> readTreeAndModel(Arguments& in) {
  TreeAndModel<T> read{};
  auto& [tree, model] = read;
  tree.shape = in.sizes();
  model.ranks = in.sizes();
  if (model.ranks.size() != tree.shape.size()) in.fail("one rank per mode");
  readTree(in, tree);
  if (in.flag()) {
    Index size = 1;
    for (const Index rank : model.ranks) size = in.product({size, rank});
    model.core = in.array<T>({size});
  } else {
    in.optionalArray<T>({0});
  }
  for (Index k = 0; k < tree.order(); ++k) {
    model.factors.push_back(in.optionalArray<T>({tree.shape[k], model.ranks[k]}));
  }
  return read;
}

// Requires a factor in every mode but `spared`, and without a core, equal ranks.
template <class T>
void requireWhole(Arguments& in, const FactoredModel<T>& model, Index spared = -1) {
  for (size_t k = 0; k < model.ranks.size(); ++k) {
    const bool given = model.factors[k] != nullptr || static_cast<Index>(k) == spared;
    if (!given || (!model.core && model.ranks[k] != model.ranks[0])) in.fail("a whole model");
  }
}

template <class T>
Napi::Value callMttkrp(Arguments& in) {
  const auto [tree, model] = readTreeAndModel<T>(in);
  const Index mode = in.choice(tree.order() - 1);
  if (model.core) in.fail("a CP model");
  requireWhole(in, model, mode);
  sparseMttkrp(tree, mode, model, in.array<T>({tree.shape[mode], model.ranks[0]}));
  return {};
}

template <class T>
Napi::Value callProject(Arguments& in) {
  const auto [tree, model] = readTreeAndModel<T>(in);
  const Index kept = in.choice(tree.order() - 1);
  Index size = 1;
  for (Index k = 0; k < tree.order(); ++k) {
    if (k >= kept && model.factors[k] == nullptr) in.fail("a factor for each projected mode");
    size = in.product({size, k < kept ? tree.shape[k] : model.ranks[k]});
  }
  sparseProject(tree, kept, model, in.array<T>({size}));
  return {};
}

template <class T>
Napi::Value callSquaredResidual(Arguments& in) {
  const auto [tree, model] = readTreeAndModel<T>(in);
  if (!model.core) requireWhole(in, model);
  for (Index k = 0; k < tree.order(); ++k) {
    if (model.factors[k] == nullptr && model.ranks[k] != tree.shape[k]) in.fail("a whole model");
  }
  return Napi::Number::New(in.env(), sparseSquaredResidual(tree, model));
}

template <class T>
Napi::Value callModelAtEntries(Arguments& in) {
  const auto [tree, model] = readTreeAndModel<T>(in);
  requireWhole(in, model);
  modelAtEntries(tree, model, in.array<T>({tree.count}));
  return {};
}

Index pairsOf(Arguments& in, Index rank) { return in.product({rank, rank + 1}) / 2; }

template <class T>
Napi::Value callSliceEquations(Arguments& in) {
  const auto [tree, model] = readTreeAndModel<T>(in);
  requireWhole(in, model, 0);
  T* grams = in.array<T>({tree.shape[0], pairsOf(in, model.ranks[0])});
  sliceEquations(tree, model, grams, in.array<T>({tree.shape[0], model.ranks[0]}));
  return {};
}

Napi::Value callPoissonRows(Arguments& in) {
  const auto [tree, model] = readTreeAndModel<double>(in);
  requireWhole(in, model, 0);
  const double* totals = in.array({tree.shape[0], model.ranks[0]});
  const Index newtonSteps = in.choice(100);
  poissonRows(tree, model, totals, newtonSteps, in.array({tree.shape[0], model.ranks[0]}));
  return {};
}

template <class T>
RowSystems<T> readSystems(Arguments& in) {
  const Index rows = in.size();
  const Index rank = in.size();
  const Index pairs = pairsOf(in, rank);
  const bool shared = in.flag();
  const T* grams = in.array<T>({shared ? 1 : rows, pairs});
  return {rows, rank, grams, shared ? 0 : pairs, in.array({rank})};
}

template <class T, void (*Kernel)(const RowSystems<T>&, const T*, T*)>
Napi::Value callOnRows(Arguments& in) {
  const RowSystems<T> systems = readSystems<T>(in);
  const T* given = in.array<T>({systems.rows, systems.rank});
  Kernel(systems, given, in.array<T>({systems.rows, systems.rank}));
  return {};
}

Napi::Value callDescendRows(Arguments& in) {
  const RowSystems<double> systems = readSystems<double>(in);
  const double* sides = in.array({systems.rows, systems.rank});
  const Index passes = in.choice(10000);
  descendRows(systems, sides, passes, in.array({systems.rows, systems.rank}));
  return {};
}

template <class T>
Napi::Value callPairProducts(Arguments& in) {
  const Index rows = in.size();
  const Index rank = in.size();
  const T* a = in.array<T>({rows, rank});
  pairProducts(rows, rank, a, in.array<T>({rows, pairsOf(in, rank)}));
  return {};
}

}  // namespace

void defineSparse(Napi::Object exports) {
  define(exports, "sparseMttkrp", callMttkrp<double>, callMttkrp<Complex>);
  define(exports, "sparseProject", callProject<double>, callProject<Complex>);
  define(exports, "sparseSquaredResidual", callSquaredResidual<double>,
         callSquaredResidual<Complex>);
  define(exports, "modelAtEntries", callModelAtEntries<double>, callModelAtEntries<Complex>);
  define(exports, "sliceEquations", callSliceEquations<double>, callSliceEquations<Complex>);
  define(exports, "poissonRows", callPoissonRows);
  define(exports, "solveRows", callOnRows<double, solveRows<double>>,
         callOnRows<Complex, solveRows<Complex>>);
  define(exports, "multiplyRows", callOnRows<double, multiplyRows<double>>,
         callOnRows<Complex, multiplyRows<Complex>>);
  define(exports, "descendRows", callDescendRows);
  define(exports, "pairProducts", callPairProducts<double>, callPairProducts<Complex>);
}

}  // namespace lowrank
