#pragma once

#include "kernels/gemm.h"

// Reductions of an unfolding that read the tensor in place, a cache-sized block of rows at a time.
namespace lowrank {

// An index of two levels: `outer` runs of `inner` entries each.
struct Axis {
  Index outer;
  Index outerStep;
  Index inner;
  Index innerStep;

  Index size() const { return outer * inner; }
  Index offset(Index at) const { return at / inner * outerStep + at % inner * innerStep; }
};

// scale · data, conjugated on request, as a matrix.
template <class T>
struct MatrixView {
  const T* data;
  Axis rows;
  Axis columns;
  bool conjugated;
  double scale;
};

// scale · op(A), where A[i, (b, a)] = x[b, i, a].
template <class T>
MatrixView<T> viewUnfolding(Index before, Index size, Index after, const T* x, Op op,
                            double scale) {
  const Axis mode{1, 0, size, after};
  const Axis others = after == 1 ? Axis{1, 0, before, size} : Axis{before, size * after, after, 1};
  return {x, transposes(op) ? others : mode, transposes(op) ? mode : others, conjugates(op), scale};
}

// Where a block goes, in doubles. An entry's imaginary part lies `imaginary` after its real part.
struct BlockLayout {
  Index rowStep;
  Index columnStep;
  Index imaginary;
};

// Copies some rows of a view, and prefetches as many more.
template <class T>
void copyRows(const MatrixView<T>& a, Range rows, BlockLayout layout, double* block);

// out = aᴴ · a.
template <class T>
void gramMatrix(const MatrixView<T>& a, T* out);

// out = scale² · A · Aᴴ · f, for the unfolding A of viewUnfolding and f of size × rank. Each block
// of A is used twice while in cache, and Aᴴ · f is never stored.
template <class T>
void gramProduct(Index before, Index size, Index after, Index rank, const T* x, const T* f,
                 double scale, T* out);

// The square, upper triangular r of a = q · r, with a real, non-negative diagonal. Entries below
// 1e-145 count as zero, and their squares must not overflow.
template <class T>
void tallSkinnyQr(const MatrixView<T>& a, T* r);

}  // namespace lowrank
