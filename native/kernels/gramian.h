#pragma once

#include <vector>

#include "kernels/scalar.h"

namespace lowrank {

// Factors A_n, directions W_n and results are stacked by mode, each block sizes[n] × rank.

// out_n = W_n · blocks[n], for rank × rank blocks.
template <class T>
void blockDiagonalProduct(const std::vector<Index>& sizes, Index rank, const T* blocks, const T* w,
                          T* out);

// The Gauss-Newton matrix of a CP model times W:
// out_n = W_n · blocks[n] + A_n · Σ_{m ≠ n} couplings[n, m] * (W_mᵀ · conj(A_m)).
template <class T>
void gramianProduct(const std::vector<Index>& sizes, Index rank, const T* blocks,
                    const T* couplings, const T* factors, const T* w, T* out);

}  // namespace lowrank
