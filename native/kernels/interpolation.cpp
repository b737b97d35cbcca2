#include "kernels/interpolation.h"

#include <numeric>

#include "kernels/gemm.h"
#include "kernels/lapack_support.h"
#include "kernels/permute.h"

namespace lowrank {

template <class T>
bool interpolationRows(Index m, Index n, const T* a, std::int32_t* rows, T* coefficients) {
  if (!allFinite(m * n, a)) return false;
  const int height = blasSize(m);
  const int width = blasSize(n);
  // OpenBLAS's complex matrix-vector kernels read up to a column past the end.
  const Scratch<T> lower(blasSize(m * (n + 1)));
  const Scratch<lapack_int> pivots(n);
  transpose(m, n, a, n, lower.data(), m);
  if (forScalar<T>(LAPACKE_dgetrf_work, LAPACKE_zgetrf_work)(
          LAPACK_COL_MAJOR, height, width, lower.data(), height, pivots.data()) != 0) {
    return false;
  }
  // With P·a = [L₁; L₂]·U, the coefficients are Pᵀ·[I; L₂·L₁⁻¹], and U drops out.
  forScalar<T>(LAPACKE_dtrtri_work, LAPACKE_ztrtri_work)(LAPACK_COL_MAJOR, 'L', 'U', width,
                                                         lower.data(), height);
  for (Index j = 0; j < n; ++j) {
    std::fill_n(lower.data() + j * m, j, T{});
    lower[j * m + j] = 1;
  }
  gemm<T>(m - n, n, n, 1, {lower.data() + n, m, Op::kTranspose}, {lower.data(), m, Op::kTranspose},
          0, coefficients + n * n, n);
  std::fill_n(coefficients, n * n, T{});
  for (Index i = 0; i < n; ++i) coefficients[i * n + i] = 1;
  for (Index i = n - 1; i >= 0; --i) {
    const Index other = pivots[i] - 1;
    if (other == i) continue;
    std::swap_ranges(coefficients + i * n, coefficients + (i + 1) * n, coefficients + other * n);
  }
  const Scratch<std::int32_t> order(m);
  std::iota(order.data(), order.data() + m, 0);
  for (Index i = 0; i < n; ++i) std::swap(order[i], order[pivots[i] - 1]);
  std::copy_n(order.data(), n, rows);
  return true;
}
LOWRANK_FOR_BOTH_SCALARS(interpolationRows);

}  // namespace lowrank
