// Two-lane vectors in the compiler's own notation, which any 64-bit CPU runs. NEON is the same
// with fused multiply-adds and twice the registers.

#if defined(__aarch64__)
#include <arm_neon.h>
#endif

#include "kernels/simd/simd_kernels.h"

namespace lowrank {
namespace {

struct Portable {
  using Vector = double __attribute__((vector_size(16)));
  static constexpr int kLanes = 2;
  static constexpr int kTileVectors = 3;
  static constexpr int kFewColumns = 1;
  static constexpr int tileRows(int /*vectors*/) { return 4; }

  static Vector broadcast(double value) { return Vector{value, value}; }
  static Vector load(const double* from) { return Vector{from[0], from[1]}; }
  static void store(double* to, Vector value) { __builtin_memcpy(to, &value, sizeof value); }
  static Vector loadFirst(const double* from, int lanes) {
    return lanes == kLanes ? load(from) : Vector{from[0], 0};
  }
  static void storeFirst(double* to, Vector value, int lanes) {
    if (lanes == kLanes) return store(to, value);
    to[0] = value[0];
  }
  static Vector multiplyAdd(Vector a, Vector b, Vector c) { return a * b + c; }
  static void sumEach(const Vector (&v)[4], double* out) {
    for (int i = 0; i < 4; ++i) out[i] = v[i][0] + v[i][1];
  }
  static Vector swapPairs(Vector value) { return Vector{value[1], value[0]}; }
};

#if defined(__aarch64__)
struct Neon : Portable {
  static constexpr int kTileVectors = 4;
  static constexpr int tileRows(int vectors) { return vectors <= 2 ? 8 : vectors == 3 ? 6 : 4; }
  static Vector multiplyAdd(Vector a, Vector b, Vector c) { return vfmaq_f64(c, a, b); }
};
#endif

}  // namespace

const SimdKernels& portableKernels() { return kKernelsFor<Portable>; }

#if defined(__aarch64__)
const SimdKernels& neonKernels() { return kKernelsFor<Neon>; }
#endif

}  // namespace lowrank
