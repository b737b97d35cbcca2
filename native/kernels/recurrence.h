#pragma once

#include <array>

#include "runtime/thread_pool.h"

// The first-order recurrences of bidiagonal solves. Each entry waits for the one before, so blocks
// of entries are first expressed in terms of the value that precedes the block.
namespace lowrank {

// y[j] = scales[j]·b[j] + links[j]·y[j−1], from y[−1] = 0. `y` may be `b`.
void recurForward(Index count, const double* scales, const double* b, const double* links,
                  double* y);

// Rows of `count` entries that the caller needs next, or null. Memory is idle during a backward
// sweep, which works in cache, so it fetches them on the way.
using UpcomingRows = std::array<const double*, 3>;

// y[j] += links[j]·y[j+1], from y[count] = 0.
void recurBackward(Index count, const double* links, double* y, const UpcomingRows& upcoming);

}  // namespace lowrank
