#pragma once

#include <algorithm>

#include "kernels/blas.h"
#include "kernels/vectors.h"
#include "runtime/scratch.h"

namespace lowrank {

// The real or the complex form of a LAPACK routine.
template <class T, class Real, class Cplx>
constexpr auto forScalar(Real real, Cplx complex) {
  if constexpr (kIsComplex<T>) {
    return complex;
  } else {
    return real;
  }
}

// Asks routine(work, size) for its best workspace, then runs it. True on success.
template <class T, class Routine>
bool withWorkspace(const Routine& routine) {
  T wanted{};
  if (routine(&wanted, -1) != 0) return false;
  const int size = blasSize(std::max<Index>(1, static_cast<Index>(std::real(wanted))));
  const Scratch<T> work(size);
  return routine(work.data(), size) == 0;
}

template <class T>
bool allFinite(Index count, const T* data) {
  return firstNonFinite(count * kParts<T>, partsOf(data)) < 0;
}

}  // namespace lowrank
