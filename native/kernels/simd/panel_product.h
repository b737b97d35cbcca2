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

// Which of the product's column panels is being computed. All of them read the same block of A, and
// each fetches an equal part of the next one, so that memory is busy for as long as the arithmetic.
struct Turn {
  unsigned panel;
  unsigned panels;
};

// What one tile fetches. Across rows it advances by `pace` entries a step. Along rows it takes rows
// 0 to `pace` in turn, where pace + 1 is a power of two.
struct Fetch {
  const double* start;
  Index pace;
};

template <int Rows, Walk How>
static inline Fetch fetchOf(const PanelProduct& p, Index row, Turn turn) {
  const auto rowsDone = static_cast<unsigned>(turn.panel * p.rows + row);
  if constexpr (How == Walk::kAlongRows) {
    if (turn.panels == 1) return {p.a + row * p.aRow + p.aAhead, 7};
    const unsigned rows = (Rows + turn.panels - 1) / turn.panels;
    const Index mask = rows > 4 ? 7 : rows > 2 ? 3 : rows - 1;
    return {p.a + (p.rows + rowsDone / turn.panels) * p.aRow, mask};
  } else if constexpr (How == Walk::kAcrossRows) {
    const auto length = static_cast<unsigned>(p.rows * p.aRow);
    const auto done = static_cast<unsigned>(rowsDone * p.outer * p.inner) / turn.panels;
    return {p.nextBlock + done / length * p.nextBlockStep + done % length,
            (Rows + turn.panels - 1) / turn.panels};
  } else {
    return {};
  }
}

// Registers hold the sums and the shorter of the two operands. The other passes through one more.
template <class Isa, int Rows, int Vectors>
__attribute__((always_inline)) inline void addOuterProduct(
    const double* a, Index aRow, const double* b, typename Isa::Vector (&sum)[Rows][Vectors]) {
  using Vector = typename Isa::Vector;
  if constexpr (Rows < Vectors) {
    Vector left[Rows];
    LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) left[i] = Isa::broadcast(a[i * aRow]);
    LOWRANK_UNROLL for (int j = 0; j < Vectors; ++j) {
      const Vector right = Isa::load(b + j * Isa::kLanes);
      LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
        sum[i][j] = Isa::multiplyAdd(left[i], right, sum[i][j]);
      }
    }
  } else {
    Vector right[Vectors];
    LOWRANK_UNROLL for (int j = 0; j < Vectors; ++j) right[j] = Isa::load(b + j * Isa::kLanes);
    LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
      const Vector left = Isa::broadcast(a[i * aRow]);
      LOWRANK_UNROLL for (int j = 0; j < Vectors; ++j) {
        sum[i][j] = Isa::multiplyAdd(left, right[j], sum[i][j]);
      }
    }
  }
}

// One tile of C, held in Rows × Vectors registers for the whole sum.
template <class Isa, int Rows, int Vectors, Walk How>
inline void productTile(const PanelProduct& p, const double* a, const double* b, double* c,
                        int lastLanes, [[maybe_unused]] Fetch fetch) {
  using Vector = typename Isa::Vector;
  constexpr int kLanes = Isa::kLanes;
  constexpr int kLine = 8;
  constexpr int kToLevelTwo = 2;
  const Index aRow = p.aRow;
  const Index aInner = How == Walk::kAlongRows ? 1 : p.aInner;
  const Index bRow = p.bRow;
  const Index inner = p.inner;
  [[maybe_unused]] const Index ahead = How == Walk::kStreamingRight ? p.bAhead : p.aAhead;

  Vector sum[Rows][Vectors];
  LOWRANK_UNROLL for (int i = 0; i < Rows; ++i) {
    LOWRANK_UNROLL for (int j = 0; j < Vectors; ++j) sum[i][j] = Vector{};
  }
  for (Index o = 0; o < p.outer; ++o) {
    const double* column = a + o * p.aOuter;
    for (Index k = 0; k < inner; ++k, column += aInner, b += bRow) {
      if constexpr (How == Walk::kAlongRows) {
        // One row per step, in turn, touches every line of every row.
        __builtin_prefetch(fetch.start + (column - a) + (k & fetch.pace) * aRow);
      } else if constexpr (How == Walk::kAcrossRows) {
        __builtin_prefetch(column + ahead);
        __builtin_prefetch(fetch.start, 0, kToLevelTwo);
        fetch.start += fetch.pace;
      } else if constexpr (How == Walk::kStreamingRight) {
        LOWRANK_UNROLL for (int j = 0; j < Vectors * kLanes; j += kLine) {
          __builtin_prefetch(b + ahead + j);
        }
      }
      addOuterProduct<Isa>(column, aRow, b, sum);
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
void productRows(const PanelProduct& p, Index row, Index column, int lastLanes, Turn turn) {
  for (; row + Rows <= p.rows; row += Rows) {
    // Two half tiles beat a full tile and a sliver, which has too few sums to fill the pipeline.
    if (Rows > 4 && p.rows - row > Rows && p.rows - row <= 8) break;
    productTile<Isa, Rows, Vectors, How>(p, p.a + row * p.aRow, p.b + column,
                                         p.c + row * p.cRow + column, lastLanes,
                                         fetchOf<Rows, How>(p, row, turn));
  }
  if constexpr (Rows > 1) {
    if (row < p.rows) {
      productRows<Isa, (Rows > 5 ? Rows - 2 : Rows - 1), Vectors, How>(p, row, column, lastLanes,
                                                                       turn);
    }
  }
}

template <class Isa, int Vectors, Walk How>
void productPanel(const PanelProduct& p, Index column, Index vectors, int lastLanes, Turn turn) {
  if constexpr (Vectors > 1) {
    if (vectors < Vectors)
      return productPanel<Isa, Vectors - 1, How>(p, column, vectors, lastLanes, turn);
  }
  productRows<Isa, Isa::tileRows(Vectors), Vectors, How>(p, 0, column, lastLanes, turn);
}

template <class Isa>
void panelProduct(const PanelProduct& p) {
  constexpr int kWidest = Isa::kTileVectors;
  Index vectorsLeft = (p.columns + Isa::kLanes - 1) / Isa::kLanes;
  Index column = 0;
  // A very flat tile loads B too often, and pays only where it saves a second pass over A.
  const Index width = vectorsLeft > kWidest && Isa::tileRows(kWidest) < 4 ? kWidest - 1 : kWidest;
  const auto count = static_cast<unsigned>((vectorsLeft + width - 1) / width);
  for (Turn turn{0, count}; turn.panel < count; ++turn.panel) {
    const Index panels = count - turn.panel;
    const Index vectors = (vectorsLeft + panels - 1) / panels;
    const Index end = column + vectors * Isa::kLanes;
    const auto lastLanes = static_cast<int>(Isa::kLanes - (end > p.columns ? end - p.columns : 0));
    if (p.bAhead != 0) {
      productPanel<Isa, kWidest, Walk::kStreamingRight>(p, column, vectors, lastLanes, turn);
    } else if (p.aAhead == 0) {
      productPanel<Isa, kWidest, Walk::kCached>(p, column, vectors, lastLanes, turn);
    } else if (p.nextBlock == nullptr) {
      productPanel<Isa, kWidest, Walk::kAlongRows>(p, column, vectors, lastLanes, turn);
    } else {
      productPanel<Isa, kWidest, Walk::kAcrossRows>(p, column, vectors, lastLanes, turn);
    }
    vectorsLeft -= vectors;
    column = end;
  }
}

}  // namespace lowrank
