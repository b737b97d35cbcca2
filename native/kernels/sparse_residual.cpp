// ‖X‖² − 2⟨X, M⟩ + ‖M‖² is the only way to reach the entries that are not stored. Its terms cancel,
// so they are carried as sums of two doubles (Dekker, "A floating-point technique for extending
// the available precision").
#include <cmath>

#include "kernels/fibre_tree.h"
#include "kernels/simd/packs.h"

namespace lowrank {
namespace {

struct Twofold {
  double high = 0;
  double low = 0;
};

struct ComplexTwofold {
  Twofold re;
  Twofold im;
};

Twofold operator+(Twofold a, Twofold b) {
  const double sum = a.high + b.high;
  const double share = sum - a.high;
  const double rest = (a.high - (sum - share)) + (b.high - share) + (a.low + b.low);
  const double high = sum + rest;
  return {high, rest - (high - sum)};
}
Twofold operator*(Twofold a, Twofold b) {
  const double high = a.high * b.high;
  return {high, std::fma(a.high, b.high, -high) + (a.high * b.low + a.low * b.high)};
}
Twofold operator-(Twofold a) { return {-a.high, -a.low}; }
ComplexTwofold operator+(ComplexTwofold a, ComplexTwofold b) { return {a.re + b.re, a.im + b.im}; }
ComplexTwofold operator*(ComplexTwofold a, ComplexTwofold b) {
  return {a.re * b.re + -(a.im * b.im), a.re * b.im + a.im * b.re};
}

Twofold widen(double value) { return {value, 0}; }
ComplexTwofold widen(Complex value) { return {{value.real(), 0}, {value.imag(), 0}}; }
Twofold realPart(Twofold value) { return value; }
Twofold realPart(ComplexTwofold value) { return value.re; }

template <class T>
using Wide = decltype(widen(T{}));
template <class T>
using WideArray = std::vector<Wide<T>>;

// Adds up the arrays that body(range, sums) fills for pieces of [0, size).
template <class T, class Body>
WideArray<T> sumInParallel(Index size, double work, Index length, const Body& body) {
  const int tasks = taskCountFor(work, size);
  std::vector<WideArray<T>> sums(tasks, WideArray<T>(length));
  parallelTasks(tasks, [&](int task) {
    // No pack is used, but the wider instruction sets bring the fused multiply-add.
    withPacks<T>(lanesFor<T>(1), [&](auto) { body(share(size, task, tasks), sums[task]); });
  });
  for (int task = 1; task < tasks; ++task) {
    for (Index at = 0; at < length; ++at) sums[0][at] = sums[0][at] + sums[task][at];
  }
  return sums[0];
}

template <class T>
WideArray<T> gramOf(Index rows, Index rank, const T* factor) {
  const double work = 30.0 * static_cast<double>(rows * rank * rank);
  return sumInParallel<T>(rows, work, rank * rank, [&](Range range, WideArray<T>& gram) {
    for (const T* row = factor + range.begin * rank; row < factor + range.end * rank; row += rank) {
      for (Index r = 0; r < rank; ++r) {
        const Wide<T> left = widen(conjugate(row[r]));
        for (Index s = 0; s < rank; ++s) {
          gram[r * rank + s] = gram[r * rank + s] + left * widen(row[s]);
        }
      }
    }
  });
}

template <class T>
Twofold squaredNormOfCp(const std::vector<Index>& shape, const FactoredModel<T>& model) {
  WideArray<T> products = gramOf(shape[0], model.ranks[0], model.factors[0]);
  for (size_t k = 1; k < shape.size(); ++k) {
    const WideArray<T> gram = gramOf(shape[k], model.ranks[k], model.factors[k]);
    for (size_t at = 0; at < gram.size(); ++at) products[at] = products[at] * gram[at];
  }
  Twofold total;
  for (const Wide<T>& term : products) total = total + realPart(term);
  return total;
}

template <class T>
Twofold squaredNormOfTucker(const std::vector<Index>& shape, const FactoredModel<T>& model,
                            const WideArray<T>& core) {
  const auto size = static_cast<Index>(core.size());
  WideArray<T> image = core;
  Index after = size;
  for (size_t k = 0; k < shape.size(); ++k) {
    const Index rank = model.ranks[k];
    after /= rank;
    if (model.factors[k] == nullptr) continue;
    const WideArray<T> gram = gramOf(shape[k], rank, model.factors[k]);
    WideArray<T> next(size);
    for (Index at = 0; at < size; ++at) {
      const Index r = at / after % rank;
      for (Index s = 0; s < rank; ++s) {
        next[at] = next[at] + gram[r * rank + s] * image[at + (s - r) * after];
      }
    }
    image.swap(next);
  }
  Twofold total;
  for (Index at = 0; at < size; ++at) {
    total = total + realPart(widen(conjugate(model.core[at])) * image[at]);
  }
  return total;
}

// The model at one entry after another. partials[k] has the first k modes fixed at their indices.
template <class T>
class WideModel {
 public:
  WideModel(const FibreTree<T>& x, const FactoredModel<T>& model, const WideArray<T>& top)
      : x_(x), model_(model), partials_{top} {
    for (const Index rank : model.ranks) {
      partials_.emplace_back(model.core ? partials_.back().size() / rank : top.size());
    }
  }

