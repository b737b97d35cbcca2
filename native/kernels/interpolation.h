#pragma once

#include <cstdint>

#include "kernels/scalar.h"

namespace lowrank {

// Picks n rows of a (m × n, m ≥ n) by LU with partial pivoting, and writes the coefficients
// a · a[rows, :]⁻¹ (m × n) that give every row from those. False if a is singular or not finite.
template <class T>
bool interpolationRows(Index m, Index n, const T* a, std::int32_t* rows, T* coefficients);

}  // namespace lowrank
