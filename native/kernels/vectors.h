#pragma once

#include "kernels/scalar.h"

// Threaded passes over flat arrays of doubles.
namespace lowrank {

double dot(Index count, const double* x, const double* y);
// Σ conj(x)·y.
Complex complexDot(Index count, const Complex* x, const Complex* y);
// Σ (scale·x − y)², with y = 0 where it is null.
double squaredDistance(Index count, double scale, const double* x, const double* y);
// out = alpha·x + beta·y; out may be x or y.
void combine(Index count, double alpha, const double* x, double beta, const double* y, double* out);
double largestMagnitude(Index count, const double* x);
// The position of the first NaN or infinity, or -1.
Index firstNonFinite(Index count, const double* x);

// out = x * y, entry by entry; out may be x or y.
template <class T>
void hadamard(Index count, const T* x, const T* y, T* out);

}  // namespace lowrank
