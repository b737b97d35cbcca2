#pragma once

#include "runtime/thread_pool.h"

namespace lowrank {

// Overwrites c (m × n) by the X of a·X + X·bᵀ = c, by the method of Bartels and Stewart. False if a
// Schur form is not found, or if a and −b share an eigenvalue.
bool solveSylvester(Index m, Index n, const double* a, const double* b, double* c);

}  // namespace lowrank
