#pragma once

#include "kernels/scalar.h"

namespace lowrank {

// batches · lanes banded matrices of one order, stored as [batch, row, diagonal, lane], so that
// every step runs along the lanes. Diagonal `lower` is the main one.
struct InterleavedBands {
  Index batches;
  Index order;
  Index lower;
  Index upper;
  Index lanes;
};

// LU in place, without pivoting; the main diagonal takes the pivots' reciprocals. A zero pivot
// leaves values that are not finite.
template <class T>
void factorInterleavedBands(const InterleavedBands& bands, T* entries);

// Overwrites x[batch, row, lane] by the solutions.
template <class T>
void solveInterleavedBands(const InterleavedBands& bands, const T* factors, T* x);

}  // namespace lowrank
