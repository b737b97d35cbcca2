#pragma once

#include <algorithm>
#include <vector>

#include "kernels/scalar.h"
#include "runtime/cpu.h"

// Kernels that work on short rows are written once over a "pack": a vector of doubles in the
// compiler's own notation, or a single complex number. Rows are padded to whole packs.
namespace lowrank {

using Pack2 = double __attribute__((vector_size(16)));
using Pack4 = double __attribute__((vector_size(32)));
using Pack8 = double __attribute__((vector_size(64)));

template <class P>
struct PackTag {
  using Pack = P;
};

template <class T, class Pack>
constexpr Index kLanesOf = sizeof(Pack) / sizeof(T);

// Entries per pack, for rows of `length` entries.
template <class T>
Index lanesFor(Index length) {
  if (kIsComplex<T>) return 1;
  const InstructionSet set = activeInstructionSet();
  if (set == InstructionSet::kAvx512) return length > 4 ? 8 : 4;
  return set == InstructionSet::kAvx2 ? 4 : 2;
}

namespace detail {
// Flattening inlines the whole body, which thereby takes on the instruction set.
template <class Pack, class Body>
[[gnu::flatten]] void onAnyCpu(const Body& body) {
  body(PackTag<Pack>{});
}
#if defined(__x86_64__)
template <class Body>
[[gnu::target("avx2,fma"), gnu::flatten]] void onAvx2(const Body& body) {
  body(PackTag<Pack4>{});
}
template <class Body>
[[gnu::target("avx512f,avx2,fma"), gnu::flatten]] void onAvx512(const Body& body) {
  body(PackTag<Pack8>{});
}
#endif
}  // namespace detail

// Calls body(PackTag), compiled for packs of `lanes` entries, which must come from lanesFor.
template <class T, class Body>
void withPacks([[maybe_unused]] Index lanes, const Body& body) {
  if constexpr (kIsComplex<T>) {
    detail::onAnyCpu<Complex>(body);
  } else {
#if defined(__x86_64__)
    if (lanes == 8) return detail::onAvx512(body);
    if (lanes == 4) return detail::onAvx2(body);
#endif
    detail::onAnyCpu<Pack2>(body);
  }
}

// These take references only: a vector passed by value has no one convention across targets.
template <class Pack, class Factor>
inline void multiplyBy(Pack& x, const Factor& factor) {
  x *= factor;
}
inline void multiplyBy(Complex& x, const Complex& factor) { x = times(x, factor); }

template <class Pack, class Factor>
inline void addProduct(Pack& sum, const Factor& factor, const Pack& x) {
  sum += factor * x;
}
inline void addProduct(Complex& sum, const Complex& factor, const Complex& x) {
  sum += times(factor, x);
}

template <class Pack>
inline void conjugatePack(Pack& x) {
  if constexpr (kIsComplex<Pack>) x = conjugate(x);
}

template <class Pack, class T>
inline const Pack* packsAt(const T* aligned) {
  return reinterpret_cast<const Pack*>(aligned);
}
template <class Pack, class T>
inline Pack* packsAt(T* aligned) {
  return reinterpret_cast<Pack*>(aligned);
}

// Σ a·b over `count` packs.
template <class T, class Pack>
inline T sumOfProducts(Index count, const Pack* a, const Pack* b) {
  Pack sum{};
  for (Index k = 0; k < count; ++k) addProduct(sum, a[k], b[k]);
  if constexpr (kIsComplex<T>) {
    return sum;
  } else if constexpr (kLanesOf<T, Pack> == 2) {
    return sum[0] + sum[1];
  } else if constexpr (kLanesOf<T, Pack> == 4) {
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
  } else {
    return ((sum[0] + sum[4]) + (sum[2] + sum[6])) + ((sum[1] + sum[5]) + (sum[3] + sum[7]));
  }
}

// Copies `columns` entries of each row into rows of `width` entries, padded with zeros.
template <class T>
void padRows(Index rows, Index columns, const T* from, Index fromRow, bool conjugated, Index width,
             T* to) {
  parallelRanges(rows, 8.0 * static_cast<double>(rows * width), 64, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      for (Index j = 0; j < width; ++j) {
        const T value = j < columns ? from[i * fromRow + j] : T{};
        to[i * width + j] = conjugated ? conjugate(value) : value;
      }
    }
  });
}

}  // namespace lowrank
