#pragma once

#include <vector>

#include "kernels/scalar.h"

namespace lowrank {

// to[j·toRow + i] = from[i·fromRow + j] for a rows × columns source, in cache-sized blocks.
template <class T>
void transpose(Index rows, Index columns, const T* from, Index fromRow, T* to, Index toRow);

// Mode i of `to` is mode order[i] of `from`.
template <class T>
void permute(const std::vector<Index>& shape, const std::vector<Index>& order, const T* from,
             T* to);

}  // namespace lowrank
