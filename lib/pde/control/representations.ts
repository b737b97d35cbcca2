// Fields for MINRES: quantised trains, low-rank matrices, and full arrays.
import { requireMemory } from '../../core/memory.js';
import { product } from '../../core/numbers.js';
import { bicgstab } from '../../linalg/bicgstab.js';
import { ConjugateGradients } from '../../linalg/conjugate-gradients.js';
import { type Coefficient, solveSylvester } from '../../linalg/sylvester.js';
import { Toeplitz } from '../../linalg/toeplitz.js';
import { denseSpace, type VectorSpace } from '../../linalg/vector-space.js';
import { type Matrix, matrix, transpose } from '../../tensor/matrix.js';
import { Tensor } from '../../tensor/tensor.js';
import { addScaled, allocate, hadamard } from '../../tensor/vectors.js';
import { fromTall, fromWide, tall, wide } from '../../tt/cores.js';
import { fold, unfold } from '../../tt/folding.js';
import { TTOperator } from '../../tt/operator.js';
import { solve } from '../../tt/solvers/solve.js';
import { TensorTrain } from '../../tt/tensor-train.js';
import { GridField, paddedShape } from './grid-field.js';
import type { Representation } from './minres-strategy.js';
import { type ControlProblem, grunwaldWeights, OPERATOR_ERROR, rieszColumn } from './problem.js';

const MOST_INNER_STEPS = 1000;
const LEAST_ERROR = 1e-14;
const rankOf = (field: TensorTrain) => Math.max(...field.ranks);

/** Trains, rounded after every sum. */
function roundedSpace(
  shape: readonly number[],
  maxError: number,
  maxRank: number,
): VectorSpace<TensorTrain> {
  return {
    zero: () => TensorTrain.zeros(shape),
    copy: (x) => x,
    norm: (x) => x.norm(),
    dot: (x, y) => ({ re: x.dot(y), im: 0 }),
    combine: (alpha, x, beta, y) =>
      TensorTrain.combine([alpha as number, beta], [x, y], { maxError, maxRank }),
  };
}

export const quantisedFields: Representation<TensorTrain> = (
  { problem, run, maxRank },
  shift,
  tolerance,
) => {
  const maxError = Math.max(tolerance, LEAST_ERROR);
  const withTranspose = (a: TTOperator) => [a, a.transpose()];
  const b = withTranspose(problem.b);
  const shifted = withTranspose(
    problem.b.add(TTOperator.diagonal(shift)).round({ maxError: OPERATOR_ERROR }),
  );
  const method = { name: 'amen', truncation: 'frobenius', stop: 'change' } as const;
  return {
    space: roundedSpace(shift.shape, maxError, maxRank),
    from: (train) => train,
    toTrain: (field) => field,
    rankOf,
    weighting: (weights) => (field) =>
      field.hadamard(weights, rankOf(weights) > 1 ? { maxError, maxRank } : undefined),
    applyB: (field, transposed) =>
      b[Number(transposed)].apply(field, {
        maxError,
        maxRank,
        method: 'fit',
        seed: run.preparing.seed,
      }),
    solveShifted: (field, transposed) =>
      solve(shifted[Number(transposed)], field, {
        ...run.preparing,
        tolerance: maxError,
        maxRank,
        init: field,
        method,
      }).x,
  };
};

/** The Toeplitz terms of B, time first. Time has its own length here, without padding. */
function toeplitzTerms({ grid }: ControlProblem, transposed: boolean) {
  const { steps, timeStep, timeOrder, points, spaceOrders, cost } = grid;
  const inTime = (power: number) => {
    const weights = grunwaldWeights(power * timeOrder, steps);
    const scale = (Math.sqrt(cost) * timeStep ** -timeOrder) ** power;
    return Toeplitz.of(steps, (offset) => scale * (weights[transposed ? -offset : offset] ?? 0));
  };
  const diagonals = spaceOrders.map((order) => {
    const column = rieszColumn(order, points);
    return (offset: number) => Math.sqrt(cost) * column[Math.abs(offset)];
  });
  // The inverse of the time matrix is that of the opposite order.
  return {
    time: inTime(1),
    inverseTime: inTime(-1),
    space: diagonals.map((each) => Toeplitz.of(points, each)),
    diagonals,
  };
}

function inSpace(weights: TensorTrain, { shape }: ControlProblem): Float64Array {
  return GridField.wrap(weights, shape).slice(shape.map((_, k) => (k === 0 ? 0 : null))).data;
}

/** Multiplies each run of `weights.length` entries of `x` by the weights. */
function weighted(x: Float64Array, weights: Float64Array, out = allocate(x.length)): Float64Array {
  for (let at = 0; at < x.length; at += weights.length) {
    hadamard(false, weights, x.subarray(at), out.subarray(at));
  }
  return out;
}

function padded(data: Float64Array, length: number): Float64Array {
  const out = allocate(length);
  out.set(data);
  return out;
}

