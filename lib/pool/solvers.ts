import { btd, btdSpec } from '../btd/btd.js';
import { type Check, optional, reject, type Spec } from '../core/options.js';
import { cp } from '../cp/cp.js';
import { cpSpec } from '../cp/options.js';
import { selectRank, selectRankSpec } from '../cp/ranks/select-rank.js';
import { dmrg } from '../dmrg/dmrg.js';
import { checkHamiltonian } from '../dmrg/model/hamiltonian.js';
import { dmrgSpec } from '../dmrg/options.js';
import { checkData } from '../tensor/data-of.js';
import { ExponentialSum } from '../tt/exponential-sum.js';
import { checkOperator, TTOperator } from '../tt/operator.js';
import { solveSpec } from '../tt/solvers/options.js';
import { solve } from '../tt/solvers/solve.js';
import { checkTrain } from '../tt/tensor-train.js';
import { tuckerSpec } from '../tucker/options.js';
import { tucker } from '../tucker/tucker.js';

export interface Solver {
  readonly run: (...inputsAndOptions: never[]) => unknown;
  /** The options of the direct call, and `signal`. */
  readonly spec: Spec;
  /** The cheap checks, so that a plain mistake need not wait for a worker. */
  checkInputs(inputs: readonly unknown[], owner: string): unknown;
}

const signal = optional((value, name) =>
  typeof value === 'object' && value !== null && 'aborted' in value && 'addEventListener' in value
    ? value
    : reject(name, 'an AbortSignal', value),
);

const checkPreconditioner: Check<unknown> = (value, name) =>
  value instanceof TTOperator || value instanceof ExponentialSum
    ? value
    : reject(
        name,
        'a TTOperator or an ExponentialSum, since code cannot be sent to a worker',
        value,
      );

function fit(run: Solver['run'], spec: Spec, leastOrder = 2): Solver {
  return {
    run,
    spec: { ...spec, signal },
    checkInputs: ([x], owner) => checkData(x, owner, leastOrder),
  };
}

export const SOLVERS = {
  cp: fit(cp, cpSpec),
  tucker: fit(tucker, tuckerSpec),
  btd: fit(btd, btdSpec, 3),
  selectRank: fit(selectRank, selectRankSpec),
  solve: {
    run: solve,
    spec: { ...solveSpec, preconditioner: optional(checkPreconditioner), signal },
    checkInputs: ([a, b]) => [
      checkOperator(a, 'The operator'),
      checkTrain(b, 'The right-hand side'),
    ],
  },
  dmrg: {
    run: dmrg,
    spec: { ...dmrgSpec, signal },
    checkInputs: ([h]) => checkHamiltonian(h, 'The first argument of dmrg'),
  },
} satisfies Record<string, Solver>;

export type SolverName = keyof typeof SOLVERS;
