#pragma once

#include "kernels/simd/panel_product.h"

namespace lowrank {

template <class Isa, int Columns>
__attribute__((always_inline)) inline void addRowDots(const PanelProduct& p,
                                                      const double* const (&a)[4], Index at,
                                                      const double* b, int lanes,
                                                      typename Isa::Vector (&sum)[Columns][4]) {
  using Vector = typename Isa::Vector;
  Vector left[4];
  LOWRANK_UNROLL for (int i = 0; i < 4; ++i) {
    __builtin_prefetch(a[i] + at + p.aAhead);
    left[i] = Isa::loadFirst(a[i] + at, lanes);
  }
  LOWRANK_UNROLL for (int j = 0; j < Columns; ++j) {
    const Vector right = Isa::loadFirst(b + j * p.bRow, lanes);
    LOWRANK_UNROLL for (int i = 0; i < 4; ++i) sum[j][i] =
        Isa::multiplyAdd(left[i], right, sum[j][i]);
  }
}

// Four rows of A against every row of B. Vectors run along the summed index, so no lane is idle.
template <class Isa, int Columns>
inline void rowDotsTile(const PanelProduct& p, Index row) {
  using Vector = typename Isa::Vector;
  constexpr int kLanes = Isa::kLanes;
  const auto rows = static_cast<int>(p.rows - row < 4 ? p.rows - row : 4);
  const double* a[4];
  // A short tile repeats its last row.
  LOWRANK_UNROLL for (int i = 0; i < 4; ++i) a[i] =
      p.a + (row + (i < rows ? i : rows - 1)) * p.aRow;
  Vector sum[Columns][4] = {};
  for (Index o = 0; o < p.outer; ++o) {
    const double* b = p.b + o * p.inner;
    Index k = 0;
    for (; k + kLanes <= p.inner; k += kLanes)
      addRowDots<Isa, Columns>(p, a, o * p.aOuter + k, b + k, kLanes, sum);
    if (k < p.inner)
      addRowDots<Isa, Columns>(p, a, o * p.aOuter + k, b + k, static_cast<int>(p.inner - k), sum);
  }
  LOWRANK_UNROLL for (int j = 0; j < Columns; ++j) {
    double totals[4];
    Isa::sumEach(sum[j], totals);
    double* c = p.c + row * p.cRow + j;
    for (int i = 0; i < rows; ++i) c[i * p.cRow] = totals[i] + (p.accumulate ? c[i * p.cRow] : 0);
  }
}

template <class Isa, int Columns = Isa::kFewColumns>
void rowDots(const PanelProduct& p) {
  if constexpr (Columns > 1) {
    if (p.columns < Columns) return rowDots<Isa, Columns - 1>(p);
  }
  for (Index row = 0; row < p.rows; row += 4) rowDotsTile<Isa, Columns>(p, row);
}

}  // namespace lowrank