/** The paper's baseline: FFT products, and BiCGSTAB for the preconditioner. */
export const uncompressedFields: Representation<Float64Array> = ({ problem }, shift, tolerance) => {
  const { shape } = problem;
  const length = product(shape);
  // MINRES keeps 7 vectors of 3 fields, and makes others as it goes.
  requireMemory(40 * length, 'Uncompressed MINRES', "The method 'auto' never forms the grid.");
  const space = denseSpace(length);
  const terms = [false, true].map((transposed) => toeplitzTerms(problem, transposed));
  const shifts = inSpace(shift, problem);
  const term = allocate(length);
  const addB = (x: Float64Array, transposed: boolean, out: Float64Array) => {
    const { time, space: directions } = terms[Number(transposed)];
    for (const [k, each] of [time, ...directions].entries())
      addScaled(out, 1, each.apply(x, product(shape.slice(k + 1)), term));
    return out;
  };
  const inner = {
    tolerance: Math.max(tolerance / 10, LEAST_ERROR),
    maxIterations: MOST_INNER_STEPS,
  };
  const sizes = paddedShape(shape);
  return {
    space,
    from: (train) => GridField.wrap(train, shape).toDense().data,
    toTrain: (field) =>
      fold(Tensor.from(padded(field, product(sizes)), sizes), {
        maxError: inner.tolerance / (1 + problem.size),
      }),
    rankOf: () => 0,
    weighting(weights) {
      const values = inSpace(weights, problem);
      return (field) => weighted(field, values);
    },
    applyB: (field, transposed) => addB(field, transposed, allocate(length)),
    solveShifted: (field, transposed) =>
      bicgstab(space, (x, out) => addB(x, transposed, weighted(x, shifts, out)), field, inner).x,
  };
};

/** The space term of B plus a diagonal, inverted by CG with a circulant preconditioner. */
function spaceCoefficient(problem: ControlProblem, shifts: Float64Array): Coefficient {
  const {
    space: [riesz],
    diagonals: [diagonal],
  } = toeplitzTerms(problem, false);
  const points = shifts.length;
  const mean = shifts.reduce((total, value) => total + value) / points;
  const circulant = Toeplitz.circulantInverse(
    points,
    (offset) => diagonal(offset) + (offset === 0 ? mean : 0),
  );
  const apply = (x: Float64Array) => addScaled(riesz.apply(x, 1), 1, weighted(x, shifts));
  const solver = new ConjugateGradients(denseSpace(points));
  const settings = {
    tolerance: 1e-13,
    maxIterations: MOST_INNER_STEPS,
    precondition: (x: Float64Array, out: Float64Array) => circulant.apply(x, 1, out),
  };
  return {
    apply: (columns) =>
      transpose(matrix(columns.columns, points, false, apply(transpose(columns).data))),
    solve(columns) {
      const rows = transpose(columns);
      for (let at = 0; at < rows.data.length; at += points) {
        rows.data.set(solver.solve(apply, rows.data.subarray(at, at + points), settings).x, at);
      }
      return transpose(rows);
    },
  };
}

/** In one dimension a field is a product of a factor in time and one in space: a train of two cores. */
export const matrixFields: Representation<TensorTrain> = (
  { problem, maxRank },
  shift,
  tolerance,
) => {
  const [steps, points] = problem.shape;
  const [times] = paddedShape(problem.shape);
  const rounding = { maxError: Math.max(tolerance, LEAST_ERROR), maxRank };
  const terms = [false, true].map((transposed) => toeplitzTerms(problem, transposed));
  const onColumns = (a: Toeplitz) => (m: Matrix) => ({ ...m, data: a.apply(m.data, m.columns) });
  const inTime = terms.map(({ time, inverseTime }) => ({
    apply: onColumns(time),
    solve: onColumns(inverseTime),
  }));
  const shifted = spaceCoefficient(problem, inSpace(shift, problem));
  const factorsOf = ({ parts }: TensorTrain) => ({
    left: tall(parts[0]),
    right: transpose(wide(parts[1])),
  });
  const fieldOf = (left: Matrix, right: Matrix) =>
    TensorTrain.wrap<'float64'>([fromTall(left, left.rows), fromWide(transpose(right), points)]);
  return {
    space: roundedSpace(problem.shape, rounding.maxError, maxRank),
    from: (train) =>
      unfold(train, [times, points])
        .slice([[0, steps], null])
        .round(),
    toTrain(field) {
      const { left, right } = factorsOf(field);
      return fold(
        fieldOf(matrix(times, left.columns, false, padded(left.data, times * left.columns)), right),
      );
    },
    rankOf,
    weighting(weights) {
      const values = inSpace(weights, problem);
      return ({ parts: [time, space] }) =>
        TensorTrain.wrap([time, { ...space, data: weighted(space.data, values) }]);
    },
    applyB(field, transposed) {
      const { left, right } = factorsOf(field);
      const inSpaceToo = fieldOf(left, onColumns(terms[0].space[0])(right));
      return fieldOf(inTime[Number(transposed)].apply(left), right).add(inSpaceToo).round(rounding);
    },
    solveShifted(field, transposed) {
      const { left, right } = solveSylvester(
        inTime[Number(transposed)],
        shifted,
        factorsOf(field),
        rounding.maxError,
      );
      return fieldOf(left, right).round(rounding);
    },
  };
};
