#pragma once

#include <cstdint>
#include <vector>

#include "kernels/scalar.h"

namespace lowrank {

// Puts `count` entries in row-major order, in place, and sums those that share an index. Each has
// an index per mode of `shape` and `parts` doubles. The spare arrays are as long, and are touched
// only if the entries are out of order. Returns how many entries are left.
Index sortEntries(const std::vector<Index>& shape, Index parts, Index count, std::int32_t* indices,
                  double* values, std::int32_t* spareIndices, double* spareValues);

}  // namespace lowrank
