// The finite volumes in space, as operators with one core per direction.
import { rangeError } from '../../core/errors.js';
import { product, range } from '../../core/numbers.js';
import { Random } from '../../core/random.js';
import { asTensor, matrix } from '../../tensor/matrix.js';
import { indexAt } from '../../tensor/shape.js';
import { diagonalOperator, operatorCore } from '../../tt/assembly.js';
import { core } from '../../tt/cores.js';
import { TTOperator } from '../../tt/operator.js';
import { TensorTrain } from '../../tt/tensor-train.js';
import { approximate, SCANNED_SPACE } from '../approximation.js';
import { requireShape, type SpaceFunction } from '../checks.js';
import { checkSample, describePoint } from '../sampling.js';
import type { StagedRun } from '../staged-run.js';
import { fluxScale, fluxWeight } from './weights.js';

export interface Axis {
  /** The operator's order is 2 − α. */
  readonly alpha: number;
  /** Inner nodes; the two on the boundary hold zero. */
  readonly points: number;
  readonly start: number;
  readonly spacing: number;
}

/** The place of a node, or with `across`, of the face before it in that direction. */
export function pointAt(axes: readonly Axis[], index: readonly number[], across = -1): number[] {
  return axes.map(
    ({ start, spacing }, k) => start + (index[k] + (k === across ? 0.5 : 1)) * spacing,
  );
}

function requireNonNegative(value: number, name: string, x: number[]): number {
  if (value >= 0) return value;
  throw rangeError(
    'ERR_INVALID_OPTION',
    `${name} must not be negative, but is ${value} at ${describePoint(x)}.`,
  );
}

const SPOT_CHECKS = 4096;

/** Looks at every entry of a small train, and at a sample of a large one. */
function requireNonNegativeTrain(
  train: TensorTrain,
  name: string,
  place: (index: number[]) => number[],
): void {
  const { shape } = train;
  // A compressed coefficient may dip just below zero where the true one vanishes.
  const slack = (1e-6 * train.norm()) / Math.sqrt(product(shape));
  const random = new Random(0);
  const suspects =
    product(shape) <= SCANNED_SPACE
      ? [
          indexAt(
            Math.max(
              0,
              train.toDense().data.findIndex((value) => value < -slack),
            ),
            shape,
          ),
        ]
      : range(SPOT_CHECKS).map(() => shape.map((size) => random.below(size)));
  for (const index of suspects) {
    if (train.get(index) < -slack) requireNonNegative(train.get(index), name, place(index));
  }
}

/** The mean of the two nodes beside each face; the outer faces have only one. */
function nodesToFaces(points: number) {
  const mean = matrix(points + 1, points, false);
  for (let face = 0; face <= points; face++) {
    for (const node of [Math.max(0, face - 1), Math.min(points - 1, face)])
      mean.data[face * points + node] += 0.5;
  }
  return asTensor<'float64'>(mean);
}

/** The coefficient of one direction on the faces across it, which are one more than its nodes. */
export function coefficientOnFaces(
  given: number | SpaceFunction | TensorTrain,
  name: string,
  axes: readonly Axis[],
  direction: number,
  run: StagedRun,
): TensorTrain {
  const nodes = axes.map(({ points }) => points);
  const shape = nodes.with(direction, nodes[direction] + 1);
  if (typeof given === 'number') return TensorTrain.ones(shape).scale(given);
  if (typeof given === 'function') {
    const valueAt = (index: readonly number[]) => {
      const x = pointAt(axes, index, direction);
      return requireNonNegative(checkSample(given(x), name, x), name, x);
    };
    return approximate({ name, shape, timeModes: 0, valueAt }, run);
  }
  const onFaces = given.shape[direction] === shape[direction];
  requireShape(given, onFaces ? shape : nodes, name);
  requireNonNegativeTrain(given, name, (index) => pointAt(axes, index, onFaces ? direction : -1));
  return onFaces ? given : given.modeProduct(direction, nodesToFaces(nodes[direction]));
}

/** Σ c·(K⁻·G + K⁺·Gᵀ) over the directions, with G[r, s] = weight(r − s). Their ranks add. */
function sumOverDirections(
  axes: readonly Axis[],
  coefficients: readonly TensorTrain[],
  weight: (alpha: number, offset: number) => number,
): TTOperator {
  const terms = axes.map(({ alpha, points, spacing }, direction) => {
    const scale = fluxScale(alpha, spacing);
    const weights = Float64Array.from(range(2 * points), (k) => scale * weight(alpha, k - points));
    const cores = coefficients[direction].parts.map((faces, k) => {
      if (k !== direction) return diagonalOperator([faces])[0];
      const { left, right } = faces;
      const out = core(left, points * points, right, false);
      for (let a = 0, at = 0; a < left; a++) {
        for (let row = 0; row < points; row++) {
          const behind = (a * (points + 1) + row) * right;
          for (let column = 0; column < points; column++) {
            for (let b = 0; b < right; b++) {
              out.data[at++] =
                faces.data[behind + b] * weights[points + row - column] +
                faces.data[behind + right + b] * weights[points + column - row];
            }
          }
        }
      }
      return operatorCore(out, points);
    });
    return TTOperator.wrap<'float64'>(cores);
  });
  return terms.reduce((total, term) => total.add(term));
}

/** The J of u′ = J·u + z. */
export function diffusionOperator(
  axes: readonly Axis[],
  coefficients: readonly TensorTrain[],
): TTOperator {
  return sumOverDirections(axes, coefficients, fluxWeight);
}

/** The J̃ of the preconditioner, with tridiag(−1, 2, −1) in place of G. */
export function laplacianLike(
  axes: readonly Axis[],
  coefficients: readonly TensorTrain[],
): TTOperator {
  return sumOverDirections(axes, coefficients, (_, offset) => [2, -1][Math.abs(offset)] ?? 0);
}
