#pragma once

#include "kernels/scalar.h"

namespace lowrank {

// The discrete Fourier transform along the middle mode of a before × length × after array, in
// place. The inverse divides by `length`.
void fourierTransform(Index before, Index length, Index after, bool inverse, Complex* data);

// Multiplies the middle mode of a real before × size × after array by a Toeplitz matrix, given as
// the `length` eigenvalues of a circulant matrix that has it as its leading block. `out` may be
// `x`.
void toeplitzProduct(Index before, Index size, Index after, Index length, const Complex* spectrum,
                     const double* x, double* out);

}  // namespace lowrank
