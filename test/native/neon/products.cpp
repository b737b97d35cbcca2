// The kernels that differ by instruction set, against plain loops. It needs neither Node nor BLAS,
// so scripts/check-neon.mjs can cross-compile it and run it in an emulator.

#include <cmath>
#include <cstdio>
#include <random>
#include <vector>

#include "kernels/simd/lane_qr.h"
#include "kernels/simd/simd.h"
#include "kernels/stream_product.h"
#include "kernels/tensor_products.h"
#include "runtime/cpu.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

using Complex = std::complex<double>;

std::mt19937_64 generator(1);
int passed = 0;
int failed = 0;

Index upTo(Index most) { return 1 + static_cast<Index>(generator() % most); }

template <class T>
std::vector<T> randomArray(Index count) {
  std::vector<T> values(count);
  std::uniform_real_distribution<double> uniform(-1, 1);
  auto* parts = reinterpret_cast<double*>(values.data());
  for (Index i = 0; i < count * kParts<T>; ++i) parts[i] = uniform(generator);
  return values;
}

double conjugateOf(double value) { return value; }
Complex conjugateOf(Complex value) { return std::conj(value); }

template <class T>
void expectClose(const char* kernel, const std::vector<T>& got, const std::vector<T>& wanted) {
  for (size_t i = 0; i < wanted.size(); ++i) {
    if (std::abs(got[i] - wanted[i]) <= 1e-12 * (1 + std::abs(wanted[i]))) continue;
    std::printf("%s on %s is wrong at entry %zu\n", kernel, nameOf(activeInstructionSet()).c_str(),
                i);
    ++failed;
    return;
  }
  ++passed;
}

// Both steps of an MTTKRP. A partial result is a tensor with one more index, the rank's.
template <class T>
void checkContraction(bool partial) {
  const ModeSplit split{upTo(3), upTo(20), upTo(40), upTo(2) == 1 ? 1 : upTo(30)};
  const auto [outer, before, inner, after] = split;
  const Index rank = upTo(19);
  const auto x = randomArray<T>(outer * before * inner * after * (partial ? rank : 1));
  const auto f = randomArray<T>(outer * inner * rank);
  auto got = randomArray<T>(before * after * rank);
  auto wanted = partial ? got : std::vector<T>(got.size());
  for (Index at = 0; at < outer * before * inner * after; ++at) {
    const Index a = at % after, i = at / after % inner;
    const Index b = at / after / inner % before, o = at / after / inner / before;
    for (Index r = 0; r < rank; ++r) {
      const T entry = partial ? x[at * rank + r] : 0.5 * x[at];
      wanted[(b * after + a) * rank + r] += entry * conjugateOf(f[(o * inner + i) * rank + r]);
    }
  }
  if (partial) {
    contractPartial(split, rank, x.data(), f.data(), true, got.data());
  } else {
    contractTensor(split, rank, x.data(), f.data(), 0.5, got.data());
  }
  expectClose(partial ? "contractPartial" : "contractTensor", got, wanted);
}

template <class T>
void checkResidual() {
  const Index aRows = upTo(9), bRows = upTo(9), cRows = upTo(40), rank = upTo(12);
  const auto x = randomArray<T>(aRows * bRows * cRows);
  const auto a = randomArray<T>(aRows * rank), b = randomArray<T>(bRows * rank);
  const auto c = randomArray<T>(cRows * rank);
  double wanted = 0;
  for (Index at = 0; at < aRows * bRows * cRows; ++at) {
    T difference = 2.0 * x[at];
    for (Index r = 0; r < rank; ++r) {
      difference -= a[at / cRows / bRows * rank + r] * b[at / cRows % bRows * rank + r] *
                    c[at % cRows * rank + r];
    }
    wanted += std::norm(difference);
  }
  const double got =
      squaredResidual(aRows, bRows, cRows, rank, x.data(), 2.0, a.data(), b.data(), c.data());
  expectClose<double>("squaredResidual", {got}, {wanted});
}

void checkStreamRight() {
  const Index rows = upTo(20), depth = upTo(40), columns = upTo(50), batches = upTo(3);
  const auto f = randomArray<double>(rows * depth),
             x = randomArray<double>(batches * depth * columns);
  auto got = randomArray<double>(batches * rows * columns);
  auto wanted = got;
  for (Index at = 0; at < batches * rows * columns; ++at) {
    for (Index k = 0; k < depth; ++k) {
      wanted[at] += 3 * f[at / columns % rows * depth + k] *
                    x[(at / columns / rows * depth + k) * columns + at % columns];
    }
  }
  streamRight({f.data(), depth, 1, false, 3}, rows, depth, x.data(), columns, columns, batches,
              got.data(), columns, true);
  expectClose("streamRight", got, wanted);
}

void checkVectorLoops() {
  const Index count = upTo(200);
  const auto x = randomArray<double>(count), y = randomArray<double>(count);
  std::vector<double> got(count), wanted(count);
  double dot = 0;
  for (Index i = 0; i < count; ++i) {
    dot += x[i] * y[i];
    wanted[i] = 2 * x[i] - 3 * y[i];
  }
  simd().combine(count, 2, x.data(), -3, y.data(), got.data());
  expectClose("combine", got, wanted);
  expectClose<double>("dot", {simd().dot(count, x.data(), y.data())}, {dot});
}

// The lanes' triangles R must have the block's Gram matrix: the sum of their RᵀR is AᵀA.
void checkLaneQr() {
  const auto [lanes, height, absorb] = laneQr(false);
  const Index columns = 2 * upTo(8), entries = columns * (columns + 1) / 2 * lanes;
  const auto a = randomArray<double>(height * columns);
  const Scratch<> block(height * columns), triangles(entries);
  std::copy(a.begin(), a.end(), block.data());
  std::fill_n(triangles.data(), entries, 0.0);
  absorb(columns, block.data(), triangles.data());
  std::vector<double> got(columns * columns), wanted(columns * columns);
  for (Index at = 0; at < columns * columns; ++at) {
    const Index i = at / columns, j = at % columns;
    for (Index k = 0; k < height; ++k) wanted[at] += a[i * height + k] * a[j * height + k];
    for (Index k = 0; k <= std::min(i, j); ++k) {
      const double* row = triangles.data() + (k * columns - k * (k + 1) / 2) * lanes;
      for (Index l = 0; l < lanes; ++l) got[at] += row[i * lanes + l] * row[j * lanes + l];
    }
  }
  expectClose("laneQr", got, wanted);
}

}  // namespace
}  // namespace lowrank

int main() {
  using namespace lowrank;
  for (const InstructionSet set : supportedInstructionSets()) {
    selectInstructionSet(nameOf(set));
    std::printf("Checking %s\n", nameOf(set).c_str());
    for (int round = 0; round < 60; ++round) {
      setThreadCount(1 + round % 2);
      for (const bool partial : {false, true}) {
        checkContraction<double>(partial);
        checkContraction<Complex>(partial);
      }
      checkResidual<double>();
      checkResidual<Complex>();
      checkStreamRight();
      checkVectorLoops();
      checkLaneQr();
    }
  }
  std::printf("neon: %d passed, %d failed\n", passed, failed);
  return failed == 0 ? 0 : 1;
}
