#include "kernels/slices.h"

#include "kernels/slice_design.h"

namespace lowrank {
namespace {

// Design rows that are formed at a time, so that they stay in the first cache.
constexpr Index kBlock = 64;

// Calls body(block, rows) for the design rows of `entries`, a block at a time.
template <class Pack, class T, class Body>
void forEachBlock(const SliceDesign<T>& design, Range entries, T* partials, const Body& body) {
  const Scratch<T> rows(kBlock * design.width);
  for (Index begin = entries.begin; begin < entries.end; begin += kBlock) {
    const Range block{begin, std::min(begin + kBlock, entries.end)};
    design.fill(block, begin > entries.begin, partials, packsAt<Pack>(rows.data()));
    body(block, packsAt<Pack>(rows.data()));
  }
}

}  // namespace

template <class T>
void modelAtEntries(const FibreTree<T>& x, const FactoredModel<T>& model, T* out) {
  const SliceDesign<T> design(x, model);
  const Index packs = design.width / design.lanes;
  const Scratch<T> own(x.shape[0] * design.width);
  padRows(x.shape[0], design.rank, model.factors[0], design.rank, false, design.width, own.data());
  design.forEachSlice([&](auto tag, Index slice, Range entries, T* partials) {
    using Pack = typename decltype(tag)::Pack;
    const Pack* row = packsAt<Pack>(own.data()) + slice * packs;
    forEachBlock<Pack>(design, entries, partials, [&](Range block, const Pack* z) {
      for (Index entry = block.begin; entry < block.end; ++entry, z += packs) {
        out[entry] = sumOfProducts<T>(packs, row, z);
      }
    });
  });
}
LOWRANK_FOR_BOTH_SCALARS(modelAtEntries);

template <class T>
void sliceEquations(const FibreTree<T>& x, const FactoredModel<T>& model, T* grams, T* sides) {
  const SliceDesign<T> design(x, model);
  const Index rank = design.rank;
  const Index width = design.width;
  const Index packs = width / design.lanes;
  const Index pairs = rank * (rank + 1) / 2;
  std::fill_n(grams, x.shape[0] * pairs, T{});
  std::fill_n(sides, x.shape[0] * rank, T{});
  design.forEachSlice([&](auto tag, Index slice, Range entries, T* partials) {
    using Pack = typename decltype(tag)::Pack;
    // The last row is the conjugate of the right side.
    const Scratch<T> sums((width + 1) * width);
    std::fill_n(sums.data(), (width + 1) * width, T{});
    Pack* gram = packsAt<Pack>(sums.data());
    forEachBlock<Pack>(design, entries, partials, [&](Range block, const Pack* z) {
      addGram<T>(block.size(), packs, z, gram);
      for (Index c = 0; c < packs; ++c) {
        Pack side{};
        for (Index j = 0; j < block.size(); ++j) {
          addProduct(side, x.scale * conjugate(x.values[block.begin + j]), z[j * packs + c]);
        }
        gram[width * packs + c] += side;
      }
    });
    T* triangle = grams + slice * pairs;
    for (Index r = 0; r < rank; ++r) {
      for (Index s = 0; s <= r; ++s) *triangle++ = sums[r * width + s];
      sides[slice * rank + r] = conjugate(sums[width * width + r]);
    }
  });
}
LOWRANK_FOR_BOTH_SCALARS(sliceEquations);

}  // namespace lowrank
