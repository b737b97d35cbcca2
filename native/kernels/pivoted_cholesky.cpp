#include "kernels/pivoted_cholesky.h"

#include <cmath>

#include "kernels/lapack_support.h"

namespace lowrank {

template <class T>
Index pivotedCholesky(Index n, const T* a, double least, bool relative, T* f) {
  // OpenBLAS's complex matrix-vector kernels read up to a column past the end.
  const Scratch<T> matrix(blasSize(n * (n + 1)));
  const Scratch<> scales(n);
  const Scratch<> work(2 * n);
  const Scratch<lapack_int> pivots(n);
  for (Index i = 0; i < n; ++i) scales[i] = relative ? 1 / std::sqrt(std::real(a[i * n + i])) : 1;
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) matrix[i * n + j] = a[i * n + j] * (scales[i] * scales[j]);
  }
  if (!allFinite(n * n, matrix.data())) return 0;
  // LAPACK sees the transpose, so its lower factor is our upper one.
  lapack_int rank = 0;
  forScalar<T>(LAPACKE_dpstrf_work, LAPACKE_zpstrf_work)(LAPACK_COL_MAJOR, 'L', blasSize(n),
                                                         matrix.data(), blasSize(n), pivots.data(),
                                                         &rank, least, work.data());
  for (Index j = 0; j < n; ++j) work[j] = 1 / scales[pivots[j] - 1];
  for (Index i = 0; i < rank; ++i) {
    for (Index j = 0; j < n; ++j)
      f[i * n + pivots[j] - 1] = j < i ? T{} : matrix[i * n + j] * work[j];
  }
  return rank;
}
LOWRANK_FOR_BOTH_SCALARS(pivotedCholesky);

}  // namespace lowrank
