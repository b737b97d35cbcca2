// Coulaud, Giraud and Iannacito, "A robust GMRES algorithm in Tensor Train format", section 3.
import { mismatch, rangeError } from '../../core/errors.js';
import { range } from '../../core/numbers.js';
import { checkOptions, listOf, optional, real, record, type SpecOf } from '../../core/options.js';
import { withThreads } from '../../native/threads.js';
import { type DType, Tensor } from '../../tensor/tensor.js';
import { chainNorm, chainOf, residualChain } from '../chain.js';
import { checkList, type Promoted, requireSameModes } from '../checks.js';
import { promote } from '../cores.js';
import { ExponentialSum } from '../exponential-sum.js';
import { checkOperator, TTOperator } from '../operator.js';
import { checkTrain, TensorTrain } from '../tensor-train.js';
import {
  type ApplyPreconditioner,
  type SolveOptions,
  type SolveResult,
  solveSpec,
} from './options.js';
import { solveChecked } from './solve.js';

export interface SolveManyOptions<D extends DType = 'float64'>
  extends Omit<SolveOptions<D>, 'init'> {
  /** Bounds the relative residual of each system. Default 1e-8. */
  tolerance?: number;
  /** System i has the operator a + values[i] · operator. */
  parameter?: { operator: TTOperator<D> | TTOperator; values: ArrayLike<number> };
  /** One start per system. */
  init?: readonly TensorTrain<DType>[];
}

export interface SolveManyResult<D extends DType = 'float64'> extends Omit<SolveResult<D>, 'x'> {
  readonly solutions: TensorTrain<D>[];
  /** The true relative residual of each system. `residual` is their root mean square. */
  readonly residuals: number[];
}

const trains = (value: unknown, name: string) => checkList(value, name, 'TensorTrain', checkTrain);

const manySpec = {
  ...solveSpec,
  parameter: optional(record({ operator: checkOperator, values: listOf(real()) })),
  init: optional(trains),
} satisfies SpecOf<SolveManyOptions>;

const slicesOf = <D extends DType>(x: TensorTrain<D>) =>
  range(x.shape[0]).map((i) => x.slice(x.shape.map((_, k) => (k === 0 ? i : null))));

/**
 * Solves for many right-hand sides or parameter values as one system with a new first mode, so
 * that what the solutions have in common is found once.
 */
export function solveMany<D extends DType, E extends DType>(
  a: TTOperator<D>,
  b: TensorTrain<E> | readonly TensorTrain<E>[],
  options?: SolveManyOptions<Promoted<D, E>>,
): SolveManyResult<Promoted<D, E>> {
  const { parameter, init, ...settings } = checkOptions('solveMany', options, manySpec);
  const given = trains(b instanceof TensorTrain ? [b] : b, 'The right-hand sides');
  const count = parameter?.values.length ?? given.length;
  if (given.length > 1 && given.length !== count)
    throw mismatch(`solveMany got ${given.length} right-hand sides for ${count} values.`);
  if (init && init.length !== count)
    throw mismatch(`solveMany got ${init.length} starts for ${count} systems.`);
  const rows = ['the operator', checkOperator(a, 'The operator').rowShape] as const;
  for (const [i, side] of given.entries())
    requireSameModes('solveMany', rows, [`right-hand side ${i}`, side.shape]);
  const sides = range(count).map((i) => given[i % given.length]);
  const operators = range(count).map((i) =>
    parameter ? a.add(parameter.operator.scale(parameter.values[i])) : a,
  );

  return withThreads(settings.threads, () => {
    // With unit right-hand sides, no system's residual exceeds √count times the whole one's.
    const norms = sides.map((side) => side.norm());
    if (norms.includes(Infinity))
      throw rangeError('ERR_NON_FINITE', 'The norm of a right-hand side overflows.');
    const stacked = (list: readonly TensorTrain<DType>[]) =>
      TensorTrain.stack(list.map((x, i) => x.scale(1 / (norms[i] || Infinity))));
    const shared = TTOperator.identity([count]).kron(a);
    const values =
      parameter && TTOperator.diagonal(TensorTrain.rankOne([Tensor.from(parameter.values)]));
    const whole = parameter && values ? shared.add(values.kron(parameter.operator)) : shared;
    const { x, ...result } = solveChecked<Promoted<D, E>>(
      'solveMany',
      whole,
      stacked(sides).round(),
      {
        ...settings,
        tolerance: settings.tolerance / Math.sqrt(count),
        init: init && stacked(init).round(),
        preconditioner:
          settings.preconditioner &&
          forAllSlices(options?.preconditioner, settings.preconditioner, count),
      },
    );
    const solutions = slicesOf(x).map((slice, i) => slice.scale(norms[i]));
    const residuals = solutions.map(({ parts, isComplex }, i) => {
      const rest = residualChain(
        promote(operators[i].parts, isComplex),
        parts,
        chainOf(promote(sides[i].parts, isComplex)),
      );
      return norms[i] === 0 ? 0 : chainNorm(rest) / norms[i];
    });
    return {
      ...result,
      solutions,
      residuals,
      residual: Math.hypot(...residuals) / Math.sqrt(count),
    };
  });
}

/** I ⊗ M: at once where M's cores are known, and else slice by slice. */
function forAllSlices(
  given: unknown,
  apply: ApplyPreconditioner,
  count: number,
): ApplyPreconditioner {
  if (given instanceof TTOperator || given instanceof ExponentialSum) {
    const whole =
      given instanceof TTOperator
        ? TTOperator.identity([count]).kron(given)
        : given.withLeadingMode(count);
    return (x, rounding) => whole.apply(x, rounding);
  }
  return (x, rounding) => {
    const results = slicesOf(x).map((slice) =>
      checkTrain(apply(slice, rounding), "The preconditioner's result"),
    );
    return TensorTrain.stack(results).round(rounding);
  };
}
