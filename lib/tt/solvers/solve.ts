import { LowrankError, rangeError, typeError } from '../../core/errors.js';
import { Monitor } from '../../core/monitor.js';
import { checkOptions } from '../../core/options.js';
import { native } from '../../native/addon.js';
import { withThreads } from '../../native/threads.js';
import type { DType } from '../../tensor/tensor.js';
import { chainOf } from '../chain.js';
import { type Promoted, requireSameModes } from '../checks.js';
import { constantTrain, largestRank, promote, type Train } from '../cores.js';
import { withExponent } from '../exponents.js';
import { checkOperator, requireSquare, type TTOperator } from '../operator.js';
import { round } from '../rounding.js';
import { checkTrain, TensorTrain } from '../tensor-train.js';
import { solveAlternating } from './alternating.js';
import { type Precondition, solveKrylov } from './krylov.js';
import {
  type ApplyPreconditioner,
  type CheckedSolveOptions,
  checkMethod,
  type SolveMeasures,
  type SolveOptions,
  type SolveResult,
  type SweepMethod,
  solveSpec,
} from './options.js';
import { balance, LinearSystem, Run } from './system.js';

/** Solves A·x = b. `residual` in the result is always the true ‖b − A·x‖ / ‖b‖ of the returned `x`. */
export function solve<D extends DType, E extends DType>(
  a: TTOperator<D>,
  b: TensorTrain<E>,
  options?: SolveOptions<Promoted<D, E>>,
): SolveResult<Promoted<D, E>> {
  return solveChecked('solve', a, b, checkOptions('solve', options, solveSpec));
}

export function solveChecked<D extends DType>(
  owner: string,
  a: TTOperator<DType>,
  b: TensorTrain<DType>,
  options: CheckedSolveOptions,
): SolveResult<D> {
  const { init, maxRank, seed } = options;
  const monitor = new Monitor<SolveMeasures>(options);
  requireSquare(owner, checkOperator(a, 'The operator').parts);
  const rows = ['the operator', a.rowShape] as const;
  requireSameModes(owner, rows, [
    'the right-hand side',
    checkTrain(b, 'The right-hand side').shape,
  ]);
  const method = chooseMethod(options);
  const complex = a.isComplex || b.isComplex;
  if (init) requireSameModes(owner, rows, ['init', init.shape]);
  if (init?.isComplex && !complex) throw complexInRealSystem('init');

  return withThreads(options.threads, () => {
    const system = new LinearSystem(promote(a.parts, complex), promote(b.parts, complex));
    const run = new Run(system, monitor, maxRank, seed);
    const zero = constantTrain(b.shape, 0, complex);
    const start = init && balance(promote(init.parts, complex));
    const first =
      start && withExponent(start.cores, Math.min(400, start.exponent - system.exponent));
    const guess =
      first && largestRank(first) > maxRank ? round(chainOf(first), { maxRank }) : first;
    if (system.rhsNorm === 0) run.offer({ x: zero, residual: 0 });
    else if (guess) run.assess(guess);

    if (system.rhsNorm === 0 || monitor.meets(run.best?.residual ?? Infinity))
      monitor.stop('converged');
    else if (system.operatorSize === 0) {
      run.offer({ x: zero, residual: 1 });
      run.stall('the operator is zero');
    } else if (method.name === 'gmres' || method.name === 'sketched-gmres') {
      const helps = (run.best?.residual ?? Infinity) < 1e6;
      const precondition =
        options.preconditioner && wrapPreconditioner(options.preconditioner, b.shape, complex);
      solveKrylov(run, method, helps ? guess : undefined, precondition);
    } else solveBySweeps(run, method, guess, options.method.name === 'auto');

    const { x, residual, backwardError } = run.best ?? run.assess(zero);
    return {
      x: TensorTrain.wrap<D>(withExponent(x, system.exponent)),
      residual,
      ...(backwardError !== undefined && { backwardError }),
      ...monitor.summary(),
    };
  });
}

function chooseMethod({ method, preconditioner }: CheckedSolveOptions) {
  const chosen =
    method.name === 'auto' ? checkMethod(preconditioner ? 'gmres' : 'amen', 'method') : method;
  if (chosen.name === 'gmres' || chosen.name === 'sketched-gmres') return chosen;
  if (!preconditioner) return chosen as SweepMethod;
  throw rangeError(
    'ERR_METHOD_NOT_APPLICABLE',
    `The method '${chosen.name}' takes no preconditioner. Use 'gmres' or 'sketched-gmres', or leave it out.`,
  );
}

function solveBySweeps(
  run: Run,
  method: SweepMethod,
  guess: Train | undefined,
  mayChange: boolean,
): void {
  if (!solveAlternating(run, method, guess)) return;
  if (mayChange) {
    run.monitor.warn(
      'Plain AMEn made no progress, as can happen if the operator is not positive definite, so the rest used the normal equations.',
    );
    if (!solveAlternating(run, { ...method, symmetrize: true }, guess)) return;
  }
  const advice =
    method.symmetrize || mayChange
      ? ''
      : ' If it is not positive definite, set symmetrize in the method.';
  run.stall(
    `the sweeps make no progress.${advice} The operator may be singular or too ill-conditioned`,
  );
}

function complexInRealSystem(what: string): TypeError {
  const message = `${what} is complex, but the system is real. Take its real(), or make the right-hand side complex with toComplex().`;
  return typeError('ERR_INVALID_ARGUMENT', message);
}

function wrapPreconditioner(
  apply: ApplyPreconditioner,
  shape: readonly number[],
  complex: boolean,
): Precondition {
  const name = "The preconditioner's result";
  return (x, { maxError, maxRank = Infinity }) => {
    const result = checkTrain(apply(TensorTrain.wrap(x), { maxError, maxRank }), name);
    requireSameModes('solve', ['the system', shape], ["the preconditioner's result", result.shape]);
    if (result.isComplex && !complex) throw complexInRealSystem(name);
    if (result.parts.some((c) => native.firstNonFinite(c.data) >= 0)) {
      throw new LowrankError('ERR_NUMERICAL', `${name} has NaN or Infinity.`);
    }
    const cores = promote(result.parts, complex);
    return largestRank(cores) > maxRank ? round(chainOf(cores), { maxError, maxRank }) : cores;
  };
}
