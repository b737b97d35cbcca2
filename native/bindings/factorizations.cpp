#include "kernels/factorizations.h"

#include "bindings/arguments.h"

namespace lowrank {
namespace {

template <class T>
Napi::Value callQr(Arguments& in) {
  const Index m = in.size();
  const Index n = in.size();
  const T* a = in.array<T>({m, n});
  T* q = in.optionalArray<T>({m, std::min(m, n)});
  qr(m, n, a, q, in.optionalArray<T>({std::min(m, n), n}));
  return {};
}

template <class T>
Napi::Value callCholesky(Arguments& in) {
  const Index n = in.size();
  const T* a = in.array<T>({n, n});
  return Napi::Boolean::New(in.env(), cholesky(n, a, in.array<T>({n, n})));
}

template <class T>
Napi::Value callInverseCholesky(Arguments& in) {
  const Index n = in.size();
  const T* a = in.array<T>({n, n});
  return Napi::Number::New(in.env(), inverseCholesky(n, a, in.array<T>({n, n})));
}

template <class T>
Napi::Value callTriangularSolve(Arguments& in) {
  const Index n = in.size();
  const Index columns = in.size();
  const T* lower = in.array<T>({n, n});
  const bool adjoint = in.flag();
  triangularSolve(n, columns, lower, adjoint, in.array<T>({n, columns}));
  return {};
}

template <class T>
Napi::Value callSolve(Arguments& in) {
  const Index n = in.size();
  const Index columns = in.size();
  const T* a = in.array<T>({n, n});
  const bool hermitian = in.flag();
  return Napi::Boolean::New(in.env(), solve(n, columns, a, hermitian, in.array<T>({n, columns})));
}

template <class T>
Napi::Value callHermitianEigen(Arguments& in) {
  const Index n = in.size();
  const T* a = in.array<T>({n, n});
  double* values = in.array({n});
  return Napi::Boolean::New(in.env(), hermitianEigen(n, a, values, in.array<T>({n, n})));
}

template <class T>
Napi::Value callGeneralEigen(Arguments& in) {
  const Index n = in.size();
  const T* a = in.array<T>({n, n});
  auto* values = in.array<Complex>({n});
  return Napi::Boolean::New(in.env(), generalEigen(n, a, values, in.array<Complex>({n, n})));
}

template <class T>
Napi::Value callSvd(Arguments& in) {
  const Index m = in.size();
  const Index n = in.size();
  const Index k = std::min(m, n);
  const T* a = in.array<T>({m, n});
  const auto driver = static_cast<SvdDriver>(in.choice(1));
  T* u = in.optionalArray<T>({m, k});
  double* s = in.array({k});
  T* vh = in.optionalArray<T>({k, n});
  if ((u == nullptr) != (vh == nullptr)) in.fail("null exactly when the left vectors are");
  return Napi::Boolean::New(in.env(), svd(m, n, a, driver, u, s, vh));
}

}  // namespace

void defineFactorizations(Napi::Object exports) {
  define(exports, "qr", callQr<double>, callQr<Complex>);
  define(exports, "cholesky", callCholesky<double>, callCholesky<Complex>);
  define(exports, "inverseCholesky", callInverseCholesky<double>, callInverseCholesky<Complex>);
  define(exports, "triangularSolve", callTriangularSolve<double>, callTriangularSolve<Complex>);
  define(exports, "solve", callSolve<double>, callSolve<Complex>);
  define(exports, "hermitianEigen", callHermitianEigen<double>, callHermitianEigen<Complex>);
  define(exports, "generalEigen", callGeneralEigen<double>, callGeneralEigen<Complex>);
  define(exports, "svd", callSvd<double>, callSvd<Complex>);
}

}  // namespace lowrank
