#include "kernels/fourier.h"

#include <cmath>
#include <unsupported/Eigen/FFT>

#include "runtime/scratch.h"

namespace lowrank {
namespace {

// It remembers a plan for each length.
Eigen::FFT<double>& transformer() {
  thread_local Eigen::FFT<double> fft;
  return fft;
}

void transform(Index length, bool inverse, const Complex* in, Complex* out) {
  if (length == 1)
    *out = *in;
  else if (inverse)
    transformer().inv(out, in, length);
  else
    transformer().fwd(out, in, length);
}

double workOf(Index transforms, Index length) {
  return 40 * static_cast<double>(transforms * length) * std::log2(length + 1);
}

// Where fibre number `fibre` of the middle mode starts.
Index startOf(Index fibre, Index size, Index after) {
  return fibre / after * size * after + fibre % after;
}

}  // namespace

void fourierTransform(Index before, Index length, Index after, bool inverse, Complex* data) {
  parallelRanges(before * after, workOf(before * after, length), 1, [&](Range range) {
    const Scratch<Complex> in(length);
    const Scratch<Complex> out(length);
    for (Index fibre = range.begin; fibre < range.end; ++fibre) {
      Complex* entries = data + startOf(fibre, length, after);
      for (Index i = 0; i < length; ++i) in[i] = entries[i * after];
      transform(length, inverse, in.data(), out.data());
      for (Index i = 0; i < length; ++i) entries[i * after] = out[i];
    }
  });
}

void toeplitzProduct(Index before, Index size, Index after, Index length, const Complex* spectrum,
                     const double* x, double* out) {
  const Index fibres = before * after;
  // The matrix is real, so two fibres travel as the parts of one complex vector.
  parallelRanges(fibres, workOf(fibres, length), 2, [&](Range range) {
    const Scratch<Complex> values(length);
    const Scratch<Complex> modes(length);
    for (Index fibre = range.begin; fibre < range.end; fibre += 2) {
      const Index first = startOf(fibre, size, after);
      const Index second = startOf(std::min(fibre + 1, fibres - 1), size, after);
      for (Index i = 0; i < size; ++i) values[i] = {x[first + i * after], x[second + i * after]};
      std::fill(values.data() + size, values.data() + length, Complex{});
      transform(length, false, values.data(), modes.data());
      for (Index i = 0; i < length; ++i) modes[i] *= spectrum[i];
      transform(length, true, modes.data(), values.data());
      for (Index i = 0; i < size; ++i) {
        out[second + i * after] = values[i].imag();
        out[first + i * after] = values[i].real();
      }
    }
  });
}

}  // namespace lowrank