  Wide<T> at(Index entry, Index firstChanged) {
    for (Index k = firstChanged; k < x_.order(); ++k) fix(k, x_.at(entry, k));
    Wide<T> total{};
    for (const Wide<T>& term : partials_.back()) total = total + term;
    return total;
  }

 private:
  void fix(Index k, Index index) {
    const Wide<T>* from = partials_[k].data();
    WideArray<T>& to = partials_[k + 1];
    const auto length = static_cast<Index>(to.size());
    if (model_.factors[k] == nullptr) {
      std::copy_n(from + index * length, length, to.begin());
      return;
    }
    const T* row = model_.factors[k] + index * model_.ranks[k];
    for (Index j = 0; j < length; ++j) to[j] = from[j] * widen(row[model_.core ? 0 : j]);
    for (Index r = 1; model_.core && r < model_.ranks[k]; ++r) {
      for (Index j = 0; j < length; ++j) to[j] = to[j] + from[r * length + j] * widen(row[r]);
    }
  }

  const FibreTree<T>& x_;
  const FactoredModel<T>& model_;
  std::vector<WideArray<T>> partials_;
};

}  // namespace

template <class T>
double sparseSquaredResidual(const FibreTree<T>& x, const FactoredModel<T>& model) {
  Index length = model.ranks[0];
  for (Index k = 1; model.core && k < x.order(); ++k) length *= model.ranks[k];
  WideArray<T> top(length);
  for (Index at = 0; at < length; ++at) top[at] = widen(model.core ? model.core[at] : T{1});

  const double work = 30.0 * static_cast<double>(x.count * x.order() * model.ranks[0]);
  const WideArray<T> stored =
      sumInParallel<T>(x.count, work, 1, [&](Range range, WideArray<T>& sum) {
        WideModel<T> values(x, model, top);
        Wide<T> total{};
        for (Index entry = range.begin; entry < range.end; ++entry) {
          const T value = x.scale * x.values[entry];
          const Wide<T> fitted = values.at(entry, entry == range.begin ? 0 : x.branchOf(entry));
          total = total + widen(conjugate(value)) * (widen(value) + widen(T{-2}) * fitted);
        }
        sum[0] = total;
      });
  const Twofold whole =
      model.core ? squaredNormOfTucker(x.shape, model, top) : squaredNormOfCp(x.shape, model);
  const double squared = (realPart(stored[0]) + whole).high;
  return squared < 0 ? 0 : squared;
}
LOWRANK_FOR_BOTH_SCALARS(sparseSquaredResidual);

}  // namespace lowrank
