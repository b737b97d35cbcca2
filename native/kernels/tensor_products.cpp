#include "kernels/tensor_products.h"

#include <numeric>

#include "kernels/permute.h"
#include "kernels/simd/simd.h"
#include "kernels/stream_product.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

constexpr Index kBeyondCache = Index{1} << 21;

template <class T>
StreamedOperand<T> unfolding(ModeSplit split, const T* x) {
  const Index slab = split.inner * split.after;
  const Index outerStep = split.before * slab;
  if (split.after == 1)
    return {x, 1, 0, split.before, slab, split.outer, outerStep, split.inner, 1};
  return {x, split.before, slab, split.after, 1, split.outer, outerStep, split.inner, split.after};
}

}  // namespace

template <class T>
void contractTensor(ModeSplit split, Index rank, const T* x, const T* f, double scale, T* out) {
  if (split.inner == 1) split = {1, 1, split.outer, split.before * split.after};
  if constexpr (!kIsComplex<T>) {
    // At a low rank, vectors are better spent along the tensor's rows, and the result turned after.
    if (rank <= simd().fewColumns && split.outer == 1 && split.after >= 24 &&
        split.inner >= 8 * rank) {
      const Index slab = rank * split.after;
      const Scratch<> turned(split.before * slab);
      streamRight({f, 1, rank, false, scale}, rank, split.inner, x, split.after, split.after,
                  split.before, turned.data(), split.after, false);
      for (Index b = 0; b < split.before; ++b)
        transpose(rank, split.after, turned.data() + b * slab, split.after, out + b * slab, rank);
      return;
    }
  }
  streamLeft<T>(unfolding(split, x), {f, rank, 1, true, scale}, rank, out, rank, false);
}
LOWRANK_FOR_BOTH_SCALARS(contractTensor);

template <class T>
void contractPartial(ModeSplit split, Index rank, const T* t, const T* f, bool accumulate, T* out) {
  const Index depth = split.outer * split.inner;
  const Scratch<T> conjugated(kIsComplex<T> ? depth * rank : 0);
  if constexpr (kIsComplex<T>) {
    std::transform(f, f + depth * rank, conjugated.data(),
                   [](T value) { return conjugate(value); });
    f = conjugated.data();
  }
  const Index width = rank * kParts<T>;
  const Index rows = split.before * split.after;
  const Index slab = split.inner * split.after * rank;
  // Long strided sums go a few rows of t at a time; short rows are read nearly in order anyway.
  const Index depthBlock = std::max<Index>(8, 2048 / (split.after * width));
  const Index ahead = split.after * width > 1024 ? std::max<Index>(8 * width, 128)
                                                 : depthBlock * split.after * width;
  const SimdKernels& kernels = simd();
  const double work = 16.0 * static_cast<double>(rows * depth * width);
  parallelRanges(rows, work, 4, [&](Range range) {
    for (Index row = range.begin; row < range.end;) {
      const Index count = std::min(range.end - row, split.after - row % split.after);
      const T* start = t + row / split.after * slab + row % split.after * rank;
      for (Index o = 0; o < split.outer; ++o) {
        for (Index i = 0; i < split.inner; i += depthBlock) {
          kernels.columnwiseProduct(
              {count, width, std::min(depthBlock, split.inner - i),
               partsOf(start + o * split.before * slab + i * split.after * rank),
               split.after * width, partsOf(f + (o * split.inner + i) * rank),
               partsOf(out + row * rank), kIsComplex<T>, accumulate || o > 0 || i > 0, ahead});
        }
      }
      row += count;
    }
  });
}
LOWRANK_FOR_BOTH_SCALARS(contractPartial);

