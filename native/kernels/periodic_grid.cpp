#include "kernels/periodic_grid.h"

#include <cmath>

#include "kernels/simd/simd.h"
#include "runtime/scratch.h"

namespace lowrank {

void transfer(const Grid& from, const double* values, const Grid& to, double* out) {
  if (from == to) {
    std::copy_n(values, from.count, out);
    return;
  }
  // Positions are doubled, so that faces are whole numbers. Source cell `count` is cell 0 again.
  Index source = 0;
  Index position = 0;
  Index sourceEnd = from.face(0);
  double value = values[0];
  const auto integrateTo = [&](Index end) {
    double total = 0;
    while (sourceEnd < end && source < from.count) {
      total += static_cast<double>(sourceEnd - position) * value;
      position = sourceEnd;
      const bool wrapped = ++source == from.count;
      sourceEnd = wrapped ? 2 * from.period : from.face(source);
      value = values[wrapped ? 0 : source];
    }
    total += static_cast<double>(end - position) * value;
    position = end;
    return total;
  };
  const double head = integrateTo(to.face(0));
  for (Index j = 1; j < to.count; ++j) {
    const Index end = to.face(j);
    const auto length = static_cast<double>(end - position);
    out[j] = integrateTo(end) / length;
  }
  out[0] = (head + integrateTo(2 * to.period)) / (2 * to.width(0));
}

void galerkinProduct(const Grid& fine, ConstBands a, const Grid& coarse, Bands out) {
  // A fine cell lies in its owner, the last coarse cell whose node is not after its own, by the
  // fraction `share`, and otherwise in the next.
  const Scratch<Index> owners(fine.count);
  const Scratch<> shares(fine.count);
  for (Index j = 0, owner = 0; j < fine.count; ++j) {
    if (owner + 1 < coarse.count && coarse.nodes[owner + 1] <= fine.nodes[j]) ++owner;
    owners[j] = owner;
    const double beyond = 0.5 * static_cast<double>(fine.face(j) - coarse.face(owner));
    shares[j] = std::clamp(1 - beyond / fine.width(j), 0.0, 1.0);
  }
  for (double* band : {out.lower, out.diagonal, out.upper}) std::fill_n(band, coarse.count, 0.0);
  for (Index j = 0; j < fine.count; ++j) {
    const Index owner = owners[j];
    const Index left = fine.previous(j);
    const Index right = fine.next(j);
    // Row j of a·P, at the coarse cells before, at and after the owner.
    double before = 0;
    double at = a.diagonal[j] * shares[j];
    double after = a.diagonal[j] - at;
    if (owners[left] == owner) {
      at += a.lower[j] * shares[left];
      after += a.lower[j] * (1 - shares[left]);
    } else {
      before = a.lower[j] * shares[left];
      at += a.lower[j] - before;
    }
    const double rightShare = owners[right] == owner ? shares[right] : 0;
    at += a.upper[j] * rightShare;
    after += a.upper[j] * (1 - rightShare);

    const Index following = coarse.next(owner);
    const double inOwner = fine.width(j) * shares[j] / coarse.width(owner);
    const double inFollowing = fine.width(j) * (1 - shares[j]) / coarse.width(following);
    out.lower[owner] += inOwner * before;
    out.diagonal[owner] += inOwner * at;
    out.upper[owner] += inOwner * after;
    out.lower[following] += inFollowing * at;
    out.diagonal[following] += inFollowing * after;
  }
}

void multiplyBands(Index count, ConstBands a, const double* x, double* out) {
  const auto row = [&](Index j, Index left, Index right) {
    return a.lower[j] * x[left] + a.diagonal[j] * x[j] + a.upper[j] * x[right];
  };
  out[0] = row(0, count - 1, 1);
  for (Index j = 1; j < count - 1; ++j) out[j] = row(j, j - 1, j + 1);
  out[count - 1] = row(count - 1, count - 2, 0);
}

// The last unknown is set aside, which leaves an ordinary tridiagonal system. Rows of the factors:
// the inverse pivots, both off-diagonals over minus their pivots, and the others' response to it.
void factorBands(Index count, ConstBands a, Index width, double* factors) {
  const Index last = count - 1;
  double* inverse = factors;
  double* lower = factors + width;
  double* upper = factors + 2 * width;
  double* response = factors + 3 * width;
  // The response decays geometrically, and subnormal numbers are slow.
  const auto flushed = [](double value) { return std::abs(value) < 1e-100 ? 0 : value; };
  double above = 0;
  double carried = 1;
  for (Index j = 0; j < last; ++j) {
    inverse[j] = 1 / (a.diagonal[j] + a.lower[j] * above);
    lower[j] = -a.lower[j] * inverse[j];
    upper[j] = above = -a.upper[j] * inverse[j];
    response[j] = carried = flushed(lower[j] * carried);
  }
  carried = 1;
  for (Index j = last - 1; j >= 0; --j) {
    response[j] = carried = flushed(response[j] + upper[j] * carried);
  }
  inverse[last] =
      1 / (a.diagonal[last] + a.lower[last] * response[last - 1] + a.upper[last] * response[0]);
  lower[last] = -a.lower[last] * inverse[last];
  upper[last] = -a.upper[last] * inverse[last];
}

void solveBands(Index count, Index width, const double* factors, const double* b, double* x,
                const UpcomingRows& upcoming) {
  const Index last = count - 1;
  const double* lower = factors + width;
  const double* upper = factors + 2 * width;
  recurForward(last, factors, b, lower, x);
  recurBackward(last, upper, x, upcoming);
  x[last] = b[last] * factors[last] + lower[last] * x[last - 1] + upper[last] * x[0];
  simd().combine(last, x[last], factors + 3 * width, 1, x, x);
}

}  // namespace lowrank
