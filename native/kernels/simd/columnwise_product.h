#pragma once

#include "kernels/simd/panel_product.h"

namespace lowrank {

// `Rows` rows of one vector of columns. Complex entries keep two sums, against the factor as it
// is and with its parts swapped, and are assembled at the end.
template <class Isa, int Rows, bool Complex>
inline void columnwiseTile(const ColumnwiseProduct& p, Index row, Index column, int lanes) {
  using Vector = typename Isa::Vector;
  // Few rows leave the pipeline idle, so the sum is then split in independent strands.
  constexpr int kStrands = Rows == 1 ? 4 : 1;
  const Index width = p.width;
  const double* t = p.t + row * width + column;
  const double* f = p.f + column;
  Vector direct[Rows * kStrands] = {};
  Vector crossed[Rows * kStrands] = {};
  for (Index k = 0; k < p.depth; k += kStrands) {
    LOWRANK_UNROLL for (int strand = 0; strand < kStrands; ++strand) {
      if (k + strand >= p.depth) break;
      const Vector factor = Isa::loadFirst(f + (k + strand) * width, lanes);
      LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
        const double* at = t + (k + strand) * p.tStep + i * width;
        __builtin_prefetch(at + p.ahead);
        const Vector entry = Isa::loadFirst(at, lanes);
        direct[i + strand] = Isa::multiplyAdd(entry, factor, direct[i + strand]);
        if constexpr (Complex) {
          crossed[i + strand] =
              Isa::multiplyAdd(entry, Isa::swapPairs(factor), crossed[i + strand]);
        }
      }
    }
  }
  LOWRANK_UNROLL for (int strand = 1; strand < kStrands; ++strand) {
    direct[0] += direct[strand];
    crossed[0] += crossed[strand];
  }
  double* out = p.out + row * width + column;
  LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
    if constexpr (Complex) {
      const Vector real = direct[i] - Isa::swapPairs(direct[i]);
      const Vector imaginary = crossed[i] + Isa::swapPairs(crossed[i]);
      LOWRANK_UNROLL for (int lane = 0; lane < Isa::kLanes; ++lane) {
        direct[i][lane] = lane % 2 == 0 ? real[lane] : imaginary[lane];
      }
    }
    if (p.accumulate) direct[i] += Isa::loadFirst(out + i * width, lanes);
  }
  LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) Isa::storeFirst(out + i * width, direct[i], lanes);
}

template <class Isa, int Rows, bool Complex>
void columnwiseRows(const ColumnwiseProduct& p, Index row) {
  for (; row + Rows <= p.rows; row += Rows) {
    Index column = 0;
    for (; column + Isa::kLanes <= p.width; column += Isa::kLanes) {
      columnwiseTile<Isa, Rows, Complex>(p, row, column, Isa::kLanes);
    }
    if (column < p.width) {
      columnwiseTile<Isa, Rows, Complex>(p, row, column, static_cast<int>(p.width - column));
    }
  }
  if constexpr (Rows > 1) columnwiseRows<Isa, 1, Complex>(p, row);
}

template <class Isa>
void columnwiseProduct(const ColumnwiseProduct& p) {
  if (p.complex) {
    columnwiseRows<Isa, 4, true>(p, 0);
  } else {
    columnwiseRows<Isa, 4, false>(p, 0);
  }
}

}  // namespace lowrank
