// Block-sparse kernels. lib/native/block-kernels.ts describes the tables that they read.
#include <atomic>
#include <stdexcept>

#include "bindings/arguments.h"
#include "kernels/block_steps.h"
#include "kernels/sparse_sandwich.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

constexpr Index kStepFields = 10;
constexpr Index kBasisFields = 5;
constexpr int kOffsetBits = 40;
constexpr Index kLargestExtent = Index{1} << 30;
constexpr Index kMostArrays = 256;

enum class StepKind { kMultiply, kAdd, kGram, kClear };

[[noreturn]] void refuse() {
  throw std::invalid_argument("A table of blocks names a place outside its arrays.");
}

Index whole(double value, Index least, Index most) {
  if (!(value >= static_cast<double>(least) && value <= static_cast<double>(most))) refuse();
  return static_cast<Index>(value);
}

// Runs the tasks on the pool only if their work pays for waking it.
template <class Task>
void runAll(Index count, double work, const Task& task) {
  if (taskCountFor(work, count) > 1) return parallelTasks(static_cast<int>(count), task);
  for (Index i = 0; i < count; ++i) task(i);
}

// Decodes the steps of one task, and checks each block against its array just before its use.
template <class T>
class StepRunner {
 public:
  using Array = Arguments::Span<T>;

  StepRunner(const std::vector<Array>& arrays, Array scratch)
      : arrays_(arrays), scratch_(scratch) {}

  void run(const double* step) const {
    const Index code = whole(step[0], 0, 127);
    const auto opA = static_cast<Op>((code >> 3) & 3);
    const auto opB = static_cast<Op>((code >> 5) & 3);
    const Index rows = whole(step[1], 1, kLargestExtent);
    const Index columns = whole(step[2], 1, kLargestExtent);
    const Index depth = whole(step[3], 1, kLargestExtent);
    const Block out = locate(step + 4, rows, columns, Op::kPlain);
    const Target<T> c{out.data, rows, columns, out.rowStep, (code & 4) != 0};
    switch (static_cast<StepKind>(code & 3)) {
      case StepKind::kMultiply: {
        const Block a = locate(step + 6, rows, depth, opA);
        const Block b = locate(step + 8, depth, columns, opB);
        return multiplyBlocks<T>(c, depth, {a.data, a.rowStep, opA}, {b.data, b.rowStep, opB},
                                 b.padded);
      }
      case StepKind::kAdd: {
        const Block a = locate(step + 6, rows, columns, opA);
        T factor{step[8]};
        if constexpr (kIsComplex<T>) factor.imag(step[9]);
        return addBlock<T>(c, factor, {a.data, a.rowStep, opA});
      }
      case StepKind::kGram: {
        if (rows != columns) refuse();
        const Block a = locate(step + 6, rows, depth, Op::kPlain);
        return addGram<T>(c, depth, step[8], a.data, a.rowStep);
      }
      case StepKind::kClear:
        return clearBlock(c);
    }
  }

 private:
  struct Block {
    T* data;
    Index rowStep;
    bool padded;
  };

  // `fields` are an address and a row step; the block is rows × columns after `op`.
  Block locate(const double* fields, Index rows, Index columns, Op op) const {
    if (transposes(op)) std::swap(rows, columns);
    const auto count = static_cast<Index>(arrays_.size());
    const Index address = whole(fields[0], 0, ((count + 1) << kOffsetBits) - 1);
    const Index rowStep = whole(fields[1], columns, kLargestExtent);
    const Index number = address >> kOffsetBits;
    const Index offset = address - (number << kOffsetBits);
    const Array& array = number == 0 ? scratch_ : arrays_[number - 1];
    const Index spare = array.size - (offset + (rows - 1) * rowStep + columns);
    if (spare < 0) refuse();
    return {array.data + offset, rowStep, spare >= kReadAhead};
  }

  const std::vector<Array>& arrays_;
  Array scratch_;
};

template <class T>
Arguments::Span<T> entriesOf(Arguments& in) {
  const auto span = in.doubles();
  return {reinterpret_cast<T*>(span.data), span.size / kParts<T>};
}

