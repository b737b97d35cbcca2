#pragma once

#include "kernels/recurrence.h"

// Periodic one-dimensional grids whose nodes are some of `period` evenly spaced ones, and the
// tridiagonal matrices that live on them. Lengths are in units of the finest spacing.
namespace lowrank {

// Faces lie midway between nodes. Nodes ascend from 0, so cell 0 is the one that wraps around.
struct Grid {
  Index period;
  Index count;
  const std::int32_t* nodes;

  Index next(Index j) const { return j + 1 == count ? 0 : j + 1; }
  Index previous(Index j) const { return (j == 0 ? count : j) - 1; }
  // The distance from node j to the next.
  Index gap(Index j) const { return (j + 1 == count ? period : nodes[j + 1]) - nodes[j]; }
  // Twice the position of the right face of cell j.
  Index face(Index j) const { return 2 * Index{nodes[j]} + gap(j); }
  double width(Index j) const { return 0.5 * static_cast<double>(gap(j) + gap(previous(j))); }
  bool operator==(const Grid& other) const {
    return nodes == other.nodes ||
           (count == other.count && std::equal(nodes, nodes + count, other.nodes));
  }
};

// The grid at each time point of a level. A row of `table` is a count and room for `width` nodes.
struct Grids {
  Index period;
  Index width;
  bool steady;
  const std::int32_t* table;

  Grid at(Index time) const {
    const std::int32_t* row = table + (steady ? 0 : time * (width + 1));
    return {period, row[0], row + 1};
  }
};

// A periodic tridiagonal matrix: three diagonals, each `width` long, one after the other.
template <class T>
struct BandsOf {
  T* lower;
  T* diagonal;
  T* upper;
  BandsOf(T* data, Index width) : lower(data), diagonal(data + width), upper(data + 2 * width) {}
  template <class U>
  BandsOf(const BandsOf<U>& other)
      : lower(other.lower), diagonal(other.diagonal), upper(other.upper) {}
};
using Bands = BandsOf<double>;
using ConstBands = BandsOf<const double>;

// Averages cell values onto another grid by overlap, which conserves their integral.
void transfer(const Grid& from, const double* values, const Grid& to, double* out);

// out = R·a·P, where P and R are the transfers to and from `fine`. The nodes of `coarse` must be
// among those of `fine`; the product is then tridiagonal.
void galerkinProduct(const Grid& fine, ConstBands a, const Grid& coarse, Bands out);

// out = a·x; `out` must not be `x`.
void multiplyBands(Index count, ConstBands a, const double* x, double* out);

// Elimination without pivoting, for matrices that are diagonally dominant or positive real.
// `factors` holds kFactorRows rows of `width`.
constexpr Index kFactorRows = 4;
void factorBands(Index count, ConstBands a, Index width, double* factors);

// x = a⁻¹·b; `x` may be `b`.
void solveBands(Index count, Index width, const double* factors, const double* b, double* x,
                const UpcomingRows& upcoming = {});

}  // namespace lowrank
