#pragma once

#include <cstdint>
#include <vector>

#include "kernels/scalar.h"

// Products with the cores of a tensor-train operator. An environment is stored as
// [test rank, operator rank, trial rank], on either side.
namespace lowrank {

// Rows firstRow, firstRow + rowStep, … and a run of columns of a packed core.
struct DensePiece {
  std::int32_t firstRow;
  std::int32_t rowStep;
  std::int32_t rows;
  std::int32_t firstColumn;
  std::int32_t columns;
};

// An operator core A[α, i, j, β] as the matrix [(i, β), (α, j)]. Zero, identity and banded blocks
// are held as compressed rows, and dense blocks as pieces whose entries follow each other.
template <class T>
struct PackedCore {
  Index left;
  Index rows;
  Index columns;
  Index right;
  const std::int32_t* rowStarts;
  const std::int32_t* entryColumns;
  const T* entries;
  Index pieceCount;
  const DensePiece* pieces;
  const T* pieceEntries;
};

// to[batch, i, β, :] = Σ A[α, i, j, β] · from[batch, α, j, :], where ":" has `width` entries.
template <class T>
void applyPackedCore(const PackedCore<T>& core, Index batches, Index width, const T* from, T* to);

// The left environment L[a, α, a′], any number of operator cores, and a vector x[a′, j…, b′].
template <class T>
struct LeftPart {
  Index testRank;
  Index operatorRank;
  Index trialRank;
  Index trialRight;
  std::vector<PackedCore<T>> cores;
  const T* environment;
  const T* x;
};

// out[a, i…, β, b′]: the contraction of all of `part`.
template <class T>
void openProduct(const LeftPart<T>& part, T* out);

// out[a, i…, b]: the open product, closed by the right environment R[b, β, b′].
template <class T>
void localProduct(const LeftPart<T>& part, Index testRight, const T* right, T* out);

// out[c, β, b′]: the open product, closed by the conjugate of the test core y[a, i…, c].
template <class T>
void nextEnvironment(const LeftPart<T>& part, Index testRight, const T* y, T* out);

}  // namespace lowrank
