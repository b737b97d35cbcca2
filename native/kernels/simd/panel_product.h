#pragma once

#include "kernels/simd/simd.h"

#define LOWRANK_UNROLL _Pragma("GCC unroll 16")

namespace lowrank {

// How a tile walks through memory, which fixes its addressing and its prefetching.
enum class Walk {
  kCached,         // any strides, nothing prefetched
  kAlongRows,      // aInner = 1: each row of A is a stream
  kAcrossRows,     // a small aRow: each step reads one or two cache lines of A
  kStreamingRight  // B is the large operand
};

// The part of A's next block that the tile at `row` fetches: as much as it reads itself.
static inline const double* fetchStart(const PanelProduct& p, Index row) {
  const bool interleaved = p.aRow > 1;
  const auto length = static_cast<unsigned>(p.rows * p.aRow);
  const auto done = static_cast<unsigned>(row * p.aRow * (interleaved ? p.outer : p.inner));
  return p.nextBlock + done / length * (interleaved ? p.aOuter : p.aInner) + done % length;
}

// One tile of C, held in Rows × Vectors registers for the whole sum.
template <class Isa, int Rows, int Vectors, Walk How>
inline void productTile(const PanelProduct& p, const double* a, const double* b, double* c,
                        int lastLanes, [[maybe_unused]] const double* fetch) {
  using Vector = typename Isa::Vector;
  constexpr int kLanes = Isa::kLanes;
  constexpr int kLine = 8;
  constexpr int kToLevelTwo = 2;
  const Index aRow = p.aRow;
  const Index aInner = How == Walk::kAlongRows ? 1 : p.aInner;
  const Index bRow = p.bRow;
  const Index inner = p.inner;
  const Index ahead = How == Walk::kStreamingRight ? p.bAhead : p.aAhead;

  Vector sum[Rows][Vectors];
  LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
    LOWRANK_UNROLL for (int j = 0; j < Vectors; ++j) sum[i][j] = Vector{};
  }
  for (Index o = 0; o < p.outer; ++o) {
    const double* column = a + o * p.aOuter;
    for (Index k = 0; k < inner; ++k, column += aInner, b += bRow) {
      if constexpr (How == Walk::kAlongRows) {
        // One row per step, in turn, touches every line of every row.
        __builtin_prefetch(column + (k & (kLine - 1)) * aRow + ahead);
      } else if constexpr (How == Walk::kAcrossRows) {
        __builtin_prefetch(column + ahead);
        __builtin_prefetch(fetch, 0, kToLevelTwo);
        fetch += kLine;
      } else if constexpr (How == Walk::kStreamingRight) {
        LOWRANK_UNROLL for (int j = 0; j < Vectors * kLanes; j += kLine) {
          __builtin_prefetch(b + ahead + j);
        }
      }
      Vector right[Vectors];
      LOWRANK_UNROLL for (int j = 0; j < Vectors; ++j) right[j] = Isa::load(b + j * kLanes);
      LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
        const Vector left = Isa::broadcast(column[i * aRow]);
        LOWRANK_UNROLL for (int j = 0; j < Vectors; ++j) {
          sum[i][j] = Isa::multiplyAdd(left, right[j], sum[i][j]);
        }
      }
    }
  }

  const Index cRow = p.cRow;
  // All loads come before any store: a partial store stalls a load that overlaps its full width.
  if (p.accumulate) {
    LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
      const double* row = c + i * cRow;
      LOWRANK_UNROLL for (int j = 0; j < Vectors - 1; ++j) sum[i][j] += Isa::load(row + j * kLanes);
      sum[i][Vectors - 1] += Isa::loadFirst(row + (Vectors - 1) * kLanes, lastLanes);
    }
  }
  LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
    double* row = c + i * cRow;
    LOWRANK_UNROLL for (int j = 0; j < Vectors - 1; ++j) Isa::store(row + j * kLanes, sum[i][j]);
    Isa::storeFirst(row + (Vectors - 1) * kLanes, sum[i][Vectors - 1], lastLanes);
  }
}

// Rows `row` onwards of one panel of columns: tiles of `Rows`, then smaller ones for the rest.
template <class Isa, int Rows, int Vectors, Walk How>
void productRows(const PanelProduct& p, Index row, Index column, int lastLanes) {
  for (; row + Rows <= p.rows; row += Rows) {
    // Two half tiles beat a full tile and a sliver, which has too few sums to fill the pipeline.
    if (Rows > 4 && p.rows - row > Rows && p.rows - row <= 8) break;
    productTile<Isa, Rows, Vectors, How>(p, p.a + row * p.aRow, p.b + column,
                                         p.c + row * p.cRow + column, lastLanes,
                                         How == Walk::kAcrossRows ? fetchStart(p, row) : nullptr);
  }
  if constexpr (Rows > 1) {
    if (row < p.rows) {
      productRows<Isa, (Rows > 5 ? Rows - 2 : Rows - 1), Vectors, How>(p, row, column, lastLanes);
    }
  }
}

template <class Isa, int Vectors, Walk How>
void productPanel(const PanelProduct& p, Index column, Index vectors, int lastLanes) {
  if constexpr (Vectors > 1) {
    if (vectors < Vectors)
      return productPanel<Isa, Vectors - 1, How>(p, column, vectors, lastLanes);
  }
  productRows<Isa, Isa::tileRows(Vectors), Vectors, How>(p, 0, column, lastLanes);
}

template <class Isa>
void panelProduct(const PanelProduct& p) {
  constexpr int kWidest = Isa::kTileVectors;
  Index vectorsLeft = (p.columns + Isa::kLanes - 1) / Isa::kLanes;
  Index column = 0;
  for (Index panels = (vectorsLeft + kWidest - 1) / kWidest; panels > 0; --panels) {
    const Index vectors = (vectorsLeft + panels - 1) / panels;
    const Index end = column + vectors * Isa::kLanes;
    const auto lastLanes = static_cast<int>(Isa::kLanes - (end > p.columns ? end - p.columns : 0));
    if (p.bAhead != 0) {
      productPanel<Isa, kWidest, Walk::kStreamingRight>(p, column, vectors, lastLanes);
    } else if (p.aAhead == 0 || column > 0) {
      productPanel<Isa, kWidest, Walk::kCached>(p, column, vectors, lastLanes);
    } else if (p.nextBlock == nullptr) {
      productPanel<Isa, kWidest, Walk::kAlongRows>(p, column, vectors, lastLanes);
    } else {
      productPanel<Isa, kWidest, Walk::kAcrossRows>(p, column, vectors, lastLanes);
    }
    vectorsLeft -= vectors;
    column = end;
  }
}

}  // namespace lowrank
