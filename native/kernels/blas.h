#pragma once

#include <climits>
#include <complex>
#include <stdexcept>

// NOLINTBEGIN: LAPACKE takes its complex types from these names.
#define lapack_complex_float std::complex<float>
#define lapack_complex_double std::complex<double>
// NOLINTEND
#include <cblas.h>
#include <lapacke.h>

#include "kernels/scalar.h"

namespace lowrank {

// BLAS and LAPACK count in 32 bits.
inline int blasSize(Index size) {
  if (size > INT_MAX) throw std::length_error("a matrix is too large for LAPACK's 32-bit sizes");
  return static_cast<int>(size);
}

}  // namespace lowrank
