#include "kernels/train_products.h"

#include "kernels/gemm.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// Entries of an intermediate that stay in L2 between the stages of a product.
constexpr Index kCachedEntries = 24576;

// Sizes for one value of the test index a.
struct Extents {
  Index columns = 1;  // of all modes together
  Index rows = 1;
  Index bond = 0;     // β · b′
  Index largest = 0;  // of any intermediate
  double work = 0;
};

template <class T>
Extents extentsOf(const LeftPart<T>& part) {
  Extents extents;
  for (const PackedCore<T>& core : part.cores) extents.columns *= core.columns;
  Index size = part.operatorRank * extents.columns * part.trialRight;
  extents.bond = part.operatorRank * part.trialRight;
  extents.largest = size;
  extents.work = static_cast<double>(size) * static_cast<double>(part.trialRank);
  for (const PackedCore<T>& core : part.cores) {
    const Index vectors = size / (core.left * core.columns);
    Index entries = 3 * Index{core.rowStarts[core.rows * core.right]};
    for (Index i = 0; i < core.pieceCount; ++i) {
      entries += Index{core.pieces[i].rows} * core.pieces[i].columns;
    }
    extents.work += static_cast<double>(vectors) * static_cast<double>(entries);
    size = vectors * core.rows * core.right;
    extents.largest = std::max(extents.largest, size);
    extents.rows *= core.rows;
    extents.bond = core.right * part.trialRight;
  }
  extents.work *= 2 * kParts<T> * kParts<T>;
  return extents;
}

// Forms the open product a few test indices at a time: in `out`, or else in scratch memory, where
// finish(first, count, product) finds it.
template <class T, class Finish>
void inBlocks(const LeftPart<T>& part, const Extents& extents, T* out, const Finish& finish) {
  const double work = extents.work * static_cast<double>(part.testRank) * (out == nullptr ? 2 : 1);
  parallelRanges(part.testRank, work, 1, [&](Range range) {
    // Each block reads all of x, which pays only if the block has some height.
    const Index most =
        std::max(kCachedEntries / extents.largest, ceilDivide(12, part.operatorRank));
    const Index block = ceilDivide(range.size(), ceilDivide(range.size(), most));
    const Scratch<T> first(block * extents.largest);
    const Scratch<T> second(block * extents.largest);
    for (Index a = range.begin; a < range.end; a += block) {
      const Index count = std::min(block, range.end - a);
      T* last = out == nullptr ? nullptr : out + a * extents.rows * extents.bond;
      size_t stagesLeft = part.cores.size();
      const auto target = [&] {
        if (stagesLeft == 0 && last != nullptr) return last;
        return stagesLeft % 2 == 0 ? first.data() : second.data();
      };
      Index width = extents.columns * part.trialRight;
      Index batches = count;
      T* current = target();
      gemm<T>(count * part.operatorRank, width, part.trialRank, 1,
              {part.environment + a * part.operatorRank * part.trialRank, part.trialRank},
              {part.x, width}, 0, current, width);
      for (const PackedCore<T>& core : part.cores) {
        --stagesLeft;
        width /= core.columns;
        applyPackedCore(core, batches, width, current, target());
        current = target();
        batches *= core.rows;
      }
      finish(a, count, current);
    }
  });
}

}  // namespace

template <class T>
void openProduct(const LeftPart<T>& part, T* out) {
  inBlocks(part, extentsOf(part), out, [](Index, Index, const T*) {});
}
LOWRANK_FOR_BOTH_SCALARS(openProduct);

template <class T>
void localProduct(const LeftPart<T>& part, Index testRight, const T* right, T* out) {
  const Extents extents = extentsOf(part);
  inBlocks<T>(part, extents, nullptr, [&](Index first, Index count, const T* open) {
    gemm<T>(count * extents.rows, testRight, extents.bond, 1, {open, extents.bond},
            {right, extents.bond, Op::kTranspose}, 0, out + first * extents.rows * testRight,
            testRight);
  });
}
LOWRANK_FOR_BOTH_SCALARS(localProduct);

template <class T>
void nextEnvironment(const LeftPart<T>& part, Index testRight, const T* y, T* out) {
  const Extents extents = extentsOf(part);
  const Index depth = part.testRank * extents.rows;
  const Scratch<T> open(depth * extents.bond);
  openProduct(part, open.data());
  gemm<T>(testRight, extents.bond, depth, 1, {y, testRight, Op::kAdjoint},
          {open.data(), extents.bond}, 0, out, extents.bond);
}
LOWRANK_FOR_BOTH_SCALARS(nextEnvironment);

}  // namespace lowrank
