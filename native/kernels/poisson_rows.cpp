// The row subproblems of Hansen, Plantenga and Kolda, "Newton-based optimization for
// Kullback-Leibler nonnegative tensor factorizations". A slice's design rows are formed once, and
// then serve every step from the cache.
#include "kernels/slice_design.h"

namespace lowrank {
namespace {

constexpr Index kBlock = 64;
constexpr int kCoordinatePasses = 12;
constexpr int kHalvings = 12;
// A model value below this counts as zero, so that no square of its inverse overflows.
constexpr double kLeastValue = 1e-120;

template <class Pack>
class PoissonRow {
 public:
  PoissonRow(const SliceDesign<double>& design, const FibreTree<double>& x, Range entries,
             double* partials, const double* totals, double* row)
      : rank_(design.rank),
        width_(design.width),
        packs_(width_ / kLanesOf<double, Pack>),
        count_(entries.size()),
        counts_(x.values + entries.begin),
        scale_(x.scale),
        totals_(totals),
        row_(row),
        memory_((count_ + kBlock + width_ + 3) * width_ + 2 * count_),
        z_(packsAt<Pack>(memory_.data())),
        weighted_(z_ + count_ * packs_),
        hessian_(memory_.data() + (count_ + kBlock) * width_),
        padded_(hessian_ + width_ * width_),
        pull_(padded_ + width_),
        step_(pull_ + width_),
        inverses_(step_ + width_),
        changes_(inverses_ + count_) {
    design.fill(entries, false, partials, z_);
  }

  void maximizeExpectation() {
    if (!measure()) {
      // A count that the model calls impossible pulls on nothing, so start from inside.
      double all = 0;
      for (Index e = 0; e < count_; ++e) all += scale_ * counts_[e];
      for (Index r = 0; r < rank_; ++r) {
        if (totals_[r] > 0) row_[r] += 0.1 * all / (static_cast<double>(rank_) * totals_[r]);
      }
      measure();
    }
    for (Index r = 0; r < rank_; ++r) {
      if (totals_[r] > 0) row_[r] *= pull_[r] / totals_[r];
    }
  }

  void takeNewtonStep() {
    measure();
    formHessian();
    const double slope = findStep();
    for (Index e = 0; e < count_; ++e) changes_[e] = valueAt(e, step_) * inverses_[e];
    double length = 1;
    for (int halving = 0; halving < kHalvings && slope < 0; ++halving, length /= 2) {
      if (!(curvatureBound(length) <= -0.99 * length * slope)) continue;
      for (Index r = 0; r < rank_; ++r) row_[r] = std::max(0.0, row_[r] + length * step_[r]);
      return;
    }
  }

 private:
  double valueAt(Index e, const double* row) const {
    return sumOfProducts<double>(packs_, z_ + e * packs_, packsAt<Pack>(row));
  }

  // Sets the inverse model values and pull = Σ count/value · z. False if a value is zero.
  bool measure() {
    for (Index r = 0; r < width_; ++r) padded_[r] = r < rank_ ? row_[r] : 0;
    bool positive = true;
    for (Index e = 0; e < count_; ++e) {
      const double value = valueAt(e, padded_);
      inverses_[e] = value > kLeastValue ? 1 / value : 0;
      positive &= value > kLeastValue;
    }
    for (Index c = 0; c < packs_; ++c) {
      Pack sum{};
      for (Index e = 0; e < count_; ++e) {
        addProduct(sum, scale_ * counts_[e] * inverses_[e], z_[e * packs_ + c]);
      }
      packsAt<Pack>(pull_)[c] = sum;
    }
    return positive;
  }

  void formHessian() {
    std::fill_n(hessian_, width_ * width_, 0.0);
    for (Index begin = 0; begin < count_; begin += kBlock) {
      const Index size = std::min(kBlock, count_ - begin);
      for (Index j = 0, e = begin; j < size; ++j, ++e) {
        const double weight = std::sqrt(scale_ * counts_[e]) * inverses_[e];
        for (Index c = 0; c < packs_; ++c) weighted_[j * packs_ + c] = weight * z_[e * packs_ + c];
      }
      addGram<double>(size, packs_, weighted_, packsAt<Pack>(hessian_));
    }
    for (Index r = 0; r < rank_; ++r) {
      for (Index s = 0; s < r; ++s) hessian_[s * width_ + r] = hessian_[r * width_ + s];
    }
  }

  // Minimises the quadratic model over non-negative rows. Returns the slope along the step.
  double findStep() {
    std::fill_n(step_, width_, 0.0);
    for (int pass = 0; pass < kCoordinatePasses; ++pass) {
      for (Index r = 0; r < rank_; ++r) {
        const double* line = hessian_ + r * width_;
        const double gradient =
            totals_[r] - pull_[r] +
            sumOfProducts<double>(packs_, packsAt<Pack>(line), packsAt<Pack>(step_));
        if (line[r] > 0) step_[r] = std::max(-row_[r], step_[r] - gradient / line[r]);
      }
    }
    double slope = 0;
    for (Index r = 0; r < rank_; ++r) slope += (totals_[r] - pull_[r]) * step_[r];
    return slope;
  }

  // A bound on Σ count · (u − log(1 + u)) that needs no logarithm and does not cancel.
  double curvatureBound(double length) const {
    double total = 0;
    for (Index e = 0; e < count_; ++e) {
      const double u = length * changes_[e];
      if (u <= -1) return HUGE_VAL;
      total += counts_[e] * scale_ * u * u / (2 + u + std::min(u, 0.0));
    }
    return total;
  }

  Index rank_;
  Index width_;
  Index packs_;
  Index count_;
  const double* counts_;
  double scale_;
  const double* totals_;
  double* row_;
  Scratch<double> memory_;
  Pack* z_;
  Pack* weighted_;
  double* hessian_;
  double* padded_;
  double* pull_;
  double* step_;
  double* inverses_;
  // Of each model value along the step, relative to it.
  double* changes_;
};

}  // namespace

void poissonRows(const FibreTree<double>& x, const FactoredModel<double>& model,
                 const double* totals, Index newtonSteps, double* rows) {
  const SliceDesign<double> design(x, model);
  const Index rank = design.rank;
  std::vector<char> visited(x.shape[0]);
  design.forEachSlice([&](auto tag, Index slice, Range entries, double* partials) {
    PoissonRow<typename decltype(tag)::Pack> row(design, x, entries, partials,
                                                 totals + slice * rank, rows + slice * rank);
    row.maximizeExpectation();
    for (Index step = 0; step < newtonSteps; ++step) row.takeNewtonStep();
    visited[slice] = 1;
  });
  for (Index slice = 0; slice < x.shape[0]; ++slice) {
    if (visited[slice] == 0) std::fill_n(rows + slice * rank, rank, 0.0);
  }
}

}  // namespace lowrank
