#include "kernels/stream_product.h"

#include "kernels/simd/simd.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// All sizes count doubles.
constexpr Index kPackedBlock = 32768;    // the packed factor stays in L2 beside the stream
constexpr Index kSmallResult = 32768;    // each thread can afford a copy
constexpr Index kReusedRows = 8192;      // a piece of x that several column panels share
constexpr Index kCachedOperand = 65536;  // below this, prefetching only costs
constexpr Index kStridedRuns = 16;       // runs far apart that one tile follows
constexpr Index kRowGrain = 24;          // a multiple of every tile height
// An operand that is read across its rows goes in blocks of this size, two of which fit in L2.
constexpr Index kBlockDepth = 64;
constexpr Index kBlockWidth = 512;
// A block of B that is copied. Its rows are an odd number of cache lines apart.
constexpr Index kCopyDepth = 96;
constexpr Index kCopyWidth = 192;
constexpr Index kCopyRow = kCopyWidth + 8;

Index evenBlock(Index size, Index most) { return ceilDivide(size, ceilDivide(size, most)); }

// Points the product at a copy of its B.
void copyRight(PanelProduct& p, double* copy) {
  for (Index k = 0; k < p.inner; ++k) {
    const double* row = p.b + k * p.bRow;
    for (Index j = 0; j < p.columns; j += 8) __builtin_prefetch(row + 4 * p.bRow + j);
    std::copy_n(row, p.columns, copy + k * kCopyRow);
  }
  p.b = copy;
  p.bRow = kCopyRow;
}

// Where the block after the one at (k, column) begins, going down and then across. After the last
// one comes whatever follows in memory, which is the next batch if there is one.
Index nextBlockAt(Range depths, Index depth, Index step, Range columns, Index width) {
  if (depths.end < depth) return depths.end * step + columns.begin;
  return columns.end < width ? columns.end : depth * step;
}

// One thread's part of streamLeft: some rows of the result, summed over some of the depth.
template <class T>
class LeftStream {
 public:
  LeftStream(const StreamedOperand<T>& x, const SmallOperand<T>& f, Index columns, T* out,
             Index outRow)
      : x_(x),
        f_(f),
        kernels_(simd()),
        columns_(columns),
        padded_(roundUp(columns * kParts<T>, kernels_.lanes)),
        out_(out),
        outRow_(outRow),
        prefetch_(x.batches * x.rows * x.outer * x.inner * kParts<T> > kCachedOperand),
        byDots_(!kIsComplex<T> && x.innerStep == 1 && x.inner >= 3 * kernels_.lanes &&
                columns <= kernels_.fewColumns) {}

  void run(Range rows, Range depth, bool accumulate) const {
    const Index most = std::max<Index>(128, kPackedBlock / padded_) / kParts<T>;
    const Index block = evenBlock(depth.size(), most);
    const Scratch<> packed(roundUp(block, kernels_.lanes) * kParts<T> * padded_);
    for (Index first = depth.begin; first < depth.end;) {
      // A block is a piece of one run of the inner index, or several whole runs.
      const Index left = std::min(block, depth.end - first);
      const Index inner = std::min(left, x_.inner - first % x_.inner);
      const Index outer = inner == x_.inner && x_.innerStep == 1 ? left / inner : 1;
      const Index packedRow = byDots_ ? roundUp(outer * inner, kernels_.lanes) : padded_;
      if (byDots_) {
        const SmallOperand<T> transposed{f_.data + first * f_.rowStep, f_.columnStep, f_.rowStep,
                                         false, f_.scale};
        packRows(transposed, 0, columns_, outer * inner, packedRow, packed.data());
      } else {
        packRows(f_, first, outer * inner, columns_, packedRow, packed.data());
      }
      const T* start = x_.data + first / x_.inner * x_.outerStep + first % x_.inner * x_.innerStep;
      for (Index row = rows.begin; row < rows.end;) {
        const Index count = std::min(rows.end - row, x_.rows - row % x_.rows);
        const T* a = start + row / x_.rows * x_.batchStep + row % x_.rows * x_.rowStep;
        const PanelProduct product{count,
                                   columns_ * kParts<T>,
                                   outer,
                                   inner * kParts<T>,
                                   partsOf(a),
                                   x_.rowStep * kParts<T>,
                                   x_.outerStep * kParts<T>,
                                   1,
                                   packed.data(),
                                   packedRow,
                                   partsOf(out_ + row * outRow_),
                                   outRow_ * kParts<T>,
                                   accumulate || first > depth.begin};
        if (x_.innerStep == 1) {
          alongRows(product);
        } else {
          acrossRows(product, inner);
        }
        row += count;
      }
      first += outer * inner;
    }
  }

