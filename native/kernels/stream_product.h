#pragma once

#include "kernels/scalar.h"

namespace lowrank {

// A matrix of any strides, in entries, with a multiplier: scale · data, conjugated on request.
template <class T>
struct SmallOperand {
  const T* data;
  Index rowStep;
  Index columnStep;
  bool conjugated;
  double scale;
};

// Rows of f as the kernel wants them: aligned, padded with zeros, scaled and conjugated. A complex
// row becomes two real ones, f and i·f, which meet the real and imaginary part of x's entry.
template <class T>
void packRows(const SmallOperand<T>& f, Index first, Index count, Index columns, Index padded,
              double* packed);

// The operand that is read in place. Its rows and its summed index both have two levels, so that
// it can be any unfolding X[outer, batch, inner, row] of a row-major tensor, or a plain matrix.
template <class T>
struct StreamedOperand {
  const T* data;
  Index batches;
  Index batchStep;
  Index rows;
  Index rowStep;
  Index outer;
  Index outerStep;
  Index inner;
  Index innerStep;
};

// out[batch·rows + row, :] (+)= Σ x[outer, batch, inner, row] · f[outer·inner + inner, :].
// Only f is packed. Rows of `out` lie `outRow` entries apart.
template <class T>
void streamLeft(const StreamedOperand<T>& x, const SmallOperand<T>& f, Index columns, T* out,
                Index outRow, bool accumulate);

// out[batch] (rows × columns) (+)= f (rows × depth) · x[batch] (depth × columns), with x read in
// place by vectors. Batches lie depth·xRow and rows·outRow entries apart.
void streamRight(const SmallOperand<double>& f, Index rows, Index depth, const double* x,
                 Index xRow, Index columns, Index batches, double* out, Index outRow,
                 bool accumulate);

}  // namespace lowrank
