#pragma once

#include <complex>
#include <type_traits>

#include "runtime/thread_pool.h"

namespace lowrank {

using Complex = std::complex<double>;

template <class T>
constexpr bool kIsComplex = std::is_same_v<T, Complex>;
// Doubles per entry.
template <class T>
constexpr Index kParts = kIsComplex<T> ? 2 : 1;

inline double conjugate(double value) { return value; }
inline Complex conjugate(Complex value) { return std::conj(value); }

// std::complex's operator* calls a library routine to sort out infinities, which blocks
// vectorising.
inline double times(double a, double b) { return a * b; }
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

template <class T>
const double* partsOf(const T* data) {
  return reinterpret_cast<const double*>(data);
}
template <class T>
double* partsOf(T* data) {
  return reinterpret_cast<double*>(data);
}

// Rows a multiple of 4 KiB apart fall in the same few cache sets, and evict each other.
inline bool crowdsCache(Index stepInDoubles) { return stepInDoubles % 512 == 0; }

// Instantiates a kernel template for both scalar types.
#define LOWRANK_FOR_BOTH_SCALARS(kernel)            \
  template decltype(kernel<double>) kernel<double>; \
  template decltype(kernel<Complex>) kernel<Complex>

}  // namespace lowrank
