// The product with one packed operator core, declared in train_products.h.
#include <cstring>

#include "kernels/gemm.h"
#include "kernels/simd/simd.h"
#include "kernels/train_products.h"

namespace lowrank {
namespace {

// One call's operands. `width` counts doubles.
template <class T>
struct SparseProduct {
  const PackedCore<T>& core;
  Index batches;
  Index width;
  const double* from;
  double* to;
};

template <int Lanes>
struct VectorOf {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias.
  typedef double Type __attribute__((vector_size(8 * Lanes)));
};

// Count vectors of every row, from `first` on. The last may overlap the one before, which covers
// any width of at least Lanes without a partial load.
template <class T, int Lanes, int Count>
[[gnu::always_inline]] inline void sparseColumns(const SparseProduct<T>& p, Index first) {
  using Vector = typename VectorOf<Lanes>::Type;
  const PackedCore<T> core = p.core;
  const Index width = p.width;
  const Index rows = core.rows * core.right;
  Index at[Count];
  for (Index c = 0; c < Count; ++c) at[c] = std::min(first + c * Lanes, width - Lanes);
  for (Index batch = 0; batch < p.batches; ++batch) {
    const double* from = p.from + batch * core.left * core.columns * width;
    double* to = p.to + batch * rows * width;
    for (Index row = 0; row < rows; ++row, to += width) {
      Vector sum[Count] = {};
      Vector crossed[Count] = {};
      for (Index e = core.rowStarts[row]; e < core.rowStarts[row + 1]; ++e) {
        const double* source = from + core.entryColumns[e] * width;
#pragma GCC unroll 4
        for (int c = 0; c < Count; ++c) {
          Vector x;
          std::memcpy(&x, source + at[c], sizeof x);
          sum[c] += std::real(core.entries[e]) * x;
          if constexpr (kIsComplex<T>) crossed[c] += core.entries[e].imag() * x;
        }
      }
#pragma GCC unroll 4
      for (int c = 0; c < Count; ++c) {
        Vector result = sum[c];
        if constexpr (kIsComplex<T>) {
          for (int lane = 0; lane < Lanes; lane += 2) {
            result[lane] -= crossed[c][lane + 1];
            result[lane + 1] += crossed[c][lane];
          }
        }
        std::memcpy(to + at[c], &result, sizeof result);
      }
    }
  }
}

template <class T, int Lanes>
[[gnu::always_inline]] inline void sparseRows(const SparseProduct<T>& p) {
  if constexpr (Lanes > kParts<T>) {
    if (p.width < Lanes) return sparseRows<T, Lanes / 2>(p);
  }
  constexpr Index kStep = Lanes;
  Index first = 0;
  for (; p.width - first > 3 * kStep; first += 4 * kStep) sparseColumns<T, Lanes, 4>(p, first);
  for (; p.width - first > kStep; first += 2 * kStep) sparseColumns<T, Lanes, 2>(p, first);
  if (first < p.width) sparseColumns<T, Lanes, 1>(p, first);
}

#if defined(__x86_64__)
template <class T>
[[gnu::target("avx512f,avx2,fma")]] void sparseRowsAvx512(const SparseProduct<T>& p) {
  sparseRows<T, 8>(p);
}
template <class T>
[[gnu::target("avx2,fma")]] void sparseRowsAvx2(const SparseProduct<T>& p) {
  sparseRows<T, 4>(p);
}
#endif

template <class T>
void dispatchSparseRows(const SparseProduct<T>& p) {
#if defined(__x86_64__)
  if (&simd() == &avx512Kernels()) return sparseRowsAvx512(p);
  if (&simd() == &avx2Kernels()) return sparseRowsAvx2(p);
#endif
  sparseRows<T, 2>(p);
}

}  // namespace

template <class T>
void applyPackedCore(const PackedCore<T>& core, Index batches, Index width, const T* from, T* to) {
  dispatchSparseRows<T>({core, batches, width * kParts<T>, partsOf(from), partsOf(to)});
  const T* entries = core.pieceEntries;
  for (Index number = 0; number < core.pieceCount; ++number) {
    const DensePiece& piece = core.pieces[number];
    for (Index batch = 0; batch < batches; ++batch) {
      const T* source = from + (batch * core.left * core.columns + piece.firstColumn) * width;
      T* target = to + (batch * core.rows * core.right + piece.firstRow) * width;
      gemm<T>(piece.rows, width, piece.columns, 1, {entries, piece.columns}, {source, width}, 1,
              target, piece.rowStep * width);
    }
    entries += Index{piece.rows} * piece.columns;
  }
}
LOWRANK_FOR_BOTH_SCALARS(applyPackedCore);

}  // namespace lowrank
