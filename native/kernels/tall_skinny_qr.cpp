// The Q-less tall-skinny QR of Röhrig-Zöllner, Thies and Basermann, "Performance of the low-rank
// tensor-train SVD (TT-SVD) for large dense tensors on modern multi-core CPUs": each thread folds
// its rows into a triangle, block by block, so the matrix is read once and never written.
#include "kernels/lapack_support.h"
#include "kernels/simd/lane_qr.h"
#include "kernels/unfolding.h"

namespace lowrank {
namespace {

// Past this many columns, the lanes' triangles leave the cache and LAPACK's blocked code wins.
constexpr Index kWidestForLanes = 400;
// Merging the lanes' triangles is slow work, which pays only on this many rows per column.
constexpr Index kLeastAspectForLanes = 24;
constexpr Index kLapackHeight = 256;

// Folds a column-major block into a column-major triangle, and destroys the block. The block's
// last `triangular` rows are upper triangular.
template <class T>
void absorbBlock(Index rows, Index triangular, Index n, T* block, Index columnStep, T* triangle) {
  const Index panel = std::min<Index>(n, 16);
  const Scratch<T> reflectors(panel * (n + 1));
  const Scratch<T> work(panel * (n + 1));
  forScalar<T>(LAPACKE_dtpqrt_work, LAPACKE_ztpqrt_work)(
      LAPACK_COL_MAJOR, blasSize(rows), blasSize(n), blasSize(triangular), blasSize(panel),
      triangle, blasSize(n), block, blasSize(columnStep), reflectors.data(), blasSize(panel),
      work.data());
}

template <class T>
void absorbByLapack(const MatrixView<T>& a, Range range, T* triangle) {
  const Index n = a.columns.size();
  const Index step = kLapackHeight + 8;
  // OpenBLAS's complex matrix-vector kernels read up to a column past the end.
  const Scratch<T> block(step * (n + 1));
  for (Index row = range.begin; row < range.end; row += kLapackHeight) {
    const Range rows{row, std::min(range.end, row + kLapackHeight)};
    copyRows(a, rows, {kParts<T>, step * kParts<T>, 1}, partsOf(block.data()));
    absorbBlock(rows.size(), 0, n, block.data(), step, triangle);
  }
}

template <class T>
void absorbByLanes(const MatrixView<T>& a, Range range, T* triangle) {
  const auto [lanes, height, absorb] = laneQr(kIsComplex<T>);
  const Index n = a.columns.size();
  const Index even = roundUp(n, 2);
  const Index columnStep = height * kParts<T>;
  const Index entryStep = lanes * kParts<T>;
  const Index packedSize = even * (even + 1) / 2 * entryStep;
  const Scratch<> block(even * columnStep);
  const Scratch<> packed(packedSize);
  std::fill_n(packed.data(), packedSize, 0.0);
  for (Index row = range.begin; row < range.end; row += height) {
    const Range rows{row, std::min(range.end, row + height)};
    if (row == range.begin || rows.size() < height) {
      std::fill_n(block.data(), even * columnStep, 0.0);
    }
    copyRows(a, rows, {1, columnStep, height}, block.data());
    absorb(even, block.data(), packed.data());
  }
  const Scratch<T> other(n * (n + 1));
  for (Index lane = 0; lane < lanes; ++lane) {
    T* to = lane == 0 ? triangle : other.data();
    const double* from = packed.data() + lane;
    std::fill_n(to, n * n, T{});
    for (Index i = 0; i < n; from += (even - i++) * entryStep) {
      for (Index j = i; j < n; ++j) {
        for (Index part = 0; part < kParts<T>; ++part) {
          partsOf(to + j * n + i)[part] = from[(j - i) * entryStep + part * lanes];
        }
      }
    }
    if (lane > 0) absorbBlock(n, n, n, to, n, triangle);
  }
}

}  // namespace

template <class T>
void tallSkinnyQr(const MatrixView<T>& a, T* r) {
  const Index m = a.rows.size();
  const Index n = a.columns.size();
  const Index size = blasSize(n * (n + 1));
  const double work = 2.0 * static_cast<double>(m * n * kParts<T>) * static_cast<double>(n + 8);
  const int tasks = taskCountFor(work, m / (2 * n));
  const bool byLanes = n <= kWidestForLanes && m >= tasks * kLeastAspectForLanes * n;
  const Scratch<T> triangles(tasks * size);
  parallelTasks(tasks, [&](int task) {
    T* triangle = triangles.data() + task * size;
    std::fill_n(triangle, size, T{});
    (byLanes ? absorbByLanes<T> : absorbByLapack<T>)(a, share(m, task, tasks, 64), triangle);
  });
  for (int gap = 1; gap < tasks; gap *= 2) {
    parallelTasks(static_cast<int>(ceilDivide(tasks - gap, 2 * gap)), [&](int pair) {
      T* triangle = triangles.data() + size * 2 * gap * pair;
      absorbBlock(n, n, n, triangle + gap * size, n, triangle);
    });
  }
  for (Index i = 0; i < n; ++i) {
    const double sign = std::real(triangles[i * n + i]) < 0 ? -1 : 1;
    for (Index j = 0; j < n; ++j) r[i * n + j] = j < i ? T{} : sign * triangles[j * n + i];
  }
}
LOWRANK_FOR_BOTH_SCALARS(tallSkinnyQr);

}  // namespace lowrank
