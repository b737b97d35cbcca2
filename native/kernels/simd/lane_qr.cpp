#include "kernels/simd/lane_qr.h"

#include <cmath>

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#include "kernels/simd/panel_product.h"
#include "runtime/cpu.h"

// Inlined code takes on the instruction set of the function that it lands in.
#define LOWRANK_INLINE inline __attribute__((always_inline))

namespace lowrank {
namespace {

// Below this, a sum of squares has lost digits to underflow.
constexpr double kNegligibleSquare = 1e-290;

// Vectors per column of a block: two reflectors and one column fill 24 registers.
constexpr int kColumnVectors = 8;

template <class Isa, int Parts>
struct Householder {
  using Vector = typename Isa::Vector;
  static constexpr int kRows = kColumnVectors / Parts;

  // I − u·uᴴ / (norm · head), with u = (head, tail), and the sign of its first row changed.
  struct Reflector {
    Vector tail[kColumnVectors];
    Vector head;
    Vector inverseNorm;
    Vector weight;
  };

  static LOWRANK_INLINE void load(const Vector* from, Vector* to) {
    LOWRANK_UNROLL for (int i = 0; i < kColumnVectors; ++i) to[i] = from[i];
  }

  // The reflector that folds its own tail into `diagonal`.
  static LOWRANK_INLINE void complete(Reflector& h, Vector& diagonal) {
    Vector sums[2] = {diagonal * diagonal, Vector{}};
    LOWRANK_UNROLL for (int i = 0; i < kColumnVectors; ++i) sums[i % 2] += h.tail[i] * h.tail[i];
    const Vector square = sums[0] + sums[1];
    Vector norm = square;
    Isa::takeRoot(norm);
    h.head = diagonal + norm;
    Vector denominator = square + diagonal * norm;
    Isa::invertOrClear(denominator);
    h.weight = denominator;
    h.inverseNorm = h.weight * h.head;
    diagonal = norm;
  }

  static LOWRANK_INLINE void reflect(const Reflector& h, Vector* top, Vector* column) {
    const Vector* v = h.tail;
    if constexpr (Parts == 1) {
      Vector sums[2] = {h.head * top[0], v[0] * column[0]};
      LOWRANK_UNROLL for (int i = 1; i < kRows; ++i) sums[(i + 1) % 2] += v[i] * column[i];
      const Vector sum = sums[0] + sums[1];
      top[0] = sum * h.inverseNorm - top[0];
      const Vector step = sum * h.weight;
      LOWRANK_UNROLL for (int i = 0; i < kRows; ++i) column[i] -= step * v[i];
    } else {
      Vector re = h.head * top[0];
      Vector im = h.head * top[1];
      LOWRANK_UNROLL for (int i = 0; i < kRows; ++i) {
        re = re + v[i] * column[i] + v[kRows + i] * column[kRows + i];
        im = im + v[i] * column[kRows + i] - v[kRows + i] * column[i];
      }
      top[0] = re * h.inverseNorm - top[0];
      top[1] = im * h.inverseNorm - top[1];
      re *= h.weight;
      im *= h.weight;
      LOWRANK_UNROLL for (int i = 0; i < kRows; ++i) {
        column[i] = column[i] - re * v[i] + im * v[kRows + i];
        column[kRows + i] = column[kRows + i] - re * v[kRows + i] - im * v[i];
      }
    }
  }

  // Two reflectors at a time, which halves the loads and stores of the later columns.
  static LOWRANK_INLINE void absorb(Index columns, double* block, double* triangles) {
    auto* panel = reinterpret_cast<Vector*>(block);
    auto* row = reinterpret_cast<Vector*>(triangles);
    for (Index left = columns; left > 0; left -= 2) {
      Vector* nextRow = row + left * Parts;
      Reflector first;
      Reflector second;
      load(panel, first.tail);
      load(panel + kColumnVectors, second.tail);
      complete(first, row[0]);
      reflect(first, row + Parts, second.tail);
      complete(second, nextRow[0]);
      for (Index k = 2; k < left; ++k) {
        Vector column[kColumnVectors];
        load(panel + k * kColumnVectors, column);
        reflect(first, row + k * Parts, column);
        reflect(second, nextRow + (k - 1) * Parts, column);
        load(column, panel + k * kColumnVectors);
      }
      panel += 2 * kColumnVectors;
      row = nextRow + (left - 1) * Parts;
    }
  }
};

struct Portable {
  using Vector = double __attribute__((vector_size(16), may_alias));
  static void takeRoot(Vector& x) { x = Vector{std::sqrt(x[0]), std::sqrt(x[1])}; }
  static void invertOrClear(Vector& x) {
    for (int lane = 0; lane < 2; ++lane) x[lane] = x[lane] < kNegligibleSquare ? 0 : 1 / x[lane];
  }
  template <int Parts>
  static void absorb(Index columns, double* block, double* triangles) {
    Householder<Portable, Parts>::absorb(columns, block, triangles);
  }
};

#if defined(__x86_64__)
struct Avx2 {
  using Vector = __m256d;
  [[gnu::target("avx2,fma")]] static void takeRoot(Vector& x) { x = _mm256_sqrt_pd(x); }
  [[gnu::target("avx2,fma")]] static void invertOrClear(Vector& x) {
    x = _mm256_andnot_pd(_mm256_cmp_pd(x, _mm256_set1_pd(kNegligibleSquare), _CMP_LT_OQ), 1 / x);
  }
  template <int Parts>
  [[gnu::target("avx2,fma")]] static void absorb(Index columns, double* block, double* triangles) {
    Householder<Avx2, Parts>::absorb(columns, block, triangles);
  }
};

struct Avx512 {
  using Vector = __m512d;
  [[gnu::target("avx512f")]] static void takeRoot(Vector& x) { x = _mm512_maskz_sqrt_pd(0xff, x); }
  [[gnu::target("avx512f")]] static void invertOrClear(Vector& x) {
    const __mmask8 kept = _mm512_cmp_pd_mask(x, _mm512_set1_pd(kNegligibleSquare), _CMP_NLT_UQ);
    x = _mm512_maskz_div_pd(kept, _mm512_set1_pd(1), x);
  }
  template <int Parts>
  [[gnu::target("avx512f")]] static void absorb(Index columns, double* block, double* triangles) {
    Householder<Avx512, Parts>::absorb(columns, block, triangles);
  }
};
#endif

template <class Isa>
LaneQr laneQrFor(bool complex) {
  constexpr Index kLanes = sizeof(typename Isa::Vector) / sizeof(double);
  if (complex) return {kLanes, kLanes * kColumnVectors / 2, &Isa::template absorb<2>};
  return {kLanes, kLanes * kColumnVectors, &Isa::template absorb<1>};
}

}  // namespace

LaneQr laneQr(bool complex) {
#if defined(__x86_64__)
  if (activeInstructionSet() == InstructionSet::kAvx512) return laneQrFor<Avx512>(complex);
  if (activeInstructionSet() == InstructionSet::kAvx2) return laneQrFor<Avx2>(complex);
#endif
  return laneQrFor<Portable>(complex);
}

}  // namespace lowrank
