// Lubich, Oseledets and Vandereycken, "Time integration of tensor trains": the projector-splitting
// (KSL) step. Each core goes forward in time, and each bond between two cores goes back.
import { modulus, scaled } from '../../core/complex.js';
import { LowrankError } from '../../core/errors.js';
import { checkSeed, checkThreads } from '../../core/monitor.js';
import type { Complex } from '../../core/numbers.js';
import {
  callback,
  checkOptions,
  integer,
  optional,
  real,
  type SpecOf,
  withDefault,
} from '../../core/options.js';
import { Random } from '../../core/random.js';
import { combination, OrthonormalBasis } from '../../linalg/arnoldi.js';
import { matrixExponential } from '../../linalg/matrix-exponential.js';
import { native } from '../../native/addon.js';
import { withThreads } from '../../native/threads.js';
import {
  ADJOINT,
  copyMatrix,
  type Matrix,
  matrix,
  multiply,
  PLAIN,
  partsOf,
} from '../../tensor/matrix.js';
import type { DType } from '../../tensor/tensor.js';
import { columnBasis } from '../bases.js';
import { chainOf } from '../chain.js';
import { type Promoted, requireSameModes } from '../checks.js';
import { constantTrain, fromTall, promote, tall } from '../cores.js';
import { withExponent } from '../exponents.js';
import { checkOperator, requireSquare, type TTOperator } from '../operator.js';
import { roundScaled } from '../rounding.js';
import { checkTrain, TensorTrain } from '../tensor-train.js';
import { scoped } from '../workspace.js';
import { Frames, padded } from './frames.js';
import { LocalOperator, temporarySpace } from './local-system.js';
import { balance } from './system.js';

export interface IntegrateOptions<D extends DType = 'float64'> {
  /** How far to go from time 0; it may be negative. */
  endTime: number;
  /** Default 1. */
  steps?: number;
  /** The rank throughout. Default: those of the initial train, which may be too low for what follows. */
  rank?: number;
  /** For the directions that pad the initial train up to `rank`. */
  seed?: number;
  threads?: number;
  /** Called after each step. */
  onStep?: (x: TensorTrain<D>, time: number) => unknown;
}

const spec = {
  endTime: real(),
  steps: withDefault(integer(1), 1),
  rank: optional(integer(1)),
  seed: checkSeed,
  threads: optional(checkThreads),
  onStep: optional(callback<(x: TensorTrain<DType>, time: number) => unknown>()),
} satisfies SpecOf<IntegrateOptions>;

const KRYLOV_ERROR = 1e-12;
const KRYLOV_SIZE = 30;

/** The first column of exp(time · H), for the square part of a Hessenberg matrix. */
function firstColumn(columns: readonly Complex[][], time: number, complex: boolean): Complex[] {
  const size = columns.length;
  const parts = partsOf(complex);
  const h = matrix(size, size, complex);
  for (const [j, column] of columns.entries()) {
    for (const [i, { re, im }] of column.slice(0, size).entries())
      h.data.set(complex ? [re, im] : [re], (i * size + j) * parts);
  }
  const { data } = matrixExponential(h, time);
  return columns.map((_, i) => ({
    re: data[i * size * parts],
    im: complex ? data[i * size * parts + 1] : 0,
  }));
}

/** exp(time · operator) · start by Arnoldi's method, in as many pieces as its accuracy needs. */
function evolve(operator: LocalOperator, start: Matrix, time: number): Matrix {
  const x = copyMatrix(start);
  const space = temporarySpace(x.data.length, x.complex);
  for (let left = time; left !== 0; ) {
    scoped(() => {
      const basis = new OrthonormalBasis(space, 2);
      const size = basis.extend(space.copy(x.data))[0].re;
      const columns: Complex[][] = [];
      const suffices = (span: number) => {
        const k = columns.length;
        const error =
          modulus(firstColumn(columns, span, x.complex)[k - 1]) *
          columns[k - 1][k].re *
          Math.abs(span);
        // Too long a span can also make the last coefficient small, by decay.
        return error <= KRYLOV_ERROR && (k >= 8 || Math.abs(span) * columns[k - 1][k].re < 1);
      };
      while (
        !basis.exhausted &&
        columns.length < KRYLOV_SIZE &&
        !(columns.length % 6 === 5 && suffices(left))
      ) {
        columns.push(basis.extend(operator.apply(basis.vectors[columns.length], space.zero())));
      }
      let span = left;
      while (!basis.exhausted && !suffices(span)) span /= 2;
      left -= span;
      if (columns.length === 0) return;
      const weights = firstColumn(columns, span, x.complex).map((weight) => scaled(weight, size));
      x.data.set(combination(space, weights, basis.vectors));
    });
    if (native.firstNonFinite(x.data) >= 0) {
      throw new LowrankError(
        'ERR_NUMERICAL',
        'The solution overflowed. If the equation is stiff, its backward substeps need more steps.',
      );
    }
  }
  return x;
}

function sweep(frames: Frames, time: number): void {
  for (const [k, c] of frames.a.entries()) {
    const right = frames.environments[k + 1].operator;
    const moved = evolve(
      new LocalOperator(frames.environments[k].operator, [c], right),
      tall(frames.x[k]),
      time,
    );
    if (k === frames.a.length - 1) frames.x[k] = fromTall(moved, c.rows);
    else {
      const basis = columnBasis(moved);
      frames.setBasis(k, basis);
      const bond = new LocalOperator(frames.environments[k + 1].operator, [], right);
      frames.passOn(k, evolve(bond, multiply(basis, ADJOINT, moved, PLAIN), -time));
    }
  }
  frames.turn();
}

/** Follows dx/dt = A·x at fixed ranks, to second order in the step. It is exact while the ranks suffice. */
export function integrate<D extends DType, E extends DType>(
  a: TTOperator<D>,
  initial: TensorTrain<E>,
  options: IntegrateOptions<Promoted<D, E>>,
): TensorTrain<Promoted<D, E>> {
  const { endTime, steps, rank, seed, threads, onStep } = checkOptions('integrate', options, spec);
  requireSquare('integrate', checkOperator(a, 'The operator').parts);
  requireSameModes(
    'integrate',
    ['the operator', a.rowShape],
    ['the initial train', checkTrain(initial, 'The initial train').shape],
  );
  const complex = a.isComplex || initial.isComplex;
  return withThreads(threads, () => {
    const operator = balance(promote(a.parts, complex), (c) => c.rows);
    const { value, exponent } = roundScaled(chainOf(promote(initial.parts, complex)), {
      maxRank: rank,
    });
    const start = padded(value, rank ?? initial.ranks, new Random(seed, 16));
    const frames = new Frames(
      operator.cores,
      chainOf(constantTrain(initial.shape, 0, complex)),
      start,
    );
    const current = () => TensorTrain.wrap<Promoted<D, E>>(withExponent(frames.iterate, exponent));
    const half = (endTime / steps / 2) * 2 ** operator.exponent;
    for (let step = 1; step <= steps; step++) {
      sweep(frames, half);
      sweep(frames, half);
      onStep?.(current(), (endTime * step) / steps);
    }
    return current();
  });
}