template <class T>
Napi::Value callRunPlan(Arguments& in) {
  const Index taskCount = in.choice(kLargestExtent);
  const double work = in.real();
  const Index scratchSize = in.size(0) + kReadAhead;
  std::vector<Arguments::Span<T>> arrays(in.choice(kMostArrays));
  const double* tasks = in.array({taskCount, 2});
  const auto steps = in.doubles();
  for (auto& array : arrays) array = entriesOf<T>(in);
  runAll(taskCount, work, [&](Index task) {
    const Index first = whole(tasks[2 * task], 0, steps.size / kStepFields);
    const Index end = whole(tasks[2 * task + 1], first, steps.size / kStepFields);
    const Scratch<T> scratch(scratchSize);
    const StepRunner<T> runner(arrays, {scratch.data(), scratchSize});
    for (Index step = first; step < end; ++step) runner.run(steps.data + step * kStepFields);
  });
  return {};
}

template <class T>
T* piece(Arguments::Span<T> array, double offset, Index length) {
  return array.data + whole(offset, 0, array.size - length);
}

template <class T>
Napi::Value callColumnBases(Arguments& in) {
  const auto kind = static_cast<BasisKind>(in.choice(2));
  const Index count = in.choice(kLargestExtent);
  const double work = in.real();
  const double* table = in.array({count, kBasisFields});
  const auto blocks = entriesOf<T>(in);
  const auto bases = entriesOf<T>(in);
  const auto weights = in.doubles();
  std::atomic<bool> succeeded{true};
  runAll(count, work, [&](Index task) {
    const double* fields = table + task * kBasisFields;
    const Index rows = whole(fields[0], 1, kLargestExtent);
    const Index columns = whole(fields[1], 1, kLargestExtent);
    if (kind == BasisKind::kEigenvectors && rows != columns) refuse();
    const Index rank = std::min(rows, columns);
    const T* block = piece(blocks, fields[2], rows * columns);
    T* basis = piece(bases, fields[3], rows * rank);
    if (!columnBasis(kind, rows, columns, block, basis, piece(weights, fields[4], rank))) {
      succeeded = false;
    }
  });
  return Napi::Boolean::New(in.env(), succeeded);
}

RowPattern readPattern(Arguments& in, Index rows, Index columns) {
  const auto starts = in.integers();
  if (starts.size <= rows || starts.data[0] != 0 ||
      !std::is_sorted(starts.data, starts.data + rows + 1)) {
    in.fail("the ascending starts of every row");
  }
  const auto indices = in.integers();
  const auto inside = [columns](std::int32_t column) { return column >= 0 && column < columns; };
  const Index count = starts.data[rows];
  if (indices.size < count || !std::all_of(indices.data, indices.data + count, inside)) {
    in.fail("a column inside the matrix for every entry");
  }
  return {starts.data, indices.data};
}

template <class T>
SparseStack<T> readStack(Arguments& in, Index terms, Index size) {
  const Index rows = in.product({terms, size});
  const RowPattern pattern = readPattern(in, rows, size);
  return {pattern, in.array<T>({pattern.starts[rows]})};
}

template <class T>
Napi::Value callSparseSandwich(Arguments& in) {
  const Index terms = in.size();
  const Index rows = in.size();
  const Index columns = in.size();
  const bool dense = in.flag();
  const SparseStack<T> left = readStack<T>(in, terms, rows);
  const SparseStack<T> right = readStack<T>(in, terms, columns);
  const RowPattern pattern = readPattern(in, rows, columns);
  const Index length = dense ? in.product({rows, columns}) : pattern.starts[rows];
  const T* x = in.array<T>({length});
  T* y = in.array<T>({length});
  sparseSandwich(terms, rows, columns, left, right, dense ? nullptr : &pattern, x, y);
  return {};
}

}  // namespace

void defineBlocks(Napi::Object exports) {
  define(exports, "runPlan", callRunPlan<double>, callRunPlan<Complex>);
  define(exports, "columnBases", callColumnBases<double>, callColumnBases<Complex>);
  define(exports, "sparseSandwich", callSparseSandwich<double>, callSparseSandwich<Complex>);
}

}  // namespace lowrank
