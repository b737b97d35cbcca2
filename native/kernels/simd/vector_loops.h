#pragma once

#include "kernels/simd/panel_product.h"

namespace lowrank {

enum class Reduction { kDot, kSquares, kSquaredDistance };

template <class Isa, Reduction Kind>
inline typename Isa::Vector addTerm(typename Isa::Vector sum, double scale, const double* x,
                                    const double* y, Index at, int lanes) {
  auto entry = Isa::loadFirst(x + at, lanes);
  if constexpr (Kind == Reduction::kDot) {
    return Isa::multiplyAdd(entry, Isa::loadFirst(y + at, lanes), sum);
  }
  entry *= Isa::broadcast(scale);
  if constexpr (Kind == Reduction::kSquaredDistance) entry -= Isa::loadFirst(y + at, lanes);
  return Isa::multiplyAdd(entry, entry, sum);
}

// Sums block by block, so that rounding error grows far more slowly than the count.
template <class Isa, Reduction Kind>
double reduceLoop(Index count, double scale, const double* x, const double* y) {
  using Vector = typename Isa::Vector;
  constexpr int kLanes = Isa::kLanes;
  constexpr Index kBlock = 4096;
  Vector total{};
  Vector lost{};
  for (Index at = 0; at < count;) {
    const Index end = count - at < kBlock ? count : at + kBlock;
    Vector sum[4] = {};
    for (; at + 4 * kLanes <= end; at += 4 * kLanes) {
      LOWRANK_UNROLL for (int j = 0; j < 4; ++j) {
        sum[j] = addTerm<Isa, Kind>(sum[j], scale, x, y, at + j * kLanes, kLanes);
      }
    }
    for (; at < end; at += kLanes) {
      const auto lanes = static_cast<int>(end - at < kLanes ? end - at : kLanes);
      sum[0] = addTerm<Isa, Kind>(sum[0], scale, x, y, at, lanes);
    }
    const Vector term = (sum[0] + sum[1]) + (sum[2] + sum[3]) - lost;
    const Vector next = total + term;
    lost = (next - total) - term;
    total = next;
  }
  double result = 0;
  for (int lane = 0; lane < kLanes; ++lane) result += total[lane];
  return result;
}

template <class Isa>
double dotLoop(Index count, const double* x, const double* y) {
  return reduceLoop<Isa, Reduction::kDot>(count, 1, x, y);
}

template <class Isa>
double squaredDistanceLoop(Index count, double scale, const double* x, const double* y) {
  return y == nullptr ? reduceLoop<Isa, Reduction::kSquares>(count, scale, x, y)
                      : reduceLoop<Isa, Reduction::kSquaredDistance>(count, scale, x, y);
}

template <class Isa>
void combineLoop(Index count, double alpha, const double* x, double beta, const double* y,
                 double* out) {
  const auto first = Isa::broadcast(alpha);
  const auto second = Isa::broadcast(beta);
  Index at = 0;
  for (; at + Isa::kLanes <= count; at += Isa::kLanes) {
    Isa::store(out + at, Isa::multiplyAdd(first, Isa::load(x + at), second * Isa::load(y + at)));
  }
  if (at == count) return;
  const auto lanes = static_cast<int>(count - at);
  const auto rest = second * Isa::loadFirst(y + at, lanes);
  Isa::storeFirst(out + at, Isa::multiplyAdd(first, Isa::loadFirst(x + at, lanes), rest), lanes);
}

}  // namespace lowrank
