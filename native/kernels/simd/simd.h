#pragma once

#include "runtime/thread_pool.h"

namespace lowrank {

// C (rows × columns) = A · B, or C += A · B. Entries of A are broadcast, so A may have any strides
// and is never packed; rows of B are loaded as vectors. The summed index has two levels: entry
// (i, o, k) of A is a[i·aRow + o·aOuter + k·aInner], and meets row o·inner + k of B.
struct PanelProduct {
  Index rows;
  Index columns;
  Index outer;
  Index inner;
  const double* a;
  Index aRow;
  Index aOuter;
  Index aInner;
  // Each row must be readable up to the next multiple of the vector width.
  const double* b;
  Index bRow;
  double* c;
  Index cRow;
  bool accumulate;
  // How far ahead of each read to prefetch, in entries; 0 for an operand that is in cache.
  Index aAhead = 0;
  Index bAhead = 0;
  // Where A's next block begins, and the step between its runs, if A is read across its rows. Tiles
  // fetch that block run by run as they go, because memory serves one sequential stream best.
  const double* nextBlock = nullptr;
  Index nextBlockStep = 0;
};

// out[q, :] (+)= Σ_k t[k·tStep + q·width + :] * f[k·width + :] for q < rows: the step that
// contracts a partial MTTKRP further. `width` counts doubles.
struct ColumnwiseProduct {
  Index rows;
  Index width;
  Index depth;
  const double* t;
  Index tStep;
  const double* f;
  double* out;
  bool complex;
  bool accumulate;
  // How far ahead of each read of t to prefetch.
  Index ahead;
};

// The innermost loops, compiled once per instruction set from simd_kernels.h.
struct SimdKernels {
  Index lanes;
  // The most columns that one register tile covers.
  Index tileColumns;
  // Up to this many columns leave so much of a vector idle that other kernels are faster.
  Index fewColumns;
  void (*panelProduct)(const PanelProduct&);
  // The same product for few columns and aInner = 1, with B stored transposed and unpadded.
  void (*rowDots)(const PanelProduct&);
  void (*columnwiseProduct)(const ColumnwiseProduct&);
  double (*dot)(Index count, const double* x, const double* y);
  // Σ (scale·x − y)², with y = 0 where it is null.
  double (*squaredDistance)(Index count, double scale, const double* x, const double* y);
  // out = alpha·x + beta·y; out may be x or y.
  void (*combine)(Index count, double alpha, const double* x, double beta, const double* y,
                  double* out);
};

const SimdKernels& simd();

const SimdKernels& avx512Kernels();
const SimdKernels& avx2Kernels();
const SimdKernels& neonKernels();
const SimdKernels& portableKernels();

}  // namespace lowrank
