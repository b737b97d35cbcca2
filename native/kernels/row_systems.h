#pragma once

#include "kernels/scalar.h"

namespace lowrank {

// One small system (G_i + diag(shifts))·a_i = b_i per row. Each Hermitian G_i is a lower triangle
// packed by rows, `gramStep` entries after the last; with a step of 0, all rows share one.
template <class T>
struct RowSystems {
  Index rows;
  Index rank;
  const T* grams;
  Index gramStep;
  const double* shifts;
};

// Where a system is singular, the solution is the shortest, in the scale of its diagonal.
template <class T>
void solveRows(const RowSystems<T>& systems, const T* sides, T* out);

// out_i = (G_i + diag(shifts))·a_i.
template <class T>
void multiplyRows(const RowSystems<T>& systems, const T* a, T* out);

// Passes of exact coordinate descent over a ≥ 0. An unknown with a zero diagonal stays as it is.
void descendRows(const RowSystems<double>& systems, const double* sides, Index passes, double* a);

// out[i, (r, s)] = a[i, r] · conj(a[i, s]) for s ≤ r, packed likewise.
template <class T>
void pairProducts(Index rows, Index rank, const T* a, T* out);

}  // namespace lowrank
