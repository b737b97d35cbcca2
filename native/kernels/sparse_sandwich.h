#pragma once

#include "kernels/scalar.h"

// y = Σ_b left_b · x · right_b for element-sparse left_b and right_b.
namespace lowrank {

// Compressed rows: row i holds the entries from starts[i] up to starts[i + 1].
struct RowPattern {
  const std::int32_t* starts;
  const std::int32_t* columns;
};

// Square matrices, one per term b, stacked on top of each other.
template <class T>
struct SparseStack {
  RowPattern pattern;
  const T* values;
};

// x and y are rows × columns. With a pattern they hold its entries alone, and so do the
// intermediates; without one, all three are dense.
template <class T>
void sparseSandwich(Index terms, Index rows, Index columns, SparseStack<T> left,
                    SparseStack<T> right, const RowPattern* pattern, const T* x, T* y);

}  // namespace lowrank
