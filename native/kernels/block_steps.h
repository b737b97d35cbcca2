#pragma once

#include "kernels/gemm.h"

// The steps that a plan of block products is made of. Each runs on the calling thread.
namespace lowrank {

// The block that a step writes: rows × columns entries, with rows `rowStep` apart.
template <class T>
struct Target {
  T* data;
  Index rows;
  Index columns;
  Index rowStep;
  bool accumulate;
};

// How many doubles past the end of b the packing-free kernel may read.
constexpr Index kReadAhead = 8;

// c (+)= op(a) · op(b). `padded` says that kReadAhead doubles after b may be read.
template <class T>
void multiplyBlocks(const Target<T>& c, Index depth, Operand<T> a, Operand<T> b, bool padded);

// c (+)= factor · op(a).
template <class T>
void addBlock(const Target<T>& c, T factor, Operand<T> a);

// The lower triangle of c (+)= weight · a · aᴴ. The upper triangle is left undefined.
template <class T>
void addGram(const Target<T>& c, Index depth, double weight, const T* a, Index aRow);

template <class T>
void clearBlock(const Target<T>& c);

enum class BasisKind { kEigenvectors, kSingularVectors, kOrthonormalColumns };

// An orthonormal basis (rows × min(rows, columns)) for the columns of a, with descending weights:
// the eigenvalues of a Hermitian a, or the squared singular values. QR gives no weights.
template <class T>
bool columnBasis(BasisKind kind, Index rows, Index columns, const T* a, T* basis, double* weights);

}  // namespace lowrank
