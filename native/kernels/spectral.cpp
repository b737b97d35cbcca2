// Eigenvalue and singular value decompositions, declared in factorizations.h.
#include "kernels/factorizations.h"
#include "kernels/lapack_support.h"
#include "kernels/permute.h"

namespace lowrank {
namespace {

// The thin SVD of a column-major matrix with m ≥ n, which it destroys.
template <class T>
bool tallSvd(int m, int n, T* a, SvdDriver driver, T* u, double* s, T* vh) {
  const char job = u == nullptr ? 'N' : 'S';
  const Index order = n;
  const Scratch<lapack_int> integers(8 * order);
  const Scratch<> reals(kIsComplex<T> ? order * (2 * Index{m} + 5 * order + 7) : 0);
  // LAPACK works out the size of its workspace in 32 bits too.
  blasSize(order * (m + 5 * order + 8));
  return withWorkspace<T>([&](T* work, int size) {
    const bool divide = driver == SvdDriver::kDivideAndConquer;
    if constexpr (kIsComplex<T>) {
      return divide ? LAPACKE_zgesdd_work(LAPACK_COL_MAJOR, job, m, n, a, m, s, u, m, vh, n, work,
                                          size, reals.data(), integers.data())
                    : LAPACKE_zgesvd_work(LAPACK_COL_MAJOR, job, job, m, n, a, m, s, u, m, vh, n,
                                          work, size, reals.data());
    } else {
      return divide ? LAPACKE_dgesdd_work(LAPACK_COL_MAJOR, job, m, n, a, m, s, u, m, vh, n, work,
                                          size, integers.data())
                    : LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, job, job, m, n, a, m, s, u, m, vh, n,
                                          work, size);
    }
  });
}

}  // namespace

template <class T>
bool hermitianEigen(Index n, const T* a, double* values, T* vectors) {
  if (!allFinite(n * n, a)) return false;
  const int order = blasSize(n);
  const int realCount = blasSize(2 * n * n + 6 * n + 1);
  const int integerCount = 5 * order + 3;
  // OpenBLAS's complex matrix-vector kernels read up to a column past the end.
  const Scratch<T> matrix(n * (n + 1));
  const Scratch<> reals(kIsComplex<T> ? realCount : 0);
  const Scratch<lapack_int> integers(integerCount);
  transpose(n, n, a, n, matrix.data(), n);
  const bool converged = withWorkspace<T>([&](T* work, int size) {
    // A query overwrites the first entry of each workspace and does nothing else.
    if constexpr (kIsComplex<T>) {
      return LAPACKE_zheevd_work(LAPACK_COL_MAJOR, 'V', 'L', order, matrix.data(), order, values,
                                 work, size, reals.data(), realCount, integers.data(),
                                 integerCount);
    } else {
      return LAPACKE_dsyevd_work(LAPACK_COL_MAJOR, 'V', 'L', order, matrix.data(), order, values,
                                 work, size, integers.data(), integerCount);
    }
  });
  if (!converged) return false;
  std::reverse(values, values + n);
  transpose(n, n, matrix.data() + (n - 1) * n, -n, vectors, n);
  return true;
}
LOWRANK_FOR_BOTH_SCALARS(hermitianEigen);

template <class T>
bool generalEigen(Index n, const T* a, Complex* values, Complex* vectors) {
  if (!allFinite(n * n, a)) return false;
  const int order = blasSize(n);
  const Scratch<T> matrix(blasSize(n * (n + 1)));
  const Scratch<T> right(n * (n + 1));
  const Scratch<> reals(2 * n);
  transpose(n, n, a, n, matrix.data(), n);
  const bool converged = withWorkspace<T>([&](T* work, int size) {
    if constexpr (kIsComplex<T>) {
      return LAPACKE_zgeev_work(LAPACK_COL_MAJOR, 'N', 'V', order, matrix.data(), order, values,
                                nullptr, 1, right.data(), order, work, size, reals.data());
    } else {
      return LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'V', order, matrix.data(), order,
                                reals.data(), reals.data() + n, nullptr, 1, right.data(), order,
                                work, size);
    }
  });
  if (!converged) return false;
  if constexpr (kIsComplex<T>) {
    transpose(n, n, right.data(), n, vectors, n);
  } else {
    // A conjugate pair is stored as its real part and then its imaginary part.
    for (Index j = 0; j < n; ++j) {
      const double imaginary = reals[n + j];
      values[j] = {reals[j], imaginary};
      const double* first = right.data() + (imaginary < 0 ? j - 1 : j) * n;
      for (Index i = 0; i < n; ++i) {
        const double part = imaginary == 0 ? 0 : first[n + i];
        vectors[i * n + j] = {first[i], imaginary < 0 ? -part : part};
      }
    }
  }
  return true;
}
LOWRANK_FOR_BOTH_SCALARS(generalEigen);

template <class T>
bool svd(Index m, Index n, const T* a, SvdDriver driver, T* u, double* s, T* vh) {
  if (!allFinite(m * n, a)) return false;
  const Index k = std::min(m, n);
  const Index slack = std::max(m, n);
  const bool vectors = u != nullptr;
  const Scratch<T> matrix(blasSize(m * n) + slack);
  const Scratch<T> tall(vectors ? m * n + slack : 0);
  const Scratch<T> square(vectors ? k * (k + 1) : 0);
  // LAPACK is faster on tall matrices, and a wide row-major matrix is already a tall one to it.
  if (m <= n) {
    std::copy_n(a, m * n, matrix.data());
  } else {
    transpose(m, n, a, n, matrix.data(), m);
  }
  if (!tallSvd<T>(blasSize(slack), blasSize(k), matrix.data(), driver,
                  vectors ? tall.data() : nullptr, s, square.data())) {
    return false;
  }
  if (!vectors) return allFinite(k, s);
  if (m <= n) {
    std::copy_n(square.data(), k * k, u);
    std::copy_n(tall.data(), m * n, vh);
  } else {
    transpose(k, m, tall.data(), m, u, k);
    transpose(k, k, square.data(), k, vh, k);
  }
  // A failure of the fast driver can also show as NaN under a flag of success.
  return allFinite(k, s) && allFinite(m * k, u) && allFinite(k * n, vh);
}
LOWRANK_FOR_BOTH_SCALARS(svd);

}  // namespace lowrank
