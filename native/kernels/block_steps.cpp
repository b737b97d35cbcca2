#include "kernels/block_steps.h"

#include "kernels/blas.h"
#include "kernels/factorizations.h"
#include "kernels/permute.h"
#include "kernels/simd/simd.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// A panel of b this deep stays in the first-level cache while the rows of a pass.
constexpr Index kPanelDepth = 112;
// Rows of a Gram matrix per product: the finer, the less of the upper triangle is computed.
constexpr Index kGramRows = 48;

void multiplyInPlace(const Target<double>& c, Index depth, Operand<double> a, const double* b,
                     Index bRow) {
  const Index aRow = transposes(a.op) ? 1 : a.rowStep;
  const Index aInner = transposes(a.op) ? a.rowStep : 1;
  const Index block =
      depth <= kPanelDepth ? depth : ceilDivide(depth, ceilDivide(depth, kPanelDepth));
  const auto panelProduct = simd().panelProduct;
  for (Index k = 0; k < depth; k += block) {
    panelProduct({c.rows, c.columns, 1, std::min(block, depth - k), a.data + k * aInner, aRow, 0,
                  aInner, b + k * bRow, bRow, c.data, c.rowStep, c.accumulate || k > 0});
  }
}

}  // namespace

template <class T>
void multiplyBlocks(const Target<T>& c, Index depth, Operand<T> a, Operand<T> b, bool padded) {
  if constexpr (!kIsComplex<T>) {
    if (transposes(b.op)) {
      const Index step = roundUp(c.columns, kReadAhead);
      const Scratch<> turned(depth * step);
      transpose(c.columns, depth, b.data, b.rowStep, turned.data(), step);
      return multiplyInPlace(c, depth, a, turned.data(), step);
    }
    if (padded) return multiplyInPlace(c, depth, a, b.data, b.rowStep);
  }
  gemm(c.rows, c.columns, depth, 1, a, b, c.accumulate ? 1 : 0, c.data, c.rowStep);
}
LOWRANK_FOR_BOTH_SCALARS(multiplyBlocks);

template <class T>
void addBlock(const Target<T>& c, T factor, Operand<T> a) {
  const bool conjugated = kIsComplex<T> && conjugates(a.op);
  if (!transposes(a.op) && !conjugated && std::imag(factor) == 0) {
    const bool flat = c.rowStep == c.columns && a.rowStep == c.columns;
    const Index width = (flat ? c.rows : 1) * c.columns * kParts<T>;
    const auto combine = simd().combine;
    for (Index i = 0; i < (flat ? 1 : c.rows); ++i) {
      const double* from = partsOf(a.data + i * a.rowStep);
      double* to = partsOf(c.data + i * c.rowStep);
      combine(width, std::real(factor), from, c.accumulate ? 1 : 0, c.accumulate ? to : from, to);
    }
    return;
  }
  if (transposes(a.op) && !conjugated && !c.accumulate && factor == T{1}) {
    return transpose(c.columns, c.rows, a.data, a.rowStep, c.data, c.rowStep);
  }
  const Index down = transposes(a.op) ? 1 : a.rowStep;
  const Index across = transposes(a.op) ? a.rowStep : 1;
  for (Index i = 0; i < c.rows; ++i) {
    T* to = c.data + i * c.rowStep;
    for (Index j = 0; j < c.columns; ++j) {
      const T entry = a.data[i * down + j * across];
      const T term = times(factor, conjugated ? conjugate(entry) : entry);
      to[j] = c.accumulate ? to[j] + term : term;
    }
  }
}
LOWRANK_FOR_BOTH_SCALARS(addBlock);

template <class T>
void addGram(const Target<T>& c, Index depth, double weight, const T* a, Index aRow) {
  if constexpr (kIsComplex<T>) {
    cblas_zherk(CblasRowMajor, CblasLower, CblasNoTrans, blasSize(c.rows), blasSize(depth), weight,
                a, blasSize(aRow), c.accumulate ? 1 : 0, c.data, blasSize(c.rowStep));
  } else {
    const Index step = roundUp(c.rows, kReadAhead);
    const Scratch<> turned(depth * step);
    for (Index k = 0; k < depth; ++k)
      std::fill_n(&turned[(k + 1) * step - kReadAhead], kReadAhead, 0);
    transpose(c.rows, depth, a, aRow, turned.data(), step);
    if (weight != 1)
      simd().combine(depth * step, weight, turned.data(), 0, turned.data(), turned.data());
    for (Index row = 0; row < c.rows; row += kGramRows) {
      const Index end = std::min(c.rows, row + kGramRows);
      multiplyInPlace({c.data + row * c.rowStep, end - row, end, c.rowStep, c.accumulate}, depth,
                      {a + row * aRow, aRow}, turned.data(), step);
    }
  }
}
LOWRANK_FOR_BOTH_SCALARS(addGram);

template <class T>
void clearBlock(const Target<T>& c) {
  for (Index i = 0; i < c.rows; ++i) std::fill_n(c.data + i * c.rowStep, c.columns, T{});
}
LOWRANK_FOR_BOTH_SCALARS(clearBlock);

template <class T>
bool columnBasis(BasisKind kind, Index rows, Index columns, const T* a, T* basis, double* weights) {
  if (kind == BasisKind::kEigenvectors) return hermitianEigen(rows, a, weights, basis);
  if (kind == BasisKind::kOrthonormalColumns) {
    qr<T>(rows, columns, a, basis, nullptr);
    return true;
  }
  const Index rank = std::min(rows, columns);
  const Scratch<T> right(rank * columns);
  // Divide and conquer is several times faster, but fails on rare matrices.
  const bool done =
      svd(rows, columns, a, SvdDriver::kDivideAndConquer, basis, weights, right.data()) ||
      svd(rows, columns, a, SvdDriver::kQrIteration, basis, weights, right.data());
  for (Index i = 0; done && i < rank; ++i) weights[i] *= weights[i];
  return done;
}
LOWRANK_FOR_BOTH_SCALARS(columnBasis);

}  // namespace lowrank