 private:
  // The summed index is contiguous.
  void alongRows(PanelProduct p) const {
    if (p.outer > kStridedRuns && prefetch_) {
      for (Index left = p.outer; left > 0; left -= kStridedRuns) {
        p.outer = std::min(left, kStridedRuns);
        alongRows(p);
        p.a += p.outer * p.aOuter;
        p.b += p.outer * p.inner * (byDots_ ? 1 : p.bRow);
        p.accumulate = true;
      }
      return;
    }
    if (prefetch_) p.aAhead = p.inner <= 512 ? 8 * p.aRow * ceilDivide(64, p.inner * p.outer) : 96;
    if (byDots_) return kernels_.rowDots(p);
    const Index block = p.columns <= kernels_.tileColumns
                            ? p.rows
                            : roundUp(ceilDivide(kReusedRows, p.inner * p.outer), kRowGrain);
    for (Index left = p.rows; left > 0; left -= block) {
      p.rows = std::min(left, block);
      kernels_.panelProduct(p);
      p.a += block * p.aRow;
      p.c += block * p.cRow;
    }
  }

  // The rows of the result are contiguous in x: x is read across its rows.
  void acrossRows(const PanelProduct& whole, Index depth) const {
    const Index step = x_.innerStep * kParts<T>;
    const Index streamed = crowdsCache(step) ? kBlockDepth / 2 : kBlockDepth;
    const Index depthBlock = evenBlock(depth, prefetch_ ? streamed : 2 * kBlockDepth);
    const Index rowBlock = kBlockWidth / kParts<T>;
    for (Index row = 0; row < whole.rows; row += rowBlock) {
      for (Index k = 0; k < depth; k += depthBlock) {
        PanelProduct p = whole;
        p.rows = std::min(rowBlock, whole.rows - row);
        const Index count = std::min(depthBlock, depth - k);
        if constexpr (kIsComplex<T>) {
          p.outer = count;
          p.aOuter = step;
          p.inner = 2;
        } else {
          p.inner = count;
          p.aInner = step;
        }
        p.a += row * p.aRow + k * step;
        p.b += k * kParts<T> * p.bRow;
        p.c += row * p.cRow;
        p.accumulate = whole.accumulate || k > 0;
        if (prefetch_) {
          p.aAhead = 16;
          p.nextBlock =
              whole.a + nextBlockAt({k, k + count}, depth, step,
                                    {row * p.aRow, (row + p.rows) * p.aRow}, whole.rows * p.aRow);
          p.nextBlockStep = step;
        }
        kernels_.panelProduct(p);
      }
    }
  }

  const StreamedOperand<T>& x_;
  const SmallOperand<T>& f_;
  const SimdKernels& kernels_;
  Index columns_;
  Index padded_;
  T* out_;
  Index outRow_;
  bool prefetch_;
  bool byDots_;
};

// The columns `range` of one batch of streamRight, with f already packed by rows.
void streamRightPiece(const PanelProduct& whole, Range range, bool prefetch) {
  const SimdKernels& kernels = simd();
  const Index lanes = kernels.lanes;
  const Index depth = whole.inner;
  const Index vectorEnd = range.begin + range.size() / lanes * lanes;
  const bool copies = prefetch && crowdsCache(whole.bRow);
  const Scratch<> block(copies ? kCopyDepth * kCopyRow : 0);
  const Index streamed = whole.rows > 32 ? kBlockDepth : kBlockDepth / 2;
  const Index depthBlock = evenBlock(depth, copies     ? kCopyDepth
                                            : prefetch ? streamed
                                                       : 2 * kBlockDepth);
  const Index columnBlock = copies ? kCopyWidth : roundUp(ceilDivide(kSmallResult, whole.rows), 96);
  for (Index column = range.begin; column < vectorEnd; column += columnBlock) {
    for (Index k = 0; k < depth; k += depthBlock) {
      PanelProduct p = whole;
      p.columns = std::min(columnBlock, vectorEnd - column);
      p.inner = std::min(depthBlock, depth - k);
      p.a += k;
      p.b += k * p.bRow + column;
      p.c += column;
      p.accumulate = whole.accumulate || k > 0;
      if (copies) {
        copyRight(p, block.data());
      } else if (prefetch) {
        // Short rows end before a prefetch along them pays: fetch the next rows instead.
        p.bAhead = p.columns <= kBlockWidth ? depthBlock * p.bRow : 64;
      }
      kernels.panelProduct(p);
    }
  }
  const Index left = range.end - vectorEnd;
  if (left == 0) return;
  // A vector load would run past the end of x, so the last one is moved back, or else copied out.
  const bool movesBack = range.end >= lanes;
  const Scratch<> tail(whole.rows * lanes + (movesBack ? 0 : depth * lanes));
  PanelProduct p = whole;
  p.columns = lanes;
  p.c = tail.data();
  p.cRow = lanes;
  p.accumulate = false;
  if (movesBack) {
    p.b += range.end - lanes;
  } else {
    double* copy = tail.data() + whole.rows * lanes;
    packRows<double>({whole.b + vectorEnd, whole.bRow, 1, false, 1}, 0, depth, left, lanes, copy);
    p.b = copy;
    p.bRow = lanes;
  }
  kernels.panelProduct(p);
  for (Index i = 0; i < whole.rows; ++i) {
    const double* from = tail.data() + i * lanes + (movesBack ? lanes - left : 0);
    double* to = whole.c + i * whole.cRow + vectorEnd;
    for (Index j = 0; j < left; ++j) to[j] = from[j] + (whole.accumulate ? to[j] : 0);
  }
}

}  // namespace

