#pragma once

#include "kernels/scalar.h"

namespace lowrank {

// Writes the rows of f, with fᴴ·f ≈ a for a Hermitian, positive semidefinite a, and returns their
// number. It stops at pivots below `least`; with `relative`, below that share of their diagonal
// entry, which must then be positive. Returns 0 if a is zero or not finite.
template <class T>
Index pivotedCholesky(Index n, const T* a, double least, bool relative, T* f);

}  // namespace lowrank
