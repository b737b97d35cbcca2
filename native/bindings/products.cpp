#include "bindings/arguments.h"
#include "kernels/gramian.h"
#include "kernels/permute.h"
#include "kernels/tensor_products.h"

namespace lowrank {
namespace {

// A braced list is evaluated from left to right.
ModeSplit readSplit(Arguments& in) { return {in.size(), in.size(), in.size(), in.size()}; }

template <class T>
Napi::Value callGemm(Arguments& in) {
  const Index m = in.size(0);
  const Index n = in.size(0);
  const Index k = in.size(0);
  const double alpha = in.real();
  const Operand<T> a = in.operand<T>(m, k);
  const Operand<T> b = in.operand<T>(k, n);
  const double beta = in.real();
  gemm(m, n, k, alpha, a, b, beta, in.array<T>({m, n}), n);
  return {};
}

template <class T>
Napi::Value callPermute(Arguments& in) {
  const std::vector<Index> shape = in.sizes();
  const std::vector<Index> order = in.sizes(0);
  std::vector<Index> sorted = order;
  std::sort(sorted.begin(), sorted.end());
  if (order.size() != shape.size()) in.fail("a permutation of the modes");
  Index count = 1;
  for (size_t mode = 0; mode < shape.size(); ++mode) {
    if (sorted[mode] != static_cast<Index>(mode)) in.fail("a permutation of the modes");
    count = in.product({count, shape[mode]});
  }
  const T* from = in.array<T>({count});
  permute(shape, order, from, in.array<T>({count}));
  return {};
}

template <class T>
Napi::Value callContractTensor(Arguments& in) {
  const ModeSplit split = readSplit(in);
  const Index rank = in.size();
  const T* x = in.array<T>({split.outer, split.before, split.inner, split.after});
  const T* f = in.array<T>({split.outer, split.inner, rank});
  const double scale = in.real();
  contractTensor(split, rank, x, f, scale, in.array<T>({split.before, split.after, rank}));
  return {};
}

template <class T>
Napi::Value callContractPartial(Arguments& in) {
  const ModeSplit split = readSplit(in);
  const Index rank = in.size();
  const T* t = in.array<T>({split.outer, split.before, split.inner, split.after, rank});
  const T* f = in.array<T>({split.outer, split.inner, rank});
  const bool accumulate = in.flag();
  contractPartial(split, rank, t, f, accumulate, in.array<T>({split.before, split.after, rank}));
  return {};
}

template <class T>
Napi::Value callTensorTimesMatrix(Arguments& in) {
  const Index before = in.size();
  const Index size = in.size();
  const Index after = in.size();
  const Index rows = in.size();
  const T* x = in.array<T>({before, size, after});
  const Operand<T> f = in.operand<T>(rows, size);
  const double scale = in.real();
  tensorTimesMatrix(before, size, after, x, f, rows, scale, in.array<T>({before, rows, after}));
  return {};
}

template <class T>
Napi::Value callKhatriRao(Arguments& in) {
  const Index aRows = in.size();
  const Index bRows = in.size();
  const Index rank = in.size();
  const T* a = in.array<T>({aRows, rank});
  const T* b = in.array<T>({bRows, rank});
  khatriRao(aRows, bRows, rank, a, b, in.array<T>({aRows, bRows, rank}));
  return {};
}

template <class T>
Napi::Value callSquaredResidual(Arguments& in) {
  const Index aRows = in.size();
  const Index bRows = in.size();
  const Index cRows = in.size();
  const Index rank = in.size();
  const T* x = in.array<T>({aRows, bRows, cRows});
  const double scale = in.real();
  const T* a = in.array<T>({aRows, rank});
  const T* b = in.array<T>({bRows, rank});
  const T* c = in.array<T>({cRows, rank});
  return Napi::Number::New(in.env(), squaredResidual(aRows, bRows, cRows, rank, x, scale, a, b, c));
}

// Without couplings, only the block-diagonal part.
template <class T>
Napi::Value callGramianProduct(Arguments& in) {
  const std::vector<Index> sizes = in.sizes();
  const auto order = static_cast<Index>(sizes.size());
  Index rows = 0;
  for (const Index size : sizes) rows = in.product({rows + size});
  const Index rank = in.size();
  const T* blocks = in.array<T>({order, rank, rank});
  const T* couplings = in.optionalArray<T>({order, order, rank, rank});
  const T* factors = in.array<T>({rows, rank});
  const T* w = in.array<T>({rows, rank});
  T* out = in.array<T>({rows, rank});
  if (couplings == nullptr) {
    blockDiagonalProduct(sizes, rank, blocks, w, out);
  } else {
    gramianProduct(sizes, rank, blocks, couplings, factors, w, out);
  }
  return {};
}

}  // namespace

void defineProducts(Napi::Object exports) {
  define(exports, "gemm", callGemm<double>, callGemm<Complex>);
  define(exports, "permute", callPermute<double>, callPermute<Complex>);
  define(exports, "contractTensor", callContractTensor<double>, callContractTensor<Complex>);
  define(exports, "contractPartial", callContractPartial<double>, callContractPartial<Complex>);
  define(exports, "tensorTimesMatrix", callTensorTimesMatrix<double>,
         callTensorTimesMatrix<Complex>);
  define(exports, "gramianProduct", callGramianProduct<double>, callGramianProduct<Complex>);
  define(exports, "khatriRao", callKhatriRao<double>, callKhatriRao<Complex>);
  define(exports, "squaredResidual", callSquaredResidual<double>, callSquaredResidual<Complex>);
}

}  // namespace lowrank