template <class T>
void packRows(const SmallOperand<T>& f, Index first, Index count, Index columns, Index padded,
              double* packed) {
  const double scale = f.scale;
  for (Index k = 0; k < count; ++k) {
    const T* from = f.data + (first + k) * f.rowStep;
    double* to = packed + k * kParts<T> * padded;
    if constexpr (kIsComplex<T>) {
      const double imaginaryScale = f.conjugated ? -scale : scale;
      for (Index j = 0; j < columns; ++j) {
        to[2 * j] = to[padded + 2 * j + 1] = scale * from[j * f.columnStep].real();
        to[2 * j + 1] = imaginaryScale * from[j * f.columnStep].imag();
        to[padded + 2 * j] = -to[2 * j + 1];
      }
      for (Index j = 2 * columns; j < padded; ++j) to[j] = to[padded + j] = 0;
    } else {
      // Tiny rows would spend their time in the calls that a compiler makes of separate loops.
      if (columns < 16) {
        for (Index j = 0; j < padded; ++j) to[j] = j < columns ? scale * from[j * f.columnStep] : 0;
        continue;
      }
      for (Index j = 0; j < columns; ++j) to[j] = scale * from[j * f.columnStep];
      std::fill(to + columns, to + padded, 0.0);
    }
  }
}
LOWRANK_FOR_BOTH_SCALARS(packRows);

template <class T>
void streamLeft(const StreamedOperand<T>& x, const SmallOperand<T>& f, Index columns, T* out,
                Index outRow, bool accumulate) {
  const Index rows = x.batches * x.rows;
  const Index depth = x.outer * x.inner;
  const Index size = rows * columns;
  const double work = 2.0 * static_cast<double>(rows * depth * kParts<T>) *
                      static_cast<double>(std::max<Index>(8, columns * kParts<T>));
  const LeftStream<T> stream(x, f, columns, out, outRow);
  if (rows >= depth || size > kSmallResult) {
    parallelRanges(rows, work, 8, [&](Range range) { stream.run(range, {0, depth}, accumulate); });
    return;
  }
  // A small result: each task sums its own part of the depth, and so packs its own part of f.
  const int tasks = taskCountFor(work, depth);
  const Scratch<T> partial((tasks - 1) * size);
  parallelTasks(tasks, [&](int task) {
    const Range part = share(depth, task, tasks);
    if (task == 0) return stream.run({0, rows}, part, accumulate);
    LeftStream<T>(x, f, columns, partial.data() + (task - 1) * size, columns)
        .run({0, rows}, part, false);
  });
  for (int task = 1; task < tasks; ++task) {
    const T* from = partial.data() + (task - 1) * size;
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 0; j < columns; ++j) out[i * outRow + j] += from[i * columns + j];
    }
  }
}
LOWRANK_FOR_BOTH_SCALARS(streamLeft);

void streamRight(const SmallOperand<double>& f, Index rows, Index depth, const double* x,
                 Index xRow, Index columns, Index batches, double* out, Index outRow,
                 bool accumulate) {
  const bool inPlace = f.scale == 1 && f.columnStep == 1;
  const Scratch<> packed(inPlace ? 0 : rows * depth);
  if (!inPlace) packRows(f, 0, rows, depth, depth, packed.data());
  const Index entries = batches * depth * columns;
  const double work =
      2.0 * static_cast<double>(entries) * static_cast<double>(std::max<Index>(8, rows));
  parallelRanges(batches * columns, work, batches >= 16 ? columns : 32, [&](Range range) {
    for (Index at = range.begin; at < range.end;) {
      const Index batch = at / columns;
      const Index end = std::min(range.end, (batch + 1) * columns);
      const PanelProduct whole{rows,
                               columns,
                               1,
                               depth,
                               inPlace ? f.data : packed.data(),
                               inPlace ? f.rowStep : depth,
                               0,
                               1,
                               x + batch * depth * xRow,
                               xRow,
                               out + batch * rows * outRow,
                               outRow,
                               accumulate};
      streamRightPiece(whole, {at - batch * columns, end - batch * columns},
                       entries > kCachedOperand);
      at = end;
    }
  });
}

}  // namespace lowrank
