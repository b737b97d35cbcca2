#pragma once

#include "kernels/fibre_tree.h"

// Kernels over the slices of a tree's first mode. With the other factors held, the model at an
// entry of slice i is Σ_r z[r] · factors[0][i, r], where z is the entry's "design row". A Tucker
// core must come with its first mode moved to the end.
namespace lowrank {

// out[entry] = the model there.
template <class T>
void modelAtEntries(const FibreTree<T>& x, const FactoredModel<T>& model, T* out);

// For each slice, Σ conj(z)·zᵀ as a lower triangle packed by rows, and Σ value·conj(z).
template <class T>
void sliceEquations(const FibreTree<T>& x, const FactoredModel<T>& model, T* grams, T* sides);

// Lowers Σ_r totals[i, r]·rows[i, r] − Σ value·log(model) for each slice i, keeping its row
// non-negative: a step of expectation maximisation, then `newtonSteps` projected Newton steps.
void poissonRows(const FibreTree<double>& x, const FactoredModel<double>& model,
                 const double* totals, Index newtonSteps, double* rows);

}  // namespace lowrank
