#include "kernels/recurrence.h"

#include "runtime/cpu.h"

#if defined(__x86_64__)
#include <immintrin.h>

#include "kernels/simd/target.h"

LOWRANK_BEGIN_TARGET("avx512f")
namespace lowrank {
namespace {

// Moves entries kBy lanes along the recurrence, and lets `fill` in behind them.
template <bool kForward, int kBy>
__m512d shifted(__m512d values, __m512d fill) {
  const __m512i moved = _mm512_castpd_si512(values);
  const __m512i filler = _mm512_castpd_si512(fill);
  constexpr __mmask8 kAll = 0xff;
  return _mm512_castsi512_pd(kForward ? _mm512_maskz_alignr_epi64(kAll, moved, filler, 8 - kBy)
                                      : _mm512_maskz_alignr_epi64(kAll, filler, moved, kBy));
}

// Eight entries by recursive doubling. `carried` holds the preceding value in every lane.
template <bool kForward, int kBy = 1>
__m512d scan(__m512d values, __m512d links, __m512d& carried) {
  if constexpr (kBy < 8) {
    return scan<kForward, 2 * kBy>(
        _mm512_fmadd_pd(links, shifted<kForward, kBy>(values, _mm512_setzero_pd()), values),
        _mm512_mul_pd(links, shifted<kForward, kBy>(links, _mm512_set1_pd(1))), carried);
  } else {
    const __m512d result = _mm512_fmadd_pd(links, carried, values);
    carried = _mm512_maskz_permutexvar_pd(0xff, _mm512_set1_epi64(kForward ? 7 : 0), result);
    return result;
  }
}

// These two return how many entries they did.
Index forwardAvx512(Index count, const double* scales, const double* b, const double* links,
                    double* y) {
  __m512d carried = _mm512_setzero_pd();
  Index j = 0;
  for (; j + 8 <= count; j += 8) {
    const __m512d values = _mm512_mul_pd(_mm512_loadu_pd(scales + j), _mm512_loadu_pd(b + j));
    _mm512_storeu_pd(y + j, scan<true>(values, _mm512_loadu_pd(links + j), carried));
  }
  return j;
}

Index backwardAvx512(Index count, const double* links, double* y, const UpcomingRows& upcoming) {
  __m512d carried = _mm512_setzero_pd();
  for (Index j = count - 8; j >= 0; j -= 8) {
    for (const double* row : upcoming) {
      if (row != nullptr) __builtin_prefetch(row + count - 8 - j, 0, 2);
    }
    _mm512_storeu_pd(y + j,
                     scan<false>(_mm512_loadu_pd(y + j), _mm512_loadu_pd(links + j), carried));
  }
  return count - count % 8;
}

}  // namespace
}  // namespace lowrank
LOWRANK_END_TARGET
#endif

namespace lowrank {
namespace {

// Entries `done` to `count` of y[k·kStep] = value(k) + links[k·kStep]·y[(k−1)·kStep], four at a
// time.
template <int kStep, class Value>
void recurFrom(Index done, Index count, const Value& value, const double* links, double* y) {
  constexpr int kBlock = 4;
  double carried = done == 0 ? 0 : y[(done - 1) * kStep];
  for (; done + kBlock <= count; done += kBlock) {
    double partial = value(done);
    double link = links[done * kStep];
    for (Index k = done + 1; k < done + kBlock; ++k) {
      y[(k - 1) * kStep] = partial + link * carried;
      partial = value(k) + links[k * kStep] * partial;
      link *= links[k * kStep];
    }
    y[(done + kBlock - 1) * kStep] = carried = partial + link * carried;
  }
  for (; done < count; ++done)
    y[done * kStep] = carried = value(done) + links[done * kStep] * carried;
}

}  // namespace

void recurForward(Index count, const double* scales, const double* b, const double* links,
                  double* y) {
  Index done = 0;
#if defined(__x86_64__)
  if (activeInstructionSet() == InstructionSet::kAvx512) {
    done = forwardAvx512(count, scales, b, links, y);
  }
#endif
  recurFrom<1>(
      done, count, [&](Index k) { return scales[k] * b[k]; }, links, y);
}

void recurBackward(Index count, const double* links, double* y,
                   [[maybe_unused]] const UpcomingRows& upcoming) {
  Index done = 0;
#if defined(__x86_64__)
  if (activeInstructionSet() == InstructionSet::kAvx512)
    done = backwardAvx512(count, links, y, upcoming);
#endif
  const Index last = count - 1;
  recurFrom<-1>(
      done, count, [&](Index k) { return y[last - k]; }, links + last, y + last);
}

}  // namespace lowrank
