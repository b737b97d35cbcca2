#include "kernels/gramian.h"

#include "kernels/gemm.h"
#include "runtime/scratch.h"

namespace lowrank {

template <class T>
void blockDiagonalProduct(const std::vector<Index>& sizes, Index rank, const T* blocks, const T* w,
                          T* out) {
  for (const Index size : sizes) {
    gemm<T>(size, rank, rank, 1, {w, rank}, {blocks, rank}, 0, out, rank);
    blocks += rank * rank;
    w += size * rank;
    out += size * rank;
  }
}
LOWRANK_FOR_BOTH_SCALARS(blockDiagonalProduct);

template <class T>
void gramianProduct(const std::vector<Index>& sizes, Index rank, const T* blocks,
                    const T* couplings, const T* factors, const T* w, T* out) {
  const auto order = static_cast<Index>(sizes.size());
  const Index square = rank * rank;
  const Scratch<T> overlaps((order + 1) * square);
  T* mixed = overlaps.data() + order * square;
  for (Index m = 0, at = 0; m < order; at += sizes[m++] * rank) {
    gemm<T>(rank, rank, sizes[m], 1, {w + at, rank, Op::kTranspose},
            {factors + at, rank, Op::kConjugate}, 0, overlaps.data() + m * square, rank);
  }
  blockDiagonalProduct(sizes, rank, blocks, w, out);
  for (Index n = 0, at = 0; n < order; at += sizes[n++] * rank) {
    std::fill_n(mixed, square, T{});
    for (Index m = 0; m < order; ++m) {
      if (m == n) continue;
      const T* coupling = couplings + (n * order + m) * square;
      const T* overlap = overlaps.data() + m * square;
      for (Index i = 0; i < square; ++i) mixed[i] += times(coupling[i], overlap[i]);
    }
    gemm<T>(sizes[n], rank, rank, 1, {factors + at, rank}, {mixed, rank}, 1, out + at, rank);
  }
}
LOWRANK_FOR_BOTH_SCALARS(gramianProduct);

}  // namespace lowrank
