// QR and linear systems. LAPACK is column-major, so it sees each row-major matrix transposed.
#include "kernels/factorizations.h"

#include <Eigen/Cholesky>

#include "kernels/lapack_support.h"
#include "kernels/permute.h"

namespace lowrank {
namespace {

// Up to here, a LAPACK call costs more than its arithmetic.
constexpr Index kSmallOrder = 32;

template <class T>
using RowMajor = Eigen::Map<Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>>;

template <class T>
void invertSmallTriangle(Index n, T* lower) {
  T row[kSmallOrder];
  for (Index i = 0; i < n; ++i) {
    const double pivot = 1 / std::real(lower[i * n + i]);
    std::fill_n(row, i, T{});
    for (Index k = 0; k < i; ++k) {
      for (Index j = 0; j <= k; ++j) row[j] += times(lower[i * n + k], lower[k * n + j]);
    }
    for (Index j = 0; j < i; ++j) lower[i * n + j] = -pivot * row[j];
    lower[i * n + i] = pivot;
  }
}

}  // namespace

template <class T>
void qr(Index m, Index n, const T* a, T* q, T* r) {
  const Index k = std::min(m, n);
  const int rows = blasSize(m);
  const int kept = blasSize(k);
  const Scratch<T> packed(blasSize(m * n));
  const Scratch<T> reflectors(k);
  const Scratch<> signs(k);
  transpose(m, n, a, n, packed.data(), m);
  withWorkspace<T>([&](T* work, int size) {
    return forScalar<T>(LAPACKE_dgeqrf_work, LAPACKE_zgeqrf_work)(
        LAPACK_COL_MAJOR, rows, blasSize(n), packed.data(), rows, reflectors.data(), work, size);
  });
  for (Index i = 0; i < k; ++i) {
    signs[i] = std::real(packed[i * m + i]) < 0 ? -1 : 1;
    if (r == nullptr) continue;
    for (Index j = 0; j < n; ++j) r[i * n + j] = j < i ? T{} : signs[i] * packed[j * m + i];
  }
  if (q == nullptr) return;
  withWorkspace<T>([&](T* work, int size) {
    return forScalar<T>(LAPACKE_dorgqr_work, LAPACKE_zungqr_work)(
        LAPACK_COL_MAJOR, rows, kept, kept, packed.data(), rows, reflectors.data(), work, size);
  });
  transpose(k, m, packed.data(), m, q, k);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < k; ++j) q[i * k + j] *= signs[j];
  }
}
LOWRANK_FOR_BOTH_SCALARS(qr);

template <class T>
bool cholesky(Index n, const T* a, T* lower) {
  blasSize(n * n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) lower[i * n + j] = j <= i ? a[i * n + j] : T{};
  }
  if (!allFinite(n * n, lower)) return false;
  if (n <= kSmallOrder) {
    RowMajor<T> matrix(lower, n, n);
    return Eigen::LLT<Eigen::Ref<typename RowMajor<T>::PlainObject>>(matrix).info() ==
           Eigen::Success;
  }
  return forScalar<T>(LAPACKE_dpotrf_work, LAPACKE_zpotrf_work)(LAPACK_COL_MAJOR, 'U', blasSize(n),
                                                                lower, blasSize(n)) == 0;
}
LOWRANK_FOR_BOTH_SCALARS(cholesky);

template <class T>
double inverseCholesky(Index n, const T* a, T* root) {
  if (!cholesky(n, a, root)) return 0;
  double smallest = 1;
  for (Index i = 0; i < n * n; i += n + 1) {
    smallest = std::min(smallest, std::norm(root[i]) / std::real(a[i]));
  }
  if (n <= kSmallOrder) {
    invertSmallTriangle(n, root);
  } else {
    forScalar<T>(LAPACKE_dtrtri_work, LAPACKE_ztrtri_work)(LAPACK_COL_MAJOR, 'U', 'N', blasSize(n),
                                                           root, blasSize(n));
  }
  return allFinite(n * n, root) ? smallest : 0;
}
LOWRANK_FOR_BOTH_SCALARS(inverseCholesky);

template <class T>
void triangularSolve(Index n, Index columns, const T* lower, bool adjoint, T* b) {
  const int order = blasSize(n);
  const int width = blasSize(columns);
  const CBLAS_TRANSPOSE op = !adjoint ? CblasNoTrans : kIsComplex<T> ? CblasConjTrans : CblasTrans;
  if (columns == 1) {
    forScalar<T>(cblas_dtrsv, cblas_ztrsv)(CblasRowMajor, CblasLower, op, CblasNonUnit, order,
                                           lower, order, b, 1);
  } else if constexpr (kIsComplex<T>) {
    const T one = 1;
    cblas_ztrsm(CblasRowMajor, CblasLeft, CblasLower, op, CblasNonUnit, order, width, &one, lower,
                order, b, width);
  } else {
    cblas_dtrsm(CblasRowMajor, CblasLeft, CblasLower, op, CblasNonUnit, order, width, 1, lower,
                order, b, width);
  }
}
LOWRANK_FOR_BOTH_SCALARS(triangularSolve);

template <class T>
bool solve(Index n, Index columns, const T* a, bool hermitian, T* b) {
  if (!allFinite(n * n, a)) return false;
  const int order = blasSize(n);
  const int width = blasSize(columns);
  const Scratch<T> matrix(blasSize(n * n));
  const Scratch<T> sides(blasSize(n * columns));
  const Scratch<lapack_int> pivots(n);
  transpose(n, n, a, n, matrix.data(), n);
  transpose(n, columns, b, columns, sides.data(), n);
  const bool solved = hermitian ? withWorkspace<T>([&](T* work, int size) {
    return forScalar<T>(LAPACKE_dsysv_work, LAPACKE_zhesv_work)(LAPACK_COL_MAJOR, 'L', order, width,
                                                                matrix.data(), order, pivots.data(),
                                                                sides.data(), order, work, size);
  })
                                : forScalar<T>(LAPACKE_dgesv_work, LAPACKE_zgesv_work)(
                                      LAPACK_COL_MAJOR, order, width, matrix.data(), order,
                                      pivots.data(), sides.data(), order) == 0;
  if (!solved || !allFinite(n * columns, sides.data())) return false;
  transpose(columns, n, sides.data(), n, b, columns);
  return true;
}
LOWRANK_FOR_BOTH_SCALARS(solve);

}  // namespace lowrank
