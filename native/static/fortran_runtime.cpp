// The one routine of the Fortran runtime that our part of LAPACK calls. Debian's libgfortran.a is
// not position-independent, so it cannot be linked into an addon.

#include <cstddef>

// Fortran's `out = first // second`, cut or padded with blanks to the length of `out`.
// NOLINTNEXTLINE: the compiler of LAPACK chose the name.
extern "C" void _gfortran_concat_string(std::size_t outLength, char* out, std::size_t firstLength,
                                        const char* first, std::size_t secondLength,
                                        const char* second) {
  for (std::size_t at = 0; at < outLength; ++at) {
    if (at < firstLength) {
      out[at] = first[at];
    } else {
      out[at] = at - firstLength < secondLength ? second[at - firstLength] : ' ';
    }
  }
}
