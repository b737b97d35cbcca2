#pragma once

#include "runtime/thread_pool.h"

namespace lowrank {

// Householder QR in which each vector lane keeps a triangle of its own, for its own share of the
// rows. No step sums across lanes, and even the square roots are vectorised.
struct LaneQr {
  Index lanes;
  // Rows of a block.
  Index height;
  // Folds a block into the triangles, and destroys it. The block is column-major, and a complex
  // column is its real parts followed by its imaginary parts. The triangles are packed by rows;
  // an entry is a vector, or a real and an imaginary one. Both arrays are 64-byte aligned, and
  // `columns` is even.
  void (*absorb)(Index columns, double* block, double* triangles);
};

LaneQr laneQr(bool complex);

}  // namespace lowrank
