#pragma once

#include "kernels/gemm.h"

namespace lowrank {

// A row-major tensor seen as X[outer, before, inner, after]. `outer` and `inner` are summed, so any
// run of modes, even one that wraps from the last mode to the first, contracts without a copy.
struct ModeSplit {
  Index outer;
  Index before;
  Index inner;
  Index after;
};

// The first step of an MTTKRP: out[b, a, r] = scale · Σ x[o, b, i, a] · conj(f[o, i, r]).
template <class T>
void contractTensor(ModeSplit split, Index rank, const T* x, const T* f, double scale, T* out);

// Every later step: out[b, a, r] (+)= Σ t[o, b, i, a, r] · conj(f[o, i, r]).
template <class T>
void contractPartial(ModeSplit split, Index rank, const T* t, const T* f, bool accumulate, T* out);

// out[b, r, a] = scale · Σ op(f)[r, i] · x[b, i, a], with op(f) of size rows × size.
template <class T>
void tensorTimesMatrix(Index before, Index size, Index after, const T* x, Operand<T> f, Index rows,
                       double scale, T* out);

// out[i, j, r] = a[i, r] · b[j, r].
template <class T>
void khatriRao(Index aRows, Index bRows, Index rank, const T* a, const T* b, T* out);

// Σ |scale·x[i, j, k] − Σ_r a[i, r]·b[j, r]·c[k, r]|², without forming the model.
template <class T>
double squaredResidual(Index aRows, Index bRows, Index cRows, Index rank, const T* x, double scale,
                       const T* a, const T* b, const T* c);

}  // namespace lowrank
