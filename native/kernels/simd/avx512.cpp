#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/simd/simd.h"
#include "kernels/simd/target.h"

LOWRANK_BEGIN_TARGET("avx512f,avx2,fma")
#include "kernels/simd/simd_kernels.h"

namespace lowrank {
namespace {

struct Avx512 {
  using Vector = __m512d;
  static constexpr int kLanes = 8;
  static constexpr int kTileVectors = 4;
  static constexpr int kFewColumns = 4;
  static constexpr int tileRows(int vectors) { return vectors == 4 ? 6 : 8; }

  static __mmask8 mask(int lanes) { return static_cast<__mmask8>((1U << lanes) - 1); }
  static Vector broadcast(double value) { return _mm512_set1_pd(value); }
  static Vector load(const double* from) { return _mm512_loadu_pd(from); }
  static void store(double* to, Vector value) { _mm512_storeu_pd(to, value); }
  static Vector loadFirst(const double* from, int lanes) {
    return _mm512_maskz_loadu_pd(mask(lanes), from);
  }
  static void storeFirst(double* to, Vector value, int lanes) {
    _mm512_mask_storeu_pd(to, mask(lanes), value);
  }
  static Vector multiplyAdd(Vector a, Vector b, Vector c) { return _mm512_fmadd_pd(a, b, c); }
  static void sumEach(const Vector (&v)[4], double* out) {
    const Vector first = _mm512_shuffle_pd(v[0], v[1], 0) + _mm512_shuffle_pd(v[0], v[1], 0xff);
    const Vector second = _mm512_shuffle_pd(v[2], v[3], 0) + _mm512_shuffle_pd(v[2], v[3], 0xff);
    const Vector halves =
        _mm512_shuffle_f64x2(first, second, 0x44) + _mm512_shuffle_f64x2(first, second, 0xee);
    const Vector totals =
        _mm512_shuffle_f64x2(halves, halves, 0x08) + _mm512_shuffle_f64x2(halves, halves, 0x0d);
    _mm256_storeu_pd(out, _mm512_castpd512_pd256(totals));
  }
  static Vector swapPairs(Vector value) { return _mm512_shuffle_pd(value, value, 0x55); }
};

}  // namespace

const SimdKernels& avx512Kernels() { return kKernelsFor<Avx512>; }

}  // namespace lowrank
LOWRANK_END_TARGET

#endif
