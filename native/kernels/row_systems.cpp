// Each lane of a pack works on a row of its own, so no step sums across lanes.
#include "kernels/row_systems.h"

#include "kernels/simd/packs.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// Each diagonal entry grows by this share, and refinement then takes the bias out again.
constexpr double kDamping = 1e-11;
constexpr int kRefinements = 2;

Index pairAt(Index r, Index s) { return r * (r + 1) / 2 + s; }

// The systems of as many rows as a pack has lanes.
template <class T, class Pack>
class RowGroup {
 public:
  static constexpr Index kLanes = kLanesOf<T, Pack>;
  static constexpr Index kVectors = 4;

  explicit RowGroup(const RowSystems<T>& systems)
      : systems_(systems),
        rank_(systems.rank),
        pairs_(pairAt(rank_, 0)),
        memory_((2 * pairs_ + kVectors * rank_) * kLanes),
        gram_(packsAt<Pack>(memory_.data())),
        lower_(gram_ + pairs_),
        inverses_(lower_ + pairs_) {}

  // Returns whether the matrices have changed.
  bool moveTo(Range rows) {
    const bool loaded = rows_.size() > 0 && systems_.gramStep == 0;
    rows_ = rows;
    if (loaded) return false;
    load(systems_.grams, systems_.gramStep, pairs_, gram_);
    for (Index r = 0; r < rank_; ++r) gram_[pairAt(r, r)] += systems_.shifts[r];
    return true;
  }

  void multiply(const T* a, T* out) const {
    Pack* x = vector(1);
    Pack* image = vector(2);
    load(a, rank_, rank_, x);
    std::fill_n(image, rank_, Pack{});
    for (Index s = 0; s < rank_; ++s) addColumn(s, x[s], image);
    store(image, out);
  }

  // L·D·Lᴴ, with the inverse of D. A pivot that rounding has spoilt drops its unknown.
  void factor() const {
    Pack* scaled = vector(1);
    for (Index r = 0; r < rank_; ++r) {
      Pack* line = lower_ + pairAt(r, 0);
      const Pack& diagonal = gram_[pairAt(r, r)];
      Pack pivot = diagonal * (1 + kDamping);
      for (Index s = 0; s < r; ++s) {
        Pack entry = gram_[pairAt(r, s)];
        conjugatePack(entry);
        for (Index k = 0; k < s; ++k) addProduct(entry, scaled[k], lower_[pairAt(s, k)]);
        scaled[s] = -entry;
        conjugatePack(entry);
        multiplyBy(entry, inverses_[s]);
        line[s] = entry;
        addProduct(pivot, scaled[s], entry);
      }
      invert(pivot, diagonal, inverses_[r]);
    }
  }

  void solve(const T* sides, T* out) const {
    Pack* b = vector(1);
    Pack* x = vector(2);
    Pack* rest = vector(3);
    load(sides, rank_, rank_, b);
    std::fill_n(x, rank_, Pack{});
    for (int round = 0; round <= kRefinements; ++round) {
      std::copy_n(b, rank_, rest);
      for (Index s = 0; round > 0 && s < rank_; ++s) addColumn(s, -x[s], rest);
      substitute(rest);
      for (Index r = 0; r < rank_; ++r) x[r] += rest[r];
    }
    store(x, out);
  }

  void invertDiagonal() const {
    for (Index r = 0; r < rank_; ++r) invert(gram_[pairAt(r, r)], Pack{}, inverses_[r]);
  }

  void descend(const T* sides, Index passes, T* a) const {
    Pack* x = vector(1);
    Pack* rest = vector(2);
    load(a, rank_, rank_, x);
    load(sides, rank_, rank_, rest);
    for (Index s = 0; s < rank_; ++s) addColumn(s, -x[s], rest);
    for (Index pass = 0; pass < passes; ++pass) {
      for (Index r = 0; r < rank_; ++r) {
        const Pack free = x[r] + rest[r] * inverses_[r];
        const Pack next = free > 0 ? free : 0;
        const Pack fall = x[r] - next;
        x[r] = next;
        addColumn(r, fall, rest);
      }
    }
    store(x, a);
  }

 private:
  Pack* vector(Index which) const { return inverses_ + which * rank_; }

