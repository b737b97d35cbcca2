#include "kernels/vectors.h"

#include <cstring>

#include "bindings/arguments.h"

namespace lowrank {
namespace {

Napi::Value callDot(Arguments& in) {
  const auto x = in.doubles();
  const double* y = in.array({x.size});
  return Napi::Number::New(in.env(), dot(x.size, x.data, y));
}

Napi::Value callComplexDot(Arguments& in) {
  const auto x = in.doubles();
  const auto* y = in.array<Complex>({x.size / 2});
  auto* out = in.array<Complex>({1});
  *out = complexDot(x.size / 2, reinterpret_cast<const Complex*>(x.data), y);
  return {};
}

Napi::Value callSquaredDistance(Arguments& in) {
  const double scale = in.real();
  const auto x = in.doubles();
  const double* y = in.optionalArray({x.size});
  return Napi::Number::New(in.env(), squaredDistance(x.size, scale, x.data, y));
}

Napi::Value callCombine(Arguments& in) {
  const double alpha = in.real();
  const auto x = in.doubles();
  const double beta = in.real();
  const double* y = in.array({x.size});
  combine(x.size, alpha, x.data, beta, y, in.array({x.size}));
  return {};
}

Napi::Value callLargestMagnitude(Arguments& in) {
  const auto x = in.doubles();
  return Napi::Number::New(in.env(), largestMagnitude(x.size, x.data));
}

Napi::Value callFirstNonFinite(Arguments& in) {
  const auto x = in.doubles();
  return Napi::Number::New(in.env(), static_cast<double>(firstNonFinite(x.size, x.data)));
}

Napi::Value callCopyIfChanged(Arguments& in) {
  const auto from = in.doubles();
  double* to = in.array({from.size});
  const size_t bytes = from.size * sizeof(double);
  const bool changed = bytes > 0 && std::memcmp(from.data, to, bytes) != 0;
  if (changed) std::memmove(to, from.data, bytes);
  return Napi::Boolean::New(in.env(), changed);
}

template <class T>
Napi::Value callHadamard(Arguments& in) {
  const auto x = in.doubles();
  const Index count = x.size / kParts<T>;
  const T* y = in.array<T>({count});
  hadamard(count, reinterpret_cast<const T*>(x.data), y, in.array<T>({count}));
  return {};
}

}  // namespace

void defineVectors(Napi::Object exports) {
  define(exports, "dot", callDot);
  define(exports, "complexDot", callComplexDot);
  define(exports, "squaredDistance", callSquaredDistance);
  define(exports, "combine", callCombine);
  define(exports, "largestMagnitude", callLargestMagnitude);
  define(exports, "firstNonFinite", callFirstNonFinite);
  define(exports, "copyIfChanged", callCopyIfChanged);
  define(exports, "hadamard", callHadamard<double>, callHadamard<Complex>);
}

}  // namespace lowrank
