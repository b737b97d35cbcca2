#pragma once

#include "kernels/simd/packs.h"
#include "kernels/slices.h"
#include "runtime/scratch.h"

namespace lowrank {

// Forms design rows, padded to whole packs. All tasks share one.
template <class T>
class SliceDesign {
 public:
  SliceDesign(const FibreTree<T>& x, const FactoredModel<T>& model)
      : rank(model.ranks[0]),
        lanes(lanesFor<T>(rank)),
        width(roundUp(rank, lanes)),
        x_(x),
        model_(model),
        padded_(paddedRows() * width) {
    if (model.core) {
      padRows(paddedRows(), rank, model.core, rank, false, width, padded_.data());
      return;
    }
    factors_.resize(x.order());
    for (Index k = 1, row = 0; k < x.order(); row += x.shape[k++]) {
      factors_[k] = padded_.data() + row * width;
      padRows(x.shape[k], rank, model.factors[k], rank, false, width, factors_[k]);
    }
  }

  const Index rank;
  const Index lanes;
  const Index width;

  // The working memory that `fill` needs, in entries. It must last from call to call.
  Index room() const { return model_.core ? x_.order() * paddedRows() * width : 0; }

  // Calls body(tag, slice, entries, room) for each slice that has entries, in parallel.
  template <class Body>
  void forEachSlice(const Body& body) const {
    const double work = 4.0 * static_cast<double>(x_.count * width * (rank + x_.order()));
    const int tasks = taskCountFor(work, x_.count);
    parallelTasks(tasks, [&](int task) {
      const Scratch<T> partials(room());
      const Range mine = x_.shareOfRuns(task, tasks, 1);
      withPacks<T>(lanes, [&](auto tag) {
        for (Index begin = mine.begin, end = begin; begin < mine.end; begin = end) {
          const Index slice = x_.at(begin, 0);
          while (end < mine.end && x_.indexOf(end)[0] == slice) ++end;
          body(tag, slice, Range{begin, end}, partials.data());
        }
      });
    });
  }

  // Writes the design rows of `entries`. `continues` says that the last call ended where they
  // begin.
  template <class Pack>
  void fill(Range entries, bool continues, T* partials, Pack* rows) const {
    const Index packs = width / kLanesOf<T, Pack>;
    for (Index entry = entries.begin; entry < entries.end; ++entry, rows += packs) {
      if (model_.core) {
        const Index branch = continues || entry > entries.begin ? x_.branchOf(entry) : 0;
        contractCore(entry, branch, packs, packsAt<Pack>(partials), rows);
        continue;
      }
      const Pack* first = packsAt<Pack>(factors_[1]) + x_.at(entry, 1) * packs;
      const Pack* last = packsAt<Pack>(factors_.back()) + x_.at(entry, x_.order() - 1) * packs;
      for (Index c = 0; c < packs; ++c) {
        Pack product = first[c];
        if (x_.order() > 2) multiplyBy(product, last[c]);
        rows[c] = product;
      }
      for (Index k = 2; k < x_.order() - 1; ++k) {
        const Pack* row = packsAt<Pack>(factors_[k]) + x_.at(entry, k) * packs;
        for (Index c = 0; c < packs; ++c) multiplyBy(rows[c], row[c]);
      }
    }
  }

 private:
  Index paddedRows() const {
    Index rows = model_.core ? 1 : 0;
    for (Index k = 1; k < x_.order(); ++k) {
      rows = model_.core ? rows * model_.ranks[k] : rows + x_.shape[k];
    }
    return rows;
  }

  // Modes before `branch` have the indices of the entry before, whose partial products still hold.
  template <class Pack>
  void contractCore(Index entry, Index branch, Index packs, Pack* partials, Pack* out) const {
    const Pack* from = packsAt<Pack>(padded_.data());
    const Index last = x_.order() - 1;
    for (Index k = 1; k <= last; ++k) {
      Index length = packs;
      for (Index later = k + 1; later <= last; ++later) length *= model_.ranks[later];
      Pack* to = k == last ? out : partials;
      if (k >= branch || k == last) {
        const T* row = model_.factors[k] + x_.at(entry, k) * model_.ranks[k];
        for (Index c = 0; c < length; ++c) {
          Pack sum{};
          for (Index r = 0; r < model_.ranks[k]; ++r) addProduct(sum, row[r], from[r * length + c]);
          to[c] = sum;
        }
      }
      from = to;
      partials += length;
    }
  }

  const FibreTree<T>& x_;
  const FactoredModel<T>& model_;
  // The core, or else the factors from the second on.
  Scratch<T> padded_;
  std::vector<T*> factors_;
};

// gram[r, s] += Σ conj(z[r])·z[s] over `count` padded rows, for s ≤ r and the rest of its pack.
template <class T, class Pack>
inline void addGram(Index count, Index packs, const Pack* z, Pack* gram) {
  constexpr Index kLanes = kLanesOf<T, Pack>;
  for (Index band = 0; band < packs; ++band) {
    for (Index c = 0; c <= band; ++c) {
      Pack sums[kLanes] = {};
      for (const Pack* row = z; row < z + count * packs; row += packs) {
        const T* left = reinterpret_cast<const T*>(row + band);
#pragma GCC unroll 8
        for (Index r = 0; r < kLanes; ++r) addProduct(sums[r], conjugate(left[r]), row[c]);
      }
      for (Index r = 0; r < kLanes; ++r) gram[(band * kLanes + r) * packs + c] += sums[r];
    }
  }
}

}  // namespace lowrank
