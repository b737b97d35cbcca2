#include "kernels/gemm.h"

#include "kernels/blas.h"
#include "kernels/stream_product.h"

namespace lowrank {
namespace {

// Packing both operands, as OpenBLAS does, pays only when each entry is reused this often.
constexpr Index kBlasFrom = 160;

template <class T>
Index rowStepOf(const Operand<T>& matrix) {
  return transposes(matrix.op) ? 1 : matrix.rowStep;
}
template <class T>
Index columnStepOf(const Operand<T>& matrix) {
  return transposes(matrix.op) ? matrix.rowStep : 1;
}
template <class T>
SmallOperand<T> smallOperand(const Operand<T>& matrix, bool conjugated, double scale) {
  return {matrix.data, rowStepOf(matrix), columnStepOf(matrix), conjugated, scale};
}

template <class T>
CBLAS_TRANSPOSE blasOp(Op op) {
  if (!kIsComplex<T> || !conjugates(op)) return transposes(op) ? CblasTrans : CblasNoTrans;
  return transposes(op) ? CblasConjTrans : CblasConjNoTrans;
}

template <class T>
void blasGemm(Index m, Index n, Index k, T alpha, Operand<T> a, Operand<T> b, T beta, T* c,
              Index cRow) {
  const double work = 2.0 * static_cast<double>(m * n * kParts<T>) * static_cast<double>(k);
  const bool byRows = m >= n;
  parallelRanges(byRows ? m : n, work, 8, [&](Range range) {
    const int rows = blasSize(byRows ? range.size() : m);
    const int columns = blasSize(byRows ? n : range.size());
    const T* left = a.data + (byRows ? range.begin * rowStepOf(a) : 0);
    const T* right = b.data + (byRows ? 0 : range.begin * columnStepOf(b));
    T* out = c + range.begin * (byRows ? cRow : 1);
    if constexpr (kIsComplex<T>) {
      cblas_zgemm(CblasRowMajor, blasOp<T>(a.op), blasOp<T>(b.op), rows, columns, blasSize(k),
                  &alpha, left, blasSize(a.rowStep), right, blasSize(b.rowStep), &beta, out,
                  blasSize(cRow));
    } else {
      cblas_dgemm(CblasRowMajor, blasOp<T>(a.op), blasOp<T>(b.op), rows, columns, blasSize(k),
                  alpha, left, blasSize(a.rowStep), right, blasSize(b.rowStep), beta, out,
                  blasSize(cRow));
    }
  });
}

template <class T, class Change>
void changeEntries(Index m, Index n, T* c, Index cRow, const Change& change) {
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < n; ++j) c[i * cRow + j] = change(c[i * cRow + j]);
  }
}

}  // namespace

template <class T>
void gemm(Index m, Index n, Index k, double alpha, Operand<T> a, Operand<T> b, double beta, T* c,
          Index cRow) {
  if (m == 0 || n == 0) return;
  const bool large = n > kBlasFrom && (m > kBlasFrom || (kIsComplex<T> && n > 4 * m));
  if (large && k > 16) return blasGemm<T>(m, n, k, alpha, a, b, beta, c, cRow);

  const bool accumulate = beta != 0;
  if (k == 0 || (accumulate && beta != 1)) {
    changeEntries(m, n, c, cRow, [&](T value) { return accumulate ? beta * value : T{}; });
    if (k == 0) return;
  }
  if constexpr (!kIsComplex<T>) {
    if (!transposes(b.op) && n > m && n >= 32) {
      return streamRight(smallOperand(a, false, alpha), m, k, b.data, b.rowStep, n, 1, c, cRow,
                         accumulate);
    }
  }
  // The streamed operand cannot be conjugated, so use conj(a)·b = conj(a·conj(b)).
  const bool flip = kIsComplex<T> && conjugates(a.op);
  const auto conjugateEntry = [](T value) { return conjugate(value); };
  if (flip && accumulate) changeEntries(m, n, c, cRow, conjugateEntry);
  streamLeft<T>({a.data, 1, 0, m, rowStepOf(a), 1, 0, k, columnStepOf(a)},
                smallOperand(b, conjugates(b.op) != flip, alpha), n, c, cRow, accumulate);
  if (flip) changeEntries(m, n, c, cRow, conjugateEntry);
}
LOWRANK_FOR_BOTH_SCALARS(gemm);

}  // namespace lowrank
