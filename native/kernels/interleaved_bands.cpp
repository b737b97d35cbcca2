#include "kernels/interleaved_bands.h"

namespace lowrank {
namespace {

template <class T>
void subtractProduct(Index count, const T* __restrict a, const T* __restrict b, T* __restrict out) {
  for (Index i = 0; i < count; ++i) out[i] -= times(a[i], b[i]);
}

template <class T>
void multiplyBy(Index count, const T* __restrict factors, T* __restrict out) {
  for (Index i = 0; i < count; ++i) out[i] = times(out[i], factors[i]);
}

double reciprocal(double value) { return 1 / value; }
Complex reciprocal(Complex value) { return std::conj(value) * (1 / std::norm(value)); }

// Calls body(batch, entry), where entry(i, j) is the offset of that entry's lanes.
template <class Body>
void forEachBatch(const InterleavedBands& bands, Index workPerEntry, const Body& body) {
  const Index diagonals = bands.lower + bands.upper + 1;
  const Index entries = bands.batches * bands.order * diagonals * bands.lanes;
  const double work = 16 * static_cast<double>(entries) * static_cast<double>(workPerEntry);
  parallelRanges(bands.batches, work, 1, [&](Range range) {
    for (Index batch = range.begin; batch < range.end; ++batch) {
      body(batch, [&](Index i, Index j) {
        return ((batch * bands.order + i) * diagonals + bands.lower + j - i) * bands.lanes;
      });
    }
  });
}

}  // namespace

template <class T>
void factorInterleavedBands(const InterleavedBands& bands, T* entries) {
  const Index lanes = bands.lanes;
  forEachBatch(bands, bands.lower + 1, [&](Index, const auto& at) {
    for (Index k = 0; k < bands.order; ++k) {
      T* pivot = entries + at(k, k);
      for (Index lane = 0; lane < lanes; ++lane) pivot[lane] = reciprocal(pivot[lane]);
      for (Index i = k + 1; i < std::min(bands.order, k + bands.lower + 1); ++i) {
        multiplyBy(lanes, pivot, entries + at(i, k));
        for (Index j = k + 1; j < std::min(bands.order, k + bands.upper + 1); ++j) {
          subtractProduct(lanes, entries + at(i, k), entries + at(k, j), entries + at(i, j));
        }
      }
    }
  });
}
LOWRANK_FOR_BOTH_SCALARS(factorInterleavedBands);

template <class T>
void solveInterleavedBands(const InterleavedBands& bands, const T* factors, T* x) {
  const Index lanes = bands.lanes;
  forEachBatch(bands, 1, [&](Index batch, const auto& at) {
    T* rows = x + batch * bands.order * lanes;
    for (Index i = 1; i < bands.order; ++i) {
      for (Index j = std::max<Index>(0, i - bands.lower); j < i; ++j) {
        subtractProduct(lanes, factors + at(i, j), rows + j * lanes, rows + i * lanes);
      }
    }
    for (Index i = bands.order - 1; i >= 0; --i) {
      for (Index j = i + 1; j < std::min(bands.order, i + bands.upper + 1); ++j) {
        subtractProduct(lanes, factors + at(i, j), rows + j * lanes, rows + i * lanes);
      }
      multiplyBy(lanes, factors + at(i, i), rows + i * lanes);
    }
  });
}
LOWRANK_FOR_BOTH_SCALARS(solveInterleavedBands);

}  // namespace lowrank
