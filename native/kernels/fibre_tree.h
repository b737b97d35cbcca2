#pragma once

#include <cstdint>
#include <stdexcept>
#include <vector>

#include "kernels/scalar.h"

namespace lowrank {

// Sparse entries in row-major order, with a tree laid over them: a fibre is a run of entries that
// share their first `depth` indices, and a slice is a run of fibres that share the first one.
template <class T>
struct FibreTree {
  std::vector<Index> shape;
  Index count;
  const std::int32_t* indices;
  const T* values;
  // Multiplies every value.
  double scale;
  Index depth;
  Index fibres;
  // The first entry of each fibre, and then `count`. Strictly ascending.
  const std::int32_t* starts;

  Index order() const { return static_cast<Index>(shape.size()); }
  const std::int32_t* indexOf(Index entry) const { return indices + entry * order(); }
  Index at(Index entry, Index mode) const { return checked(indexOf(entry)[mode], shape[mode]); }

  // Indices live in an array that JavaScript can change, so each is checked as it is used.
  static Index checked(std::int32_t index, Index size) {
    if (static_cast<std::uint64_t>(static_cast<Index>(index)) >= static_cast<std::uint64_t>(size)) {
      refuseIndex();
    }
    return index;
  }

  // The first mode in which `entry` differs from the one before it, or order().
  Index branchOf(Index entry) const {
    const std::int32_t* here = indexOf(entry);
    Index mode = 0;
    while (mode < order() && here[mode] == here[mode - order()]) ++mode;
    return mode;
  }

  // A share of the entries that cuts no run of equal first `modes` indices.
  Range shareOfRuns(int part, int parts, Index modes) const {
    const auto runStart = [&](Index entry) {
      while (entry > 0 && entry < count && branchOf(entry) >= modes) ++entry;
      return entry;
    };
    const Range even = share(count, part, parts);
    return {runStart(even.begin), runStart(even.end)};
  }

 private:
  [[noreturn, gnu::noinline, gnu::cold]] static void refuseIndex() {
    throw std::out_of_range("An index of a sparse tensor is outside its shape.");
  }
};

// A CP model, or with a core a Tucker model. Factor k is shape[k] × ranks[k].
template <class T>
struct FactoredModel {
  std::vector<Index> ranks;
  std::vector<const T*> factors;
  const T* core = nullptr;
};

// out[i, r] = Σ x[…, i, …] · Π_{k ≠ mode} conj(factors[k][i_k, r]).
template <class T>
void sparseMttkrp(const FibreTree<T>& x, Index mode, const FactoredModel<T>& model, T* out);

// x times the adjoint of the factor in each mode from `kept` on.
template <class T>
void sparseProject(const FibreTree<T>& x, Index kept, const FactoredModel<T>& model, T* out);

// ‖x − model‖² over all entries, stored or not, in twice the working precision. A null factor of a
// Tucker model stands for the identity.
template <class T>
double sparseSquaredResidual(const FibreTree<T>& x, const FactoredModel<T>& model);

}  // namespace lowrank
