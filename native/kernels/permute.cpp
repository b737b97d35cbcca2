#include "kernels/permute.h"

#include <algorithm>

namespace lowrank {
namespace {

struct Axis {
  Index size;
  Index fromStep;
  Index toStep;
};

// The result's axes, without those of size 1, and with neighbours that stay together merged.
std::vector<Axis> mergedAxes(const std::vector<Index>& shape, const std::vector<Index>& order) {
  std::vector<Index> steps(shape.size(), 1);
  for (size_t mode = shape.size(); mode > 1; --mode) {
    steps[mode - 2] = steps[mode - 1] * shape[mode - 1];
  }
  std::vector<Axis> axes;
  for (const Index mode : order) {
    if (shape[mode] == 1) continue;
    if (!axes.empty() && axes.back().fromStep == steps[mode] * shape[mode]) {
      axes.back() = {axes.back().size * shape[mode], steps[mode], 0};
    } else {
      axes.push_back({shape[mode], steps[mode], 0});
    }
  }
  if (axes.empty()) axes.push_back({1, 1, 0});
  Index step = 1;
  for (auto axis = axes.rbegin(); axis != axes.rend(); ++axis) {
    axis->toStep = step;
    step *= axis->size;
  }
  return axes;
}

// Calls visit(source offset, result offset) for positions `range` of a walk over `axes`.
template <class Visit>
void walk(const std::vector<Axis>& axes, Range range, const Visit& visit) {
  std::vector<Index> index(axes.size());
  Index from = 0;
  Index to = 0;
  Index rest = range.begin;
  for (size_t i = axes.size(); i-- > 0; rest /= axes[i].size) {
    index[i] = rest % axes[i].size;
    from += index[i] * axes[i].fromStep;
    to += index[i] * axes[i].toStep;
  }
  for (Index at = range.begin; at < range.end; ++at) {
    visit(from, to);
    for (size_t i = axes.size(); i-- > 0;) {
      from += axes[i].fromStep;
      to += axes[i].toStep;
      if (++index[i] < axes[i].size) break;
      index[i] = 0;
      from -= axes[i].size * axes[i].fromStep;
      to -= axes[i].size * axes[i].toStep;
    }
  }
}

}  // namespace

template <class T>
void transpose(Index rows, Index columns, const T* from, Index fromRow, T* to, Index toRow) {
  constexpr Index kPageBlock = 128;
  constexpr Index kLineBlock = 8;
  const Index block = crowdsCache(toRow * kParts<T>) ? kLineBlock : kPageBlock;
  for (Index columnStart = 0; columnStart < columns; columnStart += block) {
    const Index columnEnd = std::min(columns, columnStart + block);
    Index row = 0;
    for (; row + kLineBlock <= rows; row += kLineBlock) {
      for (Index j = columnStart; j < columnEnd; ++j) {
        for (Index i = 0; i < kLineBlock; ++i) {
          to[j * toRow + row + i] = from[(row + i) * fromRow + j];
        }
      }
    }
    for (; row < rows; ++row) {
      for (Index j = columnStart; j < columnEnd; ++j) to[j * toRow + row] = from[row * fromRow + j];
    }
  }
}
LOWRANK_FOR_BOTH_SCALARS(transpose);

template <class T>
void permute(const std::vector<Index>& shape, const std::vector<Index>& order, const T* from,
             T* to) {
  std::vector<Axis> axes = mergedAxes(shape, order);
  const Index total = axes.front().size * axes.front().toStep;
  if (total == 0) return;
  const double work = 32.0 * static_cast<double>(total * kParts<T>);
  const Axis last = axes.back();
  axes.pop_back();
  if (last.fromStep == 1) {
    parallelRanges(total / last.size, work, 1, [&](Range range) {
      walk(axes, range, [&](Index a, Index b) { std::copy_n(from + a, last.size, to + b); });
    });
    return;
  }
  // Transposes between the source's contiguous axis and the result's.
  const auto found =
      std::find_if(axes.begin(), axes.end(), [](const Axis& axis) { return axis.fromStep == 1; });
  const Axis contiguous = *found;
  axes.erase(found);
  const Index planes = total / (last.size * contiguous.size);
  const bool splitPlanes = planes >= threadCount();
  parallelRanges(splitPlanes ? planes : contiguous.size, work, 1, [&](Range range) {
    const Range columns = splitPlanes ? Range{0, contiguous.size} : range;
    walk(axes, splitPlanes ? range : Range{0, planes}, [&](Index a, Index b) {
      transpose(last.size, columns.size(), from + a + columns.begin, last.fromStep,
                to + b + columns.begin * contiguous.toStep, contiguous.toStep);
    });
  });
}
LOWRANK_FOR_BOTH_SCALARS(permute);

}  // namespace lowrank