template <class T>
void tensorTimesMatrix(Index before, Index size, Index after, const T* x, Operand<T> f, Index rows,
                       double scale, T* out) {
  const Index rowStep = transposes(f.op) ? 1 : f.rowStep;
  const Index sumStep = transposes(f.op) ? f.rowStep : 1;
  const SmallOperand<T> transposed{f.data, sumStep, rowStep, conjugates(f.op), scale};
  if (after == 1) {
    return streamLeft<T>(unfolding({1, before, size, 1}, x), transposed, rows, out, rows, false);
  }
  // With narrow vectors, streamLeft reads a large tensor faster, if there is little to turn.
  const bool shrinksFromMemory = simd().lanes <= 4 && before * size * after > kBeyondCache &&
                                 rows >= 4 && rows <= std::min<Index>(32, size / 2) && after >= 32;
  if constexpr (!kIsComplex<T>) {
    if (!shrinksFromMemory && (after >= 16 || after % simd().lanes == 0)) {
      return streamRight({f.data, rowStep, sumStep, false, scale}, rows, size, x, after, after,
                         before, out, after, false);
    }
  }
  // Pieces of the result are computed with the new mode last, then turned while still in cache.
  const Index pieceRows = std::max<Index>(64, (shrinksFromMemory ? 65536 : 16384) / rows);
  const Index width = std::min(after, pieceRows);
  const Index batches = pieceRows / width;
  const Index across = ceilDivide(after, width);
  const double work = 2.0 * static_cast<double>(before * size * after * kParts<T>) *
                      static_cast<double>(rows * kParts<T>);
  parallelRanges(ceilDivide(before, batches) * across, work, 1, [&](Range range) {
    const Scratch<T> piece(batches * width * rows);
    for (Index at = range.begin; at < range.end; ++at) {
      const Index batch = at / across * batches;
      const Index column = at % across * width;
      const Index batchCount = std::min(batches, before - batch);
      const Index count = std::min(width, after - column);
      streamLeft<T>({x + batch * size * after + column, batchCount, size * after, count, 1, 1, 0,
                     size, after},
                    transposed, rows, piece.data(), rows, false);
      for (Index b = 0; b < batchCount; ++b) {
        transpose(count, rows, piece.data() + b * count * rows, rows,
                  out + (batch + b) * rows * after + column, after);
      }
    }
  });
}
LOWRANK_FOR_BOTH_SCALARS(tensorTimesMatrix);

template <class T>
void khatriRao(Index aRows, Index bRows, Index rank, const T* a, const T* b, T* out) {
  const double work = 8.0 * static_cast<double>(aRows * bRows * rank * kParts<T>);
  parallelRanges(aRows, work, 1, [&](Range range) {
    for (Index i = range.begin; i < range.end; ++i) {
      for (Index j = 0; j < bRows; ++j) {
        T* row = out + (i * bRows + j) * rank;
        for (Index r = 0; r < rank; ++r) row[r] = times(a[i * rank + r], b[j * rank + r]);
      }
    }
  });
}
LOWRANK_FOR_BOTH_SCALARS(khatriRao);

template <class T>
double squaredResidual(Index aRows, Index bRows, Index cRows, Index rank, const T* x, double scale,
                       const T* a, const T* b, const T* c) {
  const SimdKernels& kernels = simd();
  const Index rows = aRows * bRows;
  const Index depth = rank * kParts<T>;
  const Index columnBlock = std::min<Index>(cRows, 512 / kParts<T>);
  const Index padded = roundUp(columnBlock * kParts<T>, kernels.lanes);
  const Index rowBlock = roundUp(ceilDivide(2048, padded), 8);
  const double work =
      static_cast<double>(rows * cRows * kParts<T>) * static_cast<double>(2 * depth + 8);
  const int tasks = taskCountFor(work, rows);
  const Scratch<> totals(tasks);
  parallelTasks(tasks, [&](int task) {
    const Range range = share(rows, task, tasks);
    const Scratch<> right(depth * padded);
    const Scratch<T> left(rowBlock * rank);
    const Scratch<> model(rowBlock * padded);
    long double total = 0;
    for (Index column = 0; column < cRows; column += columnBlock) {
      const Index columns = std::min(columnBlock, cRows - column);
      const Index width = columns * kParts<T>;
      packRows<T>({c + column * rank, 1, rank, false, 1}, 0, rank, columns, padded, right.data());
      for (Index row = range.begin; row < range.end; row += rowBlock) {
        const Index count = std::min(rowBlock, range.end - row);
        for (Index i = 0, ia = row / bRows, ib = row % bRows; i < count; ++i) {
          for (Index r = 0; r < rank; ++r) {
            left[i * rank + r] = times(a[ia * rank + r], b[ib * rank + r]);
          }
          if (++ib == bRows) {
            ib = 0;
            ++ia;
          }
        }
        kernels.panelProduct({count, width, 1, depth, partsOf(left.data()), depth, 0, 1,
                              right.data(), padded, model.data(), width, false});
        const Index run = columns == cRows ? count : 1;
        for (Index i = 0; i < count; i += run) {
          total +=
              kernels.squaredDistance(run * width, scale, partsOf(x + (row + i) * cRows + column),
                                      model.data() + i * width);
        }
      }
    }
    totals[task] = static_cast<double>(total);
  });
  return std::accumulate(totals.data(), totals.data() + tasks, 0.0);
}
LOWRANK_FOR_BOTH_SCALARS(squaredResidual);

}  // namespace lowrank
