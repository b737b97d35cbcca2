#include "bindings/arguments.h"
#include "kernels/unfolding.h"

namespace lowrank {
namespace {

template <class T, void (*Reduce)(const MatrixView<T>&, T*)>
Napi::Value callReduction(Arguments& in) {
  const Index before = in.size();
  const Index size = in.size();
  const Index after = in.size();
  const T* x = in.array<T>({before, size, after});
  const Op op = in.op();
  const MatrixView<T> view = viewUnfolding(before, size, after, x, op, in.real());
  Reduce(view, in.array<T>({view.columns.size(), view.columns.size()}));
  return {};
}

template <class T>
Napi::Value callGramProduct(Arguments& in) {
  const Index before = in.size();
  const Index size = in.size();
  const Index after = in.size();
  const Index rank = in.size();
  const T* x = in.array<T>({before, size, after});
  const T* f = in.array<T>({size, rank});
  const double scale = in.real();
  gramProduct(before, size, after, rank, x, f, scale, in.array<T>({size, rank}));
  return {};
}

}  // namespace

void defineSubspaces(Napi::Object exports) {
  define(exports, "gramProduct", callGramProduct<double>, callGramProduct<Complex>);
  define(exports, "unfoldingGram", callReduction<double, gramMatrix>,
         callReduction<Complex, gramMatrix>);
  define(exports, "unfoldingTriangle", callReduction<double, tallSkinnyQr>,
         callReduction<Complex, tallSkinnyQr>);
}

}  // namespace lowrank
