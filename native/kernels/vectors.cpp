#include "kernels/vectors.h"

#include <cmath>
#include <numeric>

#include "kernels/simd/simd.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

double workOf(Index count) { return 12.0 * static_cast<double>(count); }

template <class Sum>
auto parallelSum(Index count, const Sum& sumOf) {
  using Value = decltype(sumOf(Range{}));
  const int tasks = taskCountFor(workOf(count), count);
  if (tasks == 1) return sumOf(Range{0, count});
  const Scratch<Value> sums(tasks);
  parallelTasks(tasks, [&](int task) { sums[task] = sumOf(share(count, task, tasks)); });
  return std::accumulate(sums.data(), sums.data() + tasks, Value{});
}

}  // namespace

double dot(Index count, const double* x, const double* y) {
  return parallelSum(
      count, [&](Range part) { return simd().dot(part.size(), x + part.begin, y + part.begin); });
}

Complex complexDot(Index count, const Complex* x, const Complex* y) {
  return parallelSum(count, [&](Range part) {
    double crossed[4] = {};
    for (Index i = part.begin; i < part.end; ++i) {
      crossed[i & 3] += x[i].real() * y[i].imag() - x[i].imag() * y[i].real();
    }
    return Complex(simd().dot(2 * part.size(), partsOf(x + part.begin), partsOf(y + part.begin)),
                   (crossed[0] + crossed[1]) + (crossed[2] + crossed[3]));
  });
}

double squaredDistance(Index count, double scale, const double* x, const double* y) {
  return parallelSum(count, [&](Range part) {
    return simd().squaredDistance(part.size(), scale, x + part.begin,
                                  y == nullptr ? nullptr : y + part.begin);
  });
}

void combine(Index count, double alpha, const double* x, double beta, const double* y,
             double* out) {
  parallelRanges(count, workOf(count), 8, [&](Range part) {
    simd().combine(part.size(), alpha, x + part.begin, beta, y + part.begin, out + part.begin);
  });
}

double largestMagnitude(Index count, const double* x) {
  double largest = 0;
  for (Index i = 0; i < count; ++i) largest = std::max(largest, std::abs(x[i]));
  return largest;
}

Index firstNonFinite(Index count, const double* x) {
  constexpr Index kBlock = 4096;
  for (Index start = 0; start < count; start += kBlock) {
    const Index end = std::min(count, start + kBlock);
    // Zero times an entry is zero, unless the entry is NaN or infinite.
    if (simd().squaredDistance(end - start, 0, x + start, nullptr) == 0) continue;
    return std::find_if(x + start, x + end, [](double value) { return !std::isfinite(value); }) - x;
  }
  return -1;
}

template <class T>
void hadamard(Index count, const T* x, const T* y, T* out) {
  parallelRanges(count, workOf(count), 8, [&](Range part) {
    for (Index i = part.begin; i < part.end; ++i) out[i] = times(x[i], y[i]);
  });
}
LOWRANK_FOR_BOTH_SCALARS(hadamard);

}  // namespace lowrank
