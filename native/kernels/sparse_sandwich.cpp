#include "kernels/sparse_sandwich.h"

#include <vector>

#include "kernels/block_steps.h"

namespace lowrank {
namespace {

// out += factor · row `row` of a.
template <class T>
void addRow(const SparseStack<T>& a, Index row, T factor, T* out) {
  for (Index at = a.pattern.starts[row]; at < a.pattern.starts[row + 1]; ++at) {
    out[a.pattern.columns[at]] += times(factor, a.values[at]);
  }
}

// One row of left_b · x, which remembers the columns that it has touched.
template <class T>
class Intermediate {
 public:
  explicit Intermediate(Index columns) : values_(columns), seen_(columns) {}

  void addDense(T factor, const T* row) {
    const auto columns = static_cast<Index>(values_.size());
    addBlock<T>({values_.data(), 1, columns, columns, true}, factor, {row, columns});
    if (touched_.empty()) {
      for (Index j = 0; j < columns; ++j) touched_.push_back(j);
    }
  }

  void addSparse(T factor, const SparseStack<T>& x, Index row) {
    addRow(x, row, factor, values_.data());
    for (Index at = x.pattern.starts[row]; at < x.pattern.starts[row + 1]; ++at) {
      const Index j = x.pattern.columns[at];
      if (seen_[j] == 0) touched_.push_back(j);
      seen_[j] = 1;
    }
  }

  // out += this row · the matrix that begins at `firstRow`; then the row is zero again.
  void flush(const SparseStack<T>& right, Index firstRow, T* out) {
    for (const Index j : touched_) {
      if (values_[j] != T{}) addRow(right, firstRow + j, values_[j], out);
      values_[j] = T{};
      seen_[j] = 0;
    }
    touched_.clear();
  }

 private:
  std::vector<T> values_;
  std::vector<char> seen_;
  std::vector<Index> touched_;
};

}  // namespace

template <class T>
void sparseSandwich(Index terms, Index rows, Index columns, SparseStack<T> left,
                    SparseStack<T> right, const RowPattern* pattern, const T* x, T* y) {
  const double work = 2.0 * left.pattern.starts[terms * rows] * static_cast<double>(columns);
  parallelRanges(rows, work, 1, [&](Range range) {
    Intermediate<T> partial(columns);
    std::vector<T> sums(columns);
    for (Index i = range.begin; i < range.end; ++i) {
      std::fill(sums.begin(), sums.end(), T{});
      for (Index b = 0; b < terms; ++b) {
        const std::int32_t* start = left.pattern.starts + b * rows + i;
        for (Index at = start[0]; at < start[1]; ++at) {
          const Index k = left.pattern.columns[at];
          if (pattern == nullptr) {
            partial.addDense(left.values[at], x + k * columns);
          } else {
            partial.addSparse(left.values[at], {*pattern, x}, k);
          }
        }
        partial.flush(right, b * columns, sums.data());
      }
      if (pattern == nullptr) {
        std::copy(sums.begin(), sums.end(), y + i * columns);
        continue;
      }
      for (Index at = pattern->starts[i]; at < pattern->starts[i + 1]; ++at) {
        y[at] = sums[pattern->columns[at]];
      }
    }
  });
}
LOWRANK_FOR_BOTH_SCALARS(sparseSandwich);

}  // namespace lowrank
