#pragma once

#include "kernels/scalar.h"

namespace lowrank {

// Bit 0 transposes and bit 1 conjugates.
enum class Op { kPlain = 0, kTranspose = 1, kConjugate = 2, kAdjoint = 3 };

inline bool transposes(Op op) { return (static_cast<int>(op) & 1) != 0; }
inline bool conjugates(Op op) { return (static_cast<int>(op) & 2) != 0; }

// A row-major matrix whose stored rows lie `rowStep` entries apart, and what to apply to it.
template <class T>
struct Operand {
  const T* data;
  Index rowStep;
  Op op = Op::kPlain;
};

// c (m × n) = alpha · op(a) · op(b) + beta · c, row-major. Small and skinny products run on the
// packing-free kernels and large ones on OpenBLAS. Threaded, unless called from a task.
template <class T>
void gemm(Index m, Index n, Index k, double alpha, Operand<T> a, Operand<T> b, double beta, T* c,
          Index cRow);

}  // namespace lowrank
