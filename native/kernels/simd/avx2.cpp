#if defined(__x86_64__)

#include <immintrin.h>

#include "kernels/simd/simd.h"
#include "kernels/simd/target.h"

LOWRANK_BEGIN_TARGET("avx2,fma")
#include "kernels/simd/simd_kernels.h"

namespace lowrank {
namespace {

struct Avx2 {
  using Vector = __m256d;
  static constexpr int kLanes = 4;
  static constexpr int kTileVectors = 4;
  static constexpr int kFewColumns = 2;
  static constexpr int tileRows(int vectors) { return vectors == 1 ? 8 : 12 / vectors; }

  static __m256i mask(int lanes) {
    return _mm256_cmpgt_epi64(_mm256_set1_epi64x(lanes), _mm256_setr_epi64x(0, 1, 2, 3));
  }
  static Vector broadcast(double value) { return _mm256_set1_pd(value); }
  static Vector load(const double* from) { return _mm256_loadu_pd(from); }
  static void store(double* to, Vector value) { _mm256_storeu_pd(to, value); }
  static Vector loadFirst(const double* from, int lanes) {
    return lanes == kLanes ? load(from) : _mm256_maskload_pd(from, mask(lanes));
  }
  // Masked stores are microcoded, and slow, on AMD processors without AVX-512.
  static void storeFirst(double* to, Vector value, int lanes) {
    if (lanes == kLanes) return store(to, value);
    to[0] = value[0];
    if (lanes > 1) to[1] = value[1];
    if (lanes > 2) to[2] = value[2];
  }
  static Vector multiplyAdd(Vector a, Vector b, Vector c) { return _mm256_fmadd_pd(a, b, c); }
  static void sumEach(const Vector (&v)[4], double* out) {
    const Vector first = _mm256_hadd_pd(v[0], v[1]);
    const Vector second = _mm256_hadd_pd(v[2], v[3]);
    store(out, _mm256_permute2f128_pd(first, second, 0x20) +
                   _mm256_permute2f128_pd(first, second, 0x31));
  }
  static Vector swapPairs(Vector value) { return _mm256_permute_pd(value, 0x5); }
};

}  // namespace

const SimdKernels& avx2Kernels() { return kKernelsFor<Avx2>; }

}  // namespace lowrank
LOWRANK_END_TARGET

#endif
