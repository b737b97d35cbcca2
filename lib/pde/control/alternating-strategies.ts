// The strategies that reduce the optimality conditions to systems for AMEn.
import { sameShape } from '../../tensor/shape.js';
import { Tensor } from '../../tensor/tensor.js';
import { TTOperator } from '../../tt/operator.js';
import { invert } from '../../tt/solvers/invert.js';
import type { SolveMethod, SolveOptions } from '../../tt/solvers/options.js';
import { solve } from '../../tt/solvers/solve.js';
import type { TensorTrain } from '../../tt/tensor-train.js';
import type { StagedRun } from '../staged-run.js';
import { type ControlProblem, joined, OPERATOR_ERROR, type Pair, separated } from './problem.js';

/** Solves the optimality conditions for any right side, roughly to a relative tolerance. */
export type Strategy = (rhs: Pair, tolerance: number) => Pair & { readonly converged: boolean };

export interface Context {
  readonly problem: ControlProblem;
  /** `problem.coupled()`. */
  readonly system: TTOperator;
  readonly run: StagedRun;
  readonly maxRank: number;
  /** The paper's rules: cut in the Frobenius norm, and stop once a sweep changes little. */
  readonly byChange: boolean;
}

function sweepsOf({ byChange }: Context): SolveMethod {
  return byChange ? { name: 'amen', truncation: 'frobenius', stop: 'change' } : { name: 'auto' };
}

function solveIn(
  context: Context,
  a: TTOperator,
  b: TensorTrain,
  tolerance: number,
  more?: SolveOptions,
) {
  const { run, maxRank } = context;
  return run.heed(
    solve(a, b, { ...run.iterating, tolerance, maxRank, method: sweepsOf(context), ...more }),
  );
}

/** Found by trial: a steeper rotation steadies the sweeps, but slows their local solves. */
const STEEPNESS = 0.6;
/** Sweeps that have not converged by then are held up by their local solves, and get costlier ones. */
const QUICK_SWEEPS = 24;
const THOROUGH = { name: 'amen', directBelow: 4200, localIterations: 400 } as const;

/**
 * Both equations at once, mixed by a rotation, which keeps the residual's norm. Galerkin projections
 * need a positive definite symmetric part, and that of the plain system fades as control gets cheaper.
 * The rotation adds diag(M₁, M₃) to it, and must go further where the two boxes differ.
 */
export function coupledStrategy(context: Context): Strategy {
  const { system, problem, run } = context;
  const { observed, controlled, cost } = problem.grid;
  const boxesDiffer = !sameShape(observed.flat(), controlled.flat());
  const slope = boxesDiffer ? Math.max(1, STEEPNESS / cost ** 0.25) : 1;
  const turn = TTOperator.identity(system.rowShape.slice(0, -1)).kron(
    TTOperator.kronecker([Tensor.from([1, slope, -slope, 1], [2, 2])]),
  );
  const turned = turn.multiply(system);
  return (rhs, tolerance) => {
    const right = turn.apply(joined(rhs)).round();
    const maxIterations = Math.min(
      run.iterating.maxIterations,
      boxesDiffer ? QUICK_SWEEPS : Infinity,
    );
    let solved = solveIn(context, turned, right, tolerance, { maxIterations });
    if (solved.stopReason === 'max-iterations' && run.monitor.running) {
      solved = solveIn(context, turned, right, tolerance, { init: solved.x, method: THOROUGH });
    }
    return { ...separated(solved.x), converged: solved.converged };
  };
}

/** Eliminates the state, which must be observed everywhere: (B·Bᵀ + M₃)·q = B·f₁ − f₃. */
export function firstSchurStrategy(context: Context): Strategy {
  const { b, controlled, size } = context.problem;
  const schur = b
    .multiply(b.transpose())
    .add(TTOperator.diagonal(controlled))
    .round({ maxError: OPERATOR_ERROR });
  return (rhs, tolerance) => {
    const right = b.apply(rhs.adjoint).subtract(rhs.state).round();
    // B magnifies what is given to the state, so the system's right side may be the larger.
    const excess = Math.max(1, right.norm() / joined(rhs).norm());
    const { x, converged } = solveIn(
      context,
      schur,
      right,
      context.byChange ? 5 * tolerance : tolerance / excess,
    );
    const pulled = b.transpose().apply(x, { maxError: tolerance / 10 / (1 + size) });
    return { state: rhs.adjoint.subtract(pulled), adjoint: x, converged };
  };
}

/** Eliminates the state through X ≈ B⁻¹·M₃: (M₁·X + Bᵀ)·q = f₁ − M₁·B⁻¹·f₃. */
export function secondSchurStrategy(context: Context, inverseTolerance: number): Strategy {
  const { problem, run, maxRank } = context;
  const { b, observed, controlled } = problem;
  const inverted = run.heed(
    invert(b, {
      ...run.iterating,
      rhs: TTOperator.diagonal(controlled),
      tolerance: inverseTolerance,
      maxRank,
      method: sweepsOf(context),
    }),
  );
  const response = TTOperator.diagonal(observed)
    .multiply(inverted.inverse)
    .round({ maxError: inverseTolerance });
  const schur = response.add(b.transpose()).round({ maxError: OPERATOR_ERROR });
  return (rhs, tolerance) => {
    const free = solveIn(context, b, rhs.state, tolerance);
    const adjoint = solveIn(
      context,
      schur,
      rhs.adjoint.subtract(free.x.hadamard(observed)).round(),
      tolerance,
    );
    const state = solveIn(
      context,
      b,
      rhs.state.add(adjoint.x.hadamard(controlled)).round(),
      tolerance,
    );
    const converged = [inverted, free, adjoint, state].every((stage) => stage.converged);
    return { state: state.x, adjoint: adjoint.x, converged };
  };
}
