#include "kernels/time_steps.h"

#include <optional>

#include "bindings/arguments.h"
#include "kernels/fourier.h"
#include "kernels/sylvester.h"

namespace lowrank {
namespace {

constexpr Index kFewestCells = 3;

TimePoints readPoints(Arguments& in, Index earliest) {
  const Index first = in.size(earliest);
  const Index stride = in.size();
  const Index count = in.size();
  in.product({stride, count});
  return {first, stride, count};
}

// The number of time points up to the last of `points`.
Index timesOf(const TimePoints& points) { return points.at(points.count - 1) + 1; }

// A table of one row is the grid at every time; a longer one must cover `times`.
Grids readGrids(Arguments& in, Index period, Index width, Index times) {
  const auto table = in.integers();
  const bool steady = table.size == width + 1;
  const Index rows = steady ? 1 : times;
  if (table.size < in.product({rows, width + 1})) in.fail("a grid for each time point");
  return {period, width, steady, table.data};
}

Grids readGrids(Arguments& in, Index times) {
  const Index period = in.size(kFewestCells);
  const Index width = in.size(kFewestCells);
  return readGrids(in, period, width, times);
}

// Checks the counts at `points`, which is all that keeps the kernels inside their arrays.
void checkCounts(const Arguments& in, const Grids& grids, const TimePoints& points) {
  for (Index k = 0; k < (grids.steady ? 1 : points.count); ++k) {
    const Index count = grids.at(points.at(k)).count;
    if (count < kFewestCells || count > grids.width) in.fail("grids that fit their rows");
  }
}

// For a kernel that takes an index from the nodes.
void checkNodes(const Arguments& in, const Grids& grids, const TimePoints& points) {
  checkCounts(in, grids, points);
  for (Index k = 0; k < (grids.steady ? 1 : points.count); ++k) {
    const Grid grid = grids.at(points.at(k));
    bool ascending = grid.nodes[0] == 0;
    for (Index j = 0; j < grid.count; ++j) ascending = ascending && grid.gap(j) > 0;
    if (!ascending) in.fail("grids whose nodes ascend from 0");
  }
}

// A factor of 0 says that there is no parent, and its grids are then ignored.
std::optional<ParentGrids> readParent(Arguments& in, const Grids& own, const TimePoints& points) {
  const Index factor = in.size(0);
  const Index width = in.size(kFewestCells);
  const Grids grids =
      readGrids(in, own.period, width, in.product({timesOf(points) - 1, factor}) + 1);
  if (factor == 0) return std::nullopt;
  checkCounts(in, grids,
              {points.first * factor, in.product({points.stride, factor}), points.count});
  return ParentGrids{grids, factor};
}

StepSize readStepSize(Arguments& in) {
  const double ratio = in.real();
  return {ratio, in.real()};
}

TimeRows readRows(Arguments& in) {
  const TimePoints points = readPoints(in, 0);
  const Grids grids = readGrids(in, timesOf(points));
  checkCounts(in, grids, points);
  const bool packed = in.flag();
  return {grids, points, packed, in.array({packed ? points.count : timesOf(points), grids.width})};
}

Sweep readSweep(Arguments& in) {
  const auto task = static_cast<SweepTask>(in.choice(2));
  const TimePoints points = readPoints(in, 1);
  const Grids grids = readGrids(in, timesOf(points));
  checkCounts(in, grids, points);
  checkCounts(in, grids, {points.first - 1, points.stride, points.count});
  double* u = in.array({timesOf(points), grids.width});
  const double* g = in.optionalArray({timesOf(points), grids.width});
  double* out = in.optionalArray({points.count, grids.width});
  if (out == nullptr && task != SweepTask::kStep) in.fail("an array");
  return {task, grids, points, u, g, out};
}

template <class T>
LinearStepsOf<T> readLinearSteps(Arguments& in, Index width, Index times, bool steady) {
  double* stencils = in.optionalArray({steady ? 1 : times, 3, width});
  double* factors = in.optionalArray({steady ? 1 : times, kFactorRows, width});
  if (stencils == nullptr && factors == nullptr) in.fail("an array, if there are no stencils");
  return {steady, stencils, factors};
}

Napi::Value callTransferRows(Arguments& in) {
  const TimeRows from = readRows(in);
  const TimeRows to = readRows(in);
  if (from.points.count != to.points.count) in.fail("as many rows as the source has");
  transferRows(from, to, in.flag());
  return {};
}

Napi::Value callPrepareAdvection(Arguments& in) {
  const TimePoints points{0, 1, in.size()};
  const Grids grids = readGrids(in, points.count);
  checkNodes(in, grids, points);
  const auto parent = readParent(in, grids, points);
  if (parent) checkNodes(in, parent->grids, {0, parent->factor, points.count});
  const StepSize size = readStepSize(in);
  const Index rowsApart = in.size(0);
  const double* speeds = in.array({in.product({points.count - 1, rowsApart}) + 1, 2, grids.period});
  const auto steps = readLinearSteps<double>(in, grids.width, points.count, points.count == 1);
  double* matrices = in.optionalArray({points.count, 3, grids.width});
  const Index speedStride = in.product({rowsApart, 2, grids.period});
  prepareAdvection({grids, parent ? &*parent : nullptr, points.count, size, speeds, speedStride},
                   steps, matrices);
  return {};
}

Napi::Value callSweepLinear(Arguments& in) {
  const Sweep sweep = readSweep(in);
  const bool steady = in.flag();
  const Index times = timesOf(sweep.points);
  sweepLinear(sweep, readLinearSteps<const double>(in, sweep.grids.width, times, steady));
  return {};
}

Napi::Value callRelaxWaveform(Arguments& in) {
  const Index cells = in.size(kFewestCells);
  const Index steps = in.size();
  const bool implicit = in.flag();
  const bool steady = in.flag();
  const double* matrices = in.array({steady ? 1 : steps + 1, 3, cells});
  const bool even = in.flag();
  double* u = in.array({steps + 1, cells});
  const double* g = in.optionalArray({steps + 1, cells});
  relaxWaveform({cells, steps, implicit, steady, matrices}, even, u, g);
  return {};
}

Napi::Value callMultiplyBySteps(Arguments& in) {
  const Index cells = in.size(kFewestCells);
  const Index steps = in.size();
  const bool steady = in.flag();
  const bool inverse = in.flag();
  const double* bands = in.array({steady ? 1 : steps + 1, inverse ? 3 : kFactorRows, cells});
  multiplyBySteps(cells, steps, steady, inverse, bands, in.array({steps, cells}));
  return {};
}

Napi::Value callSweepExplicitBurgers(Arguments& in) {
  const Sweep sweep = readSweep(in);
  sweepExplicitBurgers(sweep, readStepSize(in));
  return {};
}

Napi::Value callUpdateImplicitBurgers(Arguments& in) {
  const TimeRows x = readRows(in);
  const auto parent = readParent(in, x.grids, x.points);
  const StepSize size = readStepSize(in);
  const double* start = in.array({x.points.count, x.grids.width});
  updateImplicitBurgers(x, parent ? &*parent : nullptr, size, start, in.array({x.points.count}));
  return {};
}

// Eigen's transforms count in int.
constexpr Index kLongestTransform = Index{1} << 30;

Index readLength(Arguments& in, Index least) {
  const Index length = in.size(least);
  if (length > kLongestTransform) in.fail("a length of at most 2^30");
  return length;
}

Napi::Value callFourierTransform(Arguments& in) {
  const Index before = in.size();
  const Index length = readLength(in, 1);
  const Index after = in.size();
  const bool inverse = in.flag();
  fourierTransform(before, length, after, inverse, in.array<Complex>({before, length, after}));
  return {};
}

Napi::Value callToeplitzProduct(Arguments& in) {
  const Index before = in.size();
  const Index size = in.size();
  const Index after = in.size();
  const Index length = readLength(in, size);
  const auto* spectrum = in.array<Complex>({length});
  const double* x = in.array({before, size, after});
  toeplitzProduct(before, size, after, length, spectrum, x, in.array({before, size, after}));
  return {};
}

Napi::Value callSolveSylvester(Arguments& in) {
  const Index m = in.size();
  const Index n = in.size();
  const double* a = in.array({m, m});
  const double* b = in.array({n, n});
  return Napi::Boolean::New(in.env(), solveSylvester(m, n, a, b, in.array({m, n})));
}

}  // namespace

void defineTimeSteps(Napi::Object exports) {
  define(exports, "fourierTransform", callFourierTransform);
  define(exports, "toeplitzProduct", callToeplitzProduct);
  define(exports, "solveSylvester", callSolveSylvester);
  define(exports, "transferRows", callTransferRows);
  define(exports, "prepareAdvection", callPrepareAdvection);
  define(exports, "sweepLinear", callSweepLinear);
  define(exports, "relaxWaveform", callRelaxWaveform);
  define(exports, "multiplyBySteps", callMultiplyBySteps);
  define(exports, "sweepExplicitBurgers", callSweepExplicitBurgers);
  define(exports, "updateImplicitBurgers", callUpdateImplicitBurgers);
}

}  // namespace lowrank
