// The discrete problem of Dolgov, Pearson, Savostyanov and Stoll, "Fast tensor product solvers for
// optimization problems with fractional differential equations as constraints", in quantised trains.
//
// With B = √γ·A and q = p/√γ, and the control u = −M₃·q/√γ eliminated, the optimality conditions are
//
//     B·y − M₃·q = √γ·f,    M₁·y + Bᵀ·q = M₁·ȳ.
//
// The inverse of this system is bounded whatever the level, so its residual bounds the error.
import { range, sum } from '../../core/numbers.js';
import { Tensor } from '../../tensor/tensor.js';
import { allocate } from '../../tensor/vectors.js';
import { fold } from '../../tt/folding.js';
import { TTOperator } from '../../tt/operator.js';
import { toeplitz } from '../../tt/quantized.js';
import { TensorTrain } from '../../tt/tensor-train.js';
import { bitsFor } from './grid-field.js';

/** The first and the end index, per direction. */
export type Box = readonly (readonly [start: number, end: number])[];

export interface ControlGrid {
  readonly steps: number;
  readonly timeStep: number;
  readonly timeOrder: number;
  /** Per direction. */
  readonly points: number;
  readonly spaceOrders: readonly number[];
  readonly cost: number;
  readonly observed: Box;
  readonly controlled: Box;
}

/** A state y with a scaled adjoint q, or the right sides of the state and adjoint equations. */
export interface Pair {
  readonly state: TensorTrain;
  readonly adjoint: TensorTrain;
}

/** Operators are rounded only as far as the noise of their own construction. */
export const OPERATOR_ERROR = 1e-14;
const WEIGHT_ERROR = 1e-14;

/** The Grünwald-Letnikov weights g₀, g₁, …: the coefficients of (1 − z)^order. */
export function grunwaldWeights(order: number, count: number): Float64Array {
  const weights = allocate(count, 'The list of Grünwald-Letnikov weights');
  weights[0] = 1;
  for (let i = 1; i < count; i++) weights[i] = (1 - (order + 1) / i) * weights[i - 1];
  return weights;
}

/** The first column of −L = −(T + Tᵀ)/2, where T[i, j] = g[i − j + 1]/h^order. */
export function rieszColumn(order: number, points: number): Float64Array {
  const g = grunwaldWeights(order, points + 1);
  const above = [g[1], g[0]];
  return g.subarray(1).map((below, i) => (-(below + (above[i] ?? 0)) / 2) * (points + 1) ** order);
}

/** 1 from `start` up to `end`, in `bits` bits. */
function indicator(bits: number, [start, end]: readonly [number, number]): TensorTrain {
  if (start === 0 && end === 2 ** bits) return TensorTrain.ones(range(bits).fill(2));
  return fold(Tensor.from(allocate(2 ** bits).fill(1, start, end)), { maxError: 1e-12 });
}

export class ControlProblem {
  /** Of a field on the grid. */
  readonly shape: readonly number[];
  /** B. In the rows that pad time it has no time derivative, so they are apart from the rest. */
  readonly b: TTOperator;
  /** A bound on the 2-norm of B. */
  readonly size: number;
  /** The diagonals of M₁ and M₃, and what is 1 at the times that are not padding. */
  readonly observed: TensorTrain;
  readonly controlled: TensorTrain;
  readonly unpadded: TensorTrain;
  readonly everywhere: TensorTrain;

  constructor(readonly grid: ControlGrid) {
    const { steps, timeStep, timeOrder, points, spaceOrders, cost } = grid;
    this.shape = [steps, ...spaceOrders.map(() => points)];
    const timeBits = bitsFor(steps);
    const folded = (column: Float64Array) => fold(Tensor.from(column), { maxError: WEIGHT_ERROR });
    const duration = indicator(timeBits, [0, steps]);
    const caputo = TTOperator.diagonal(duration)
      .multiply(toeplitz(folded(grunwaldWeights(timeOrder, 2 ** timeBits))))
      .scale(timeStep ** -timeOrder);
    const riesz = spaceOrders.map((order) => folded(rieszColumn(order, points)));
    // Each term is rounded on its own scale, and their sum needs no rounding.
    const terms = [caputo, ...riesz.map((column) => toeplitz(column, column))];
    this.b = TTOperator.kroneckerSum(
      terms.map((term) => term.round({ maxError: OPERATOR_ERROR }).scale(Math.sqrt(cost))),
    );
    this.size =
      Math.sqrt(cost) *
      (2 * timeStep ** -timeOrder + sum(spaceOrders.map((order) => (2 * (points + 1)) ** order)));

    const inSpace = (time: TensorTrain, box: Box) =>
      box.reduce((mask, side) => mask.kron(indicator(bitsFor(points), side)), time);
    const always = TensorTrain.ones(duration.shape);
    this.observed = inSpace(always, grid.observed);
    this.controlled = inSpace(always, grid.controlled);
    this.everywhere = TensorTrain.ones(this.observed.shape);
    this.unpadded = inSpace(
      duration,
      spaceOrders.map(() => [0, points]),
    );
  }

  isWhole(box: Box): boolean {
    return box.every(([start, end]) => end - start === this.grid.points);
  }

  /** The system as one operator, with a last mode that tells y from q, and the two equations apart. */
  coupled(): TTOperator {
    const { b, observed, controlled } = this;
    const blocks = [
      b,
      TTOperator.diagonal(controlled).scale(-1),
      TTOperator.diagonal(observed),
      b.transpose(),
    ];
    const place = (at: number) =>
      TTOperator.kronecker([
        Tensor.from(
          range(4).map((k) => Number(k === at)),
          [2, 2],
        ),
      ]);
    return blocks
      .map((block, at) => block.kron(place(at)))
      .reduce((total, block) => total.add(block))
      .round({ maxError: OPERATOR_ERROR });
  }
}

/** The pair as one train, for the operator `coupled`. */
export function joined({ state, adjoint }: Pair): TensorTrain {
  const unit = (values: number[]) => TensorTrain.rankOne([Tensor.from(values)]);
  return state.kron(unit([1, 0])).add(adjoint.kron(unit([0, 1])));
}

export function separated(both: TensorTrain): Pair {
  const part = (which: number) =>
    both.slice(both.shape.map((_, k, { length }) => (k === length - 1 ? which : null)));
  return { state: part(0), adjoint: part(1) };
}
