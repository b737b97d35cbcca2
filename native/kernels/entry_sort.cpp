#include "kernels/entry_sort.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

namespace lowrank {
namespace {

// Few enough buckets that their write positions stay in the cache.
constexpr int kMostDigitBits = 10;

struct List {
  std::int32_t* indices;
  double* values;
};

// An order of 0 stands for any; a fixed one turns each copy into a few moves.
template <Index kOrder>
class Sorter {
 public:
  Sorter(Index order, Index parts, Index count) : order_(order), parts_(parts), count_(count) {}

  Index run(const std::vector<Index>& shape, List list, List spare) const {
    List sorted = list;
    for (Index mode = isSorted(list) ? -1 : order() - 1; mode >= 0; --mode) {
      int width = 0;
      while (width < 31 && (Index{1} << width) < shape[mode]) ++width;
      const int passes = (width + kMostDigitBits - 1) / kMostDigitBits;
      for (int pass = 0; pass < passes; ++pass) {
        const int bits = (width + passes - 1) / passes;
        distribute(sorted, spare, mode, pass * bits, bits);
        std::swap(sorted, spare);
      }
    }
    return sumDuplicates(sorted, list);
  }

 private:
  Index order() const { return kOrder > 0 ? kOrder : order_; }
  const std::int32_t* indexOf(List list, Index entry) const {
    return list.indices + entry * order();
  }

  void move(List from, Index entry, List to, Index place) const {
    for (Index k = 0; k < order(); ++k) to.indices[place * order() + k] = indexOf(from, entry)[k];
    to.values[place * parts_] = from.values[entry * parts_];
    if (parts_ == 2) to.values[2 * place + 1] = from.values[2 * entry + 1];
  }

  bool isSorted(List list) const {
    for (Index entry = 1; entry < count_; ++entry) {
      const std::int32_t* index = indexOf(list, entry);
      if (std::lexicographical_compare(index, index + order(), index - order(), index))
        return false;
    }
    return true;
  }

  // One stable pass of a radix sort.
  void distribute(List from, List to, Index mode, int shift, int bits) const {
    const auto digitOf = [&](Index entry) {
      return (indexOf(from, entry)[mode] >> shift) & ((1 << bits) - 1);
    };
    std::array<Index, (1 << kMostDigitBits) + 1> starts{};
    for (Index entry = 0; entry < count_; ++entry) ++starts[digitOf(entry) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (Index entry = 0; entry < count_; ++entry) {
      // The bound matters only if the caller's arrays overlap.
      move(from, entry, to, std::min(starts[digitOf(entry)]++, count_ - 1));
    }
  }

  Index sumDuplicates(List from, List to) const {
    Index kept = 0;
    for (Index entry = 0; entry < count_; ++entry) {
      const std::int32_t* index = indexOf(from, entry);
      if (kept == 0 || !std::equal(index, index + order(), indexOf(to, kept - 1))) {
        move(from, entry, to, kept++);
        continue;
      }
      for (Index k = 0; k < parts_; ++k) {
        to.values[(kept - 1) * parts_ + k] += from.values[entry * parts_ + k];
      }
    }
    return kept;
  }

  Index order_;
  Index parts_;
  Index count_;
};

}  // namespace

Index sortEntries(const std::vector<Index>& shape, Index parts, Index count, std::int32_t* indices,
                  double* values, std::int32_t* spareIndices, double* spareValues) {
  const auto order = static_cast<Index>(shape.size());
  const List list{indices, values};
  const List spare{spareIndices, spareValues};
  if (order == 3) return Sorter<3>(order, parts, count).run(shape, list, spare);
  if (order == 4) return Sorter<4>(order, parts, count).run(shape, list, spare);
  return Sorter<0>(order, parts, count).run(shape, list, spare);
}

}  // namespace lowrank
