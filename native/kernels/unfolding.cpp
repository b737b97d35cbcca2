#include "kernels/unfolding.h"

#include "kernels/simd/simd.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

constexpr Index kLine = 8;

// One run of entries that lie side by side in the tensor.
template <class T>
void copyRun(const MatrixView<T>& a, const T* from, Index count, Index ahead, double* to,
             Index step, Index imaginary) {
  const double scale = a.scale;
  for (Index at = 0; at < count * kParts<T>; at += kLine) {
    __builtin_prefetch(partsOf(from + ahead) + at, 0, 2);
  }
  if constexpr (kIsComplex<T>) {
    const double imaginaryScale = a.conjugated ? -scale : scale;
    for (Index i = 0; i < count; ++i) {
      to[i * step] = scale * from[i].real();
      to[i * step + imaginary] = imaginaryScale * from[i].imag();
    }
  } else if (step == 1) {
    simd().combine(count, scale, from, 0, from, to);
  } else {
    for (Index i = 0; i < count; ++i) to[i * step] = scale * from[i];
  }
}

// Adds the lower triangle of blockᵀ · block to `sums`. Rows of both lie `stride` apart.
void addLowerGram(const double* block, Index rows, Index width, Index stride, double* sums) {
  const SimdKernels& kernels = simd();
  // Narrow panels waste less above the diagonal; wide ones load less.
  const Index panel = kernels.lanes * (width <= 12 * kernels.lanes ? 2 : 3);
  for (Index j = 0; j < width; j += panel) {
    kernels.panelProduct({width - j, std::min(panel, width - j), 1, rows, block + j, 1, 0, stride,
                          block + j, stride, sums + j * stride + j, stride, true});
  }
}

}  // namespace

template <class T>
void copyRows(const MatrixView<T>& a, Range rows, BlockLayout layout, double* block) {
  const Axis& columns = a.columns;
  if (columns.innerStep == 1 && (columns.inner > 1 || a.rows.innerStep != 1)) {
    const Index ahead = a.rows.offset(rows.end) - a.rows.offset(rows.begin);
    for (Index o = 0; o < columns.outer; ++o) {
      const T* from = a.data + o * columns.outerStep;
      double* to = block + o * columns.inner * layout.columnStep;
      for (Index i = rows.begin; i < rows.end; ++i, to += layout.rowStep) {
        copyRun(a, from + (a.rows.outer == 1 ? i * a.rows.innerStep : a.rows.offset(i)),
                columns.inner, ahead, to, layout.columnStep, layout.imaginary);
      }
    }
    return;
  }
  for (Index i = rows.begin; i < rows.end;) {
    const Index count = std::min(rows.end - i, a.rows.inner - i % a.rows.inner);
    const T* from = a.data + a.rows.offset(i);
    const Index ahead = a.rows.offset(i + rows.size()) - a.rows.offset(i);
    double* to = block + (i - rows.begin) * layout.rowStep;
    for (Index o = 0; o < columns.outer; ++o) {
      for (Index j = 0; j < columns.inner; ++j, to += layout.columnStep) {
        copyRun(a, from + o * columns.outerStep + j * columns.innerStep, count, ahead, to,
                layout.rowStep, layout.imaginary);
      }
    }
    i += count;
  }
}
LOWRANK_FOR_BOTH_SCALARS(copyRows);

// A complex matrix is taken as a real one of twice the width, whose Gram matrix holds all four
// products of parts.
template <class T>
void gramMatrix(const MatrixView<T>& a, T* out) {
  const Index m = a.rows.size();
  const Index n = a.columns.size();
  const Index width = n * kParts<T>;
  // An odd number of cache lines keeps the rows of a panel out of each other's cache sets.
  const Index stride = (ceilDivide(width, kLine) | 1) * kLine;
  const Index height = width <= 64 ? 64 : 128;
  const double work = static_cast<double>(m * width) * static_cast<double>(width + 16);
  const int tasks = taskCountFor(work, ceilDivide(m, std::max(height, n / 2)));
  const Scratch<> sums(tasks * width * stride);
  parallelTasks(tasks, [&](int task) {
    const Range range = share(m, task, tasks, kLine);
    const Scratch<> block(height * stride);
    double* own = sums.data() + task * width * stride;
    std::fill_n(block.data(), height * stride, 0.0);
    std::fill_n(own, width * stride, 0.0);
    for (Index row = range.begin; row < range.end; row += height) {
      const Range rows{row, std::min(range.end, row + height)};
      copyRows(a, rows, {stride, kParts<T>, 1}, block.data());
      addLowerGram(block.data(), rows.size(), width, stride, own);
    }
  });
  for (int task = 1; task < tasks; ++task) {
    simd().combine(width * stride, 1, sums.data() + task * width * stride, 1, sums.data(),
                   sums.data());
  }
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) {
      const double* sum = sums.data() + (i * stride + j) * kParts<T>;
      if constexpr (kIsComplex<T>) {
        out[i * n + j] = {sum[0] + sum[stride + 1], i == j ? 0 : sum[1] - sum[stride]};
      } else {
        out[i * n + j] = *sum;
      }
      out[j * n + i] = conjugate(out[i * n + j]);
    }
  }
}
LOWRANK_FOR_BOTH_SCALARS(gramMatrix);

}  // namespace lowrank
