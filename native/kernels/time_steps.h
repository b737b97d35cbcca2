#pragma once

#include "kernels/periodic_grid.h"

// Euler steps of u_t + f(u)_x = ε·u_xx with the local Lax-Friedrichs flux, at many time points in
// one call. Arrays over time hold one row of `grids.width` values per time point.
namespace lowrank {

struct TimePoints {
  Index first;
  Index stride;
  Index count;
  Index at(Index k) const { return first + k * stride; }
};

// With δx the finest spacing: δt/δx and ε/δx.
struct StepSize {
  double ratio;
  double viscosity;
};

// What a sweep stores for point k, at time i, given the step Φ and an optional forcing g.
enum class SweepTask {
  // u[i] = g[i] + Φ(u[i−1]). Neighbouring points are taken in order.
  kStep,
  // out[k] = g[i] + (Φ(u[i−1]) − u[i]).
  kResidual,
  // out[k] = g[i] − (Φ(u[i−1]) − u[i]).
  kForcing,
};

struct Sweep {
  SweepTask task;
  Grids grids;
  TimePoints points;
  double* u;
  const double* g;
  double* out;
};

// Rows at `points`, which lie one after the other in `data` if packed, and else each at its time.
struct TimeRows {
  Grids grids;
  TimePoints points;
  bool packed;
  double* data;
  double* row(Index k) const { return data + (packed ? k : points.at(k)) * grids.width; }
};

// Each row of `to` becomes, or gains, the same row of `from` on its own grid.
void transferRows(const TimeRows& from, const TimeRows& to, bool accumulate);

// The grids of the next finer level, on which a Galerkin step is defined.
struct ParentGrids {
  Grids grids;
  // Its time points per time point of the coarser level.
  Index factor;
};

// A linear step is a stencil, then a solve; either may be absent. An explicit step is taken on
// the grid and with the matrix of its start, an implicit one on those of its end.
template <class T>
struct LinearStepsOf {
  // One matrix serves every time point.
  bool steady;
  T* stencils;
  T* factors;
};

struct AdvectionSetup {
  Grids grids;
  const ParentGrids* parent;
  Index times;
  StepSize size;
  // The speed at each of the 2·period nodes and faces; each time point lies `speedStride` further.
  const double* speeds;
  Index speedStride;
};

// Explicit steps if `steps.factors` is null. `matrices`, if given, receives the unfactored ones.
void prepareAdvection(const AdvectionSetup& setup, const LinearStepsOf<double>& steps,
                      double* matrices);
void sweepLinear(const Sweep& sweep, const LinearStepsOf<const double>& steps);

// Solves the whole timeline of each even cell, or of each other cell, with its neighbours fixed.
// `matrices` are the stencils of explicit steps, or the unfactored matrices of implicit ones.
struct Waveform {
  Index cells;
  Index steps;
  bool implicit;
  bool steady;
  const double* matrices;
};
void relaxWaveform(const Waveform& waveform, bool even, double* u, const double* g);

// Multiplies rows 0, 1, … by the implicit steps onto times 1, 2, …, whose `bands` are factors, or
// by their inverses, whose `bands` are the unfactored matrices.
void multiplyBySteps(Index cells, Index steps, bool steady, bool inverse, const double* bands,
                     double* rows);

void sweepExplicitBurgers(const Sweep& sweep, StepSize size);

// One Newton update of each packed row of `x` towards the implicit step from that of `start`.
// changes[k] receives the update's relative size; rows where it is 0 beforehand are left alone.
void updateImplicitBurgers(const TimeRows& x, const ParentGrids* parent, StepSize size,
                           const double* start, double* changes);

}  // namespace lowrank
