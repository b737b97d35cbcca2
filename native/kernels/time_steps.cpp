#include "kernels/time_steps.h"

#include <cmath>

#include "kernels/simd/simd.h"
#include "runtime/scratch.h"

namespace lowrank {
namespace {

// The work per cell, in the units of taskCountFor.
constexpr double kStencilWork = 24;
constexpr double kNewtonWork = 200;

// The derivatives of a face's flux by the values to its left and right.
struct FluxSlopes {
  double left;
  double right;
};

// out = I + sign·δt·(the Jacobian of the flux's divergence).
template <class Slopes>
void stepMatrix(const Grid& grid, StepSize size, double sign, const Slopes& slopesAt, Bands out) {
  const auto withDiffusion = [&](Index j) {
    const FluxSlopes slopes = slopesAt(j);
    const double diffusion = size.viscosity / static_cast<double>(grid.gap(j));
    return FluxSlopes{slopes.left + diffusion, slopes.right - diffusion};
  };
  FluxSlopes behind = withDiffusion(grid.count - 1);
  for (Index j = 0; j < grid.count; ++j) {
    const FluxSlopes ahead = withDiffusion(j);
    const double scale = sign * size.ratio / grid.width(j);
    out.lower[j] = -scale * behind.left;
    out.diagonal[j] = 1 + scale * (ahead.left - behind.right);
    out.upper[j] = scale * ahead.right;
    behind = ahead;
  }
}

// out = u + sign·δt·(the divergence of Burgers' flux).
void burgersStep(const Grid& grid, StepSize size, double sign, const double* u, double* out) {
  const auto flux = [&](Index j) {
    const double left = u[j];
    const double right = u[grid.next(j)];
    const double damping = 0.25 * (std::abs(left) + std::abs(right)) +
                           size.viscosity / static_cast<double>(grid.gap(j));
    // Scaling first keeps the squares in range whenever the Courant number is.
    return 0.25 * (size.ratio * left * left + size.ratio * right * right) -
           size.ratio * damping * (right - left);
  };
  double behind = flux(grid.count - 1);
  for (Index j = 0; j < grid.count; ++j) {
    const double ahead = flux(j);
    out[j] = u[j] + sign * (ahead - behind) / grid.width(j);
    behind = ahead;
  }
}

// The Newton system of an implicit step from `start`, at `x`.
void burgersNewtonSystem(const Grid& grid, StepSize size, const double* start, const double* x,
                         Bands jacobian, double* residual) {
  burgersStep(grid, size, 1, x, residual);
  for (Index j = 0; j < grid.count; ++j) residual[j] -= start[j];
  const auto slopes = [&](Index j) {
    const double left = x[j];
    const double right = x[grid.next(j)];
    return FluxSlopes{left > 0 ? left - 0.5 * std::min(right, 0.0) : 0.5 * std::max(right, 0.0),
                      right < 0 ? right - 0.5 * std::max(left, 0.0) : 0.5 * std::min(left, 0.0)};
  };
  stepMatrix(grid, size, 1, slopes, jacobian);
}

// Stores what the sweep's task asks for point k, given stepped = Φ(u[i−1]), which it may overwrite.
void finishPoint(const Sweep& sweep, Index k, double* stepped) {
  const Index time = sweep.points.at(k);
  const Index width = sweep.grids.width;
  const Index count = sweep.grids.at(time).count;
  double* u = sweep.u + time * width;
  const double* g = sweep.g == nullptr ? nullptr : sweep.g + time * width;
  const auto combine = simd().combine;
  if (sweep.task == SweepTask::kStep) {
    if (g == nullptr)
      std::copy_n(stepped, count, u);
    else
      combine(count, 1, stepped, 1, g, u);
    return;
  }
  const double sign = sweep.task == SweepTask::kResidual ? 1 : -1;
  double* out = sweep.out + k * width;
  combine(count, sign, stepped, -sign, u, g == nullptr ? out : stepped);
  if (g != nullptr) combine(count, 1, stepped, 1, g, out);
}

template <class Body>
void forSweepRanges(const Sweep& sweep, const Body& body) {
  const double cells = static_cast<double>(sweep.points.count * sweep.grids.width);
  const bool sequential = sweep.task == SweepTask::kStep && sweep.points.stride == 1;
  parallelRanges(sweep.points.count, sequential ? 0 : kStencilWork * cells, 1, body);
}

// step(time, grid, u, out) takes one explicit step from `time`.
template <class Step>
void sweepExplicit(const Sweep& sweep, const Step& step) {
  const Index width = sweep.grids.width;
  forSweepRanges(sweep, [&](Range range) {
    const Scratch<> stepped(width);
    const Scratch<> moved(width);
    for (Index k = range.begin; k < range.end; ++k) {
      const Index start = sweep.points.at(k) - 1;
      const Grid from = sweep.grids.at(start);
      const Grid to = sweep.grids.at(start + 1);
      step(start, from, sweep.u + start * width, stepped.data());
      const bool same = from == to;
      if (!same) transfer(from, stepped.data(), to, moved.data());
      finishPoint(sweep, k, same ? stepped.data() : moved.data());
    }
  });
}

void sweepImplicit(const Sweep& sweep, const LinearStepsOf<const double>& steps) {
  const Index width = sweep.grids.width;
  forSweepRanges(sweep, [&](Range range) {
    const Scratch<> moved(width);
    const Scratch<> stepped(width);
    for (Index k = range.begin; k < range.end; ++k) {
      const Index time = sweep.points.at(k);
      const Index offset = steps.steady ? 0 : time * width;
      const Grid from = sweep.grids.at(time - 1);
      const Grid to = sweep.grids.at(time);
      const double* b = sweep.u + (time - 1) * width;
      if (!(from == to)) {
        transfer(from, b, to, moved.data());
        b = moved.data();
      }
      if (steps.stencils != nullptr) {
        multiplyBands(to.count, {steps.stencils + 3 * offset, width}, b, stepped.data());
        b = stepped.data();
      }
      const UpcomingRows upcoming = {
          sweep.u + time * width, sweep.g == nullptr ? nullptr : sweep.g + time * width,
          k + 1 == range.end ? nullptr : sweep.u + (sweep.points.at(k + 1) - 1) * width};
      solveBands(to.count, width, steps.factors + kFactorRows * offset, b, stepped.data(),
                 upcoming);
      finishPoint(sweep, k, stepped.data());
    }
  });
}

}  // namespace

void transferRows(const TimeRows& from, const TimeRows& to, bool accumulate) {
  const Index count = to.points.count;
  const auto cells = static_cast<double>(count * (from.grids.width + to.grids.width));
  parallelRanges(count, kStencilWork * cells, 1, [&](Range range) {
    const Scratch<> moved(to.grids.width);
    for (Index k = range.begin; k < range.end; ++k) {
      const Grid grid = to.grids.at(to.points.at(k));
      double* out = to.row(k);
      transfer(from.grids.at(from.points.at(k)), from.row(k), grid,
               accumulate ? moved.data() : out);
      if (accumulate) simd().combine(grid.count, 1, moved.data(), 1, out, out);
    }
  });
}

void prepareAdvection(const AdvectionSetup& setup, const LinearStepsOf<double>& steps,
                      double* matrices) {
  const Index width = setup.grids.width;
  const Index fineWidth = setup.parent == nullptr ? width : setup.parent->grids.width;
  const double work = kNewtonWork * static_cast<double>(setup.times * fineWidth);
  parallelRanges(setup.times, work, 1, [&](Range range) {
    const Scratch<> fineBands(3 * fineWidth);
    const Scratch<> bands(3 * width);
    for (Index time = range.begin; time < range.end; ++time) {
      const Grid grid = setup.grids.at(time);
      const double* speeds = setup.speeds + time * setup.speedStride;
      const auto build = [&](StepSize size, double sign, double* out) {
        const Grid on =
            setup.parent == nullptr ? grid : setup.parent->grids.at(time * setup.parent->factor);
        const auto upwind = [&](Index j) {
          const double speed = speeds[on.face(j)];
          return FluxSlopes{std::max(speed, 0.0), std::min(speed, 0.0)};
        };
        const Bands built(setup.parent == nullptr ? out : fineBands.data(), fineWidth);
        stepMatrix(on, size, sign, upwind, built);
        if (setup.parent != nullptr) galerkinProduct(on, built, grid, {out, width});
      };
      // An implicit Galerkin step has R·P as its stencil: a step of length zero.
      const StepSize stencilSize = steps.factors == nullptr ? setup.size : StepSize{0, 0};
      if (steps.stencils != nullptr) build(stencilSize, -1, steps.stencils + 3 * time * width);
      if (steps.factors == nullptr) continue;
      double* matrix = matrices == nullptr ? bands.data() : matrices + 3 * time * width;
      build(setup.size, 1, matrix);
      factorBands(grid.count, {matrix, width}, width, steps.factors + kFactorRows * time * width);
    }
  });
}

void sweepLinear(const Sweep& sweep, const LinearStepsOf<const double>& steps) {
  if (steps.factors != nullptr) return sweepImplicit(sweep, steps);
  const Index width = sweep.grids.width;
  sweepExplicit(sweep, [&](Index time, const Grid& grid, const double* u, double* out) {
    const Index offset = steps.steady ? 0 : 3 * time * width;
    multiplyBands(grid.count, {steps.stencils + offset, width}, u, out);
  });
}

void relaxWaveform(const Waveform& waveform, bool even, double* u, const double* g) {
  const Index cells = waveform.cells;
  const Index pairs = cells / 2;
  const auto relax = [&](Index time, Index j) {
    const Index matrixTime = waveform.steady ? 0 : waveform.implicit ? time : time - 1;
    const ConstBands a(waveform.matrices + 3 * matrixTime * cells, cells);
    const Index left = (j == 0 ? cells : j) - 1;
    const Index right = j + 1 == cells ? 0 : j + 1;
    const auto neighbours = [&](const double* x) {
      return a.lower[j] * x[left] + a.upper[j] * x[right];
    };
    double* now = u + time * cells;
    const double* before = now - cells;
    const double* forcing = g == nullptr ? nullptr : g + time * cells;
    if (waveform.implicit) {
      const double forced = forcing == nullptr ? 0 : neighbours(forcing);
      now[j] = (before[j] + forced - neighbours(now)) / a.diagonal[j];
    } else {
      now[j] = a.diagonal[j] * before[j] + neighbours(before);
    }
    if (forcing != nullptr) now[j] += forcing[j];
  };
  const double work = kStencilWork * static_cast<double>(cells * waveform.steps);
  parallelRanges(pairs, work, 64, [&](Range range) {
    // The last of an odd number of cells touches cell 0, so it goes with the odd ones.
    const bool unpaired = !even && range.end == pairs && range.size() > 0 && cells % 2 == 1;
    for (Index time = 1; time <= waveform.steps; ++time) {
      for (Index pair = range.begin; pair < range.end; ++pair)
        relax(time, 2 * pair + (even ? 0 : 1));
      if (unpaired) relax(time, cells - 1);
    }
  });
}

void multiplyBySteps(Index cells, Index steps, bool steady, bool inverse, const double* bands,
                     double* rows) {
  parallelRanges(steps, kStencilWork * static_cast<double>(cells * steps), 1, [&](Range range) {
    const Scratch<> copy(cells);
    for (Index k = range.begin; k < range.end; ++k) {
      const Index offset = steady ? 0 : (k + 1) * cells;
      double* row = rows + k * cells;
      std::copy_n(row, cells, copy.data());
      if (inverse)
        multiplyBands(cells, {bands + 3 * offset, cells}, copy.data(), row);
      else
        solveBands(cells, cells, bands + kFactorRows * offset, copy.data(), row);
    }
  });
}

void sweepExplicitBurgers(const Sweep& sweep, StepSize size) {
  sweepExplicit(sweep, [&](Index /*time*/, const Grid& grid, const double* u, double* out) {
    burgersStep(grid, size, -1, u, out);
  });
}

void updateImplicitBurgers(const TimeRows& x, const ParentGrids* parent, StepSize size,
                           const double* start, double* changes) {
  const Index width = x.grids.width;
  const Index fineWidth = parent == nullptr ? width : parent->grids.width;
  const double work = kNewtonWork * static_cast<double>(x.points.count * fineWidth);
  parallelRanges(x.points.count, work, 1, [&](Range range) {
    const Scratch<> own((4 + kFactorRows) * width);
    const Scratch<> fine(6 * fineWidth);
    const Bands jacobian(own.data(), width);
    double* update = &own[3 * width];
    double* factors = &own[4 * width];
    for (Index k = range.begin; k < range.end; ++k) {
      if (changes[k] == 0) continue;
      const Grid grid = x.grids.at(x.points.at(k));
      double* row = x.row(k);
      if (parent == nullptr) {
        burgersNewtonSystem(grid, size, start + k * width, row, jacobian, update);
      } else {
        const Grid on = parent->grids.at(x.points.at(k) * parent->factor);
        const Bands fineJacobian(fine.data(), fineWidth);
        double* fineStart = &fine[3 * fineWidth];
        double* fineRow = &fine[4 * fineWidth];
        double* fineResidual = &fine[5 * fineWidth];
        transfer(grid, start + k * width, on, fineStart);
        transfer(grid, row, on, fineRow);
        burgersNewtonSystem(on, size, fineStart, fineRow, fineJacobian, fineResidual);
        galerkinProduct(on, fineJacobian, grid, jacobian);
        transfer(on, fineResidual, grid, update);
      }
      factorBands(grid.count, jacobian, width, factors);
      solveBands(grid.count, width, factors, update, update);
      double change = 0;
      double magnitude = 0;
      for (Index j = 0; j < grid.count; ++j) {
        row[j] -= update[j];
        change = std::max(change, std::abs(update[j]));
        magnitude = std::max(magnitude, std::abs(row[j]));
      }
      changes[k] = change == 0 ? 0 : change / magnitude;
    }
  });
}

}  // namespace lowrank
