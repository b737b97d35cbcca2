// The step of subspace iteration, declared in unfolding.h.
#include "kernels/stream_product.h"
#include "kernels/unfolding.h"
#include "kernels/vectors.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// Columns of the unfolding that go through both products together. Fewer would not repay packing f.
constexpr Index kBlockColumns = 384;

}  // namespace

template <class T>
void gramProduct(Index before, Index size, Index after, Index rank, const T* x, const T* f,
                 double scale, T* out) {
  // A block is part of one slab x[b, :, :], or several whole ones.
  const Index across = ceilDivide(after, kBlockColumns);
  const Index width = ceilDivide(after, across);
  const Index slabs = kBlockColumns / width;
  const Index slab = size * after;
  const Index blocks = ceilDivide(before, slabs) * across;
  const double work = 4.0 * static_cast<double>(before * slab) * static_cast<double>(rank);
  const int tasks = taskCountFor(work, blocks);
  const Scratch<T> partial((tasks - 1) * size * rank);
  parallelTasks(tasks, [&](int task) {
    const Range range = share(blocks, task, tasks);
    const Scratch<T> middle(kBlockColumns * rank);
    T* sums = task == 0 ? out : partial.data() + (task - 1) * size * rank;
    for (Index block = range.begin; block < range.end; ++block) {
      const Index first = block / across * slabs;
      const Index count = std::min(slabs, before - first);
      const Range columns =
          share(after, static_cast<int>(block % across), static_cast<int>(across));
      const Index run = columns.size();
      const T* start = x + first * slab + columns.begin;
      using View = StreamedOperand<T>;
      streamLeft<T>(after == 1 ? View{start, 1, 0, count, size, 1, 0, size, 1}
                               : View{start, count, slab, run, 1, 1, 0, size, after},
                    {f, rank, 1, true, scale}, rank, middle.data(), rank, false);
      streamLeft<T>(after == 1 ? View{start, 1, 0, size, 1, 1, 0, count, size}
                               : View{start, 1, 0, size, after, count, slab, run, 1},
                    {middle.data(), rank, 1, true, scale}, rank, sums, rank, block > range.begin);
    }
  });
  for (int task = 1; task < tasks; ++task) {
    combine(size * rank * kParts<T>, 1, partsOf(partial.data() + (task - 1) * size * rank), 1,
            partsOf(out), partsOf(out));
  }
}
LOWRANK_FOR_BOTH_SCALARS(gramProduct);

}  // namespace lowrank