  // Spare lanes repeat the last row.
  void load(const T* from, Index step, Index length, Pack* to) const {
    T* entries = reinterpret_cast<T*>(to);
    for (Index lane = 0; lane < kLanes; ++lane) {
      const T* row = from + std::min(rows_.begin + lane, rows_.end - 1) * step;
      for (Index k = 0; k < length; ++k) entries[k * kLanes + lane] = row[k];
    }
  }
  void store(const Pack* from, T* to) const {
    const T* entries = reinterpret_cast<const T*>(from);
    for (Index lane = 0; lane < rows_.size(); ++lane) {
      for (Index r = 0; r < rank_; ++r) {
        to[(rows_.begin + lane) * rank_ + r] = entries[r * kLanes + lane];
      }
    }
  }

  static void invert(const Pack& pivot, const Pack& diagonal, Pack& out) {
    const auto inverse = [](double value, double whole) {
      return value > 1e-280 && value > kDamping / 4 * whole ? 1 / value : 0;
    };
    if constexpr (kIsComplex<T>) {
      out = inverse(pivot.real(), diagonal.real());
    } else {
      for (Index lane = 0; lane < kLanes; ++lane) out[lane] = inverse(pivot[lane], diagonal[lane]);
    }
  }

  // sum += weight · G[:, s].
  void addColumn(Index s, const Pack& weight, Pack* sum) const {
    const Pack factor = weight;
    for (Index r = 0; r < s; ++r) {
      Pack entry = gram_[pairAt(s, r)];
      conjugatePack(entry);
      addProduct(sum[r], factor, entry);
    }
    for (Index r = s, at = pairAt(s, s); r < rank_; at += ++r)
      addProduct(sum[r], factor, gram_[at]);
  }

  void substitute(Pack* x) const {
    for (Index r = 0; r < rank_; ++r) {
      Pack sum{};
      for (Index s = 0; s < r; ++s) addProduct(sum, lower_[pairAt(r, s)], x[s]);
      x[r] -= sum;
    }
    for (Index r = 0; r < rank_; ++r) multiplyBy(x[r], inverses_[r]);
    for (Index r = rank_ - 1; r > 0; --r) {
      const Pack known = -x[r];
      for (Index s = 0; s < r; ++s) {
        Pack entry = lower_[pairAt(r, s)];
        conjugatePack(entry);
        addProduct(x[s], entry, known);
      }
    }
  }

  const RowSystems<T>& systems_;
  Index rank_;
  Index pairs_;
  Scratch<T> memory_;
  Pack* gram_;
  Pack* lower_;
  Pack* inverses_;
  Range rows_{0, 0};
};

// Calls body(group, changed) for each group of rows. `cost` is per row and entry of its matrix.
template <class T, class Body>
void forEachGroup(const RowSystems<T>& systems, Index cost, const Body& body) {
  const Index lanes = lanesFor<T>(systems.rows);
  const auto work = static_cast<double>(systems.rows * systems.rank * systems.rank * cost);
  parallelRanges(systems.rows, work, lanes, [&](Range range) {
    withPacks<T>(lanes, [&](auto tag) {
      RowGroup<T, typename decltype(tag)::Pack> group(systems);
      for (Index row = range.begin; row < range.end; row += lanes) {
        body(group, group.moveTo({row, std::min(row + lanes, range.end)}));
      }
    });
  });
}

}  // namespace

template <class T>
void solveRows(const RowSystems<T>& systems, const T* sides, T* out) {
  forEachGroup(systems, 20 + systems.rank, [&](auto& group, bool changed) {
    if (changed) group.factor();
    group.solve(sides, out);
  });
}
LOWRANK_FOR_BOTH_SCALARS(solveRows);

template <class T>
void multiplyRows(const RowSystems<T>& systems, const T* a, T* out) {
  forEachGroup(systems, 8, [&](auto& group, bool) { group.multiply(a, out); });
}
LOWRANK_FOR_BOTH_SCALARS(multiplyRows);

void descendRows(const RowSystems<double>& systems, const double* sides, Index passes, double* a) {
  forEachGroup(systems, 8 + 2 * passes, [&](auto& group, bool changed) {
    if (changed) group.invertDiagonal();
    group.descend(sides, passes, a);
  });
}

template <class T>
void pairProducts(Index rows, Index rank, const T* a, T* out) {
  for (const T* row = a; row < a + rows * rank; row += rank) {
    for (Index r = 0; r < rank; ++r) {
      for (Index s = 0; s <= r; ++s) *out++ = times(row[r], conjugate(row[s]));
    }
  }
}
LOWRANK_FOR_BOTH_SCALARS(pairProducts);

}  // namespace lowrank
