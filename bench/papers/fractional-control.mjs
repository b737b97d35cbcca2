// Dolgov, Pearson, Savostyanov and Stoll, "Fast tensor product solvers for optimization problems
// with fractional differential equations as constraints", by the default method.
import { formatSeconds, requireAgreement, table } from '../harness/figures.mjs';
import { cpuSeconds, solveProblem } from '../tasks/fractional-control.mjs';

const byCost = (problem, misfits) =>
  Object.entries(misfits).map(([cost, misfit]) => [
    { ...problem, controlCost: Number(cost) },
    misfit,
  ]);
const byLevel = (problem, misfits) =>
  Object.entries(misfits).map(([level, misfit]) => [{ ...problem, level: Number(level) }, misfit]);

/** On sub-cubes, a residual of 1e-5 is already smaller than the paper's errors. */
const partial = { partial: true, tolerance: 1e-5 };
const TABLES = {
  'table-2': byCost(
    { level: 7 },
    { '1e-2': 9.33e-1, '1e-4': 3.31e-1, '1e-6': 9.53e-2, '1e-8': 5.27e-3, '1e-10': 5.75e-5 },
  ),
  'table-4': byLevel(partial, {
    3: 2.42e-3,
    4: 9.12e-3,
    5: 1.82e-2,
    6: 2.98e-2,
    7: 3.62e-2,
    9: 3.76e-2,
  }),
  'table-5': byCost(
    { ...partial, level: 7 },
    { '1e-2': 9.61e-1, '1e-4': 3.48e-1, '1e-7': 9.66e-3 },
  ),
  'table-6': byLevel(
    { ...partial, dimensions: 3 },
    { 3: 1.05e-2, 4: 8.02e-3, 5: 6.6e-3, 7: 9.05e-3 },
  ),
};

function misfits(wanted) {
  const rows = Object.entries(TABLES).filter(([name]) => wanted(name));
  if (rows.length === 0) return;
  const print = table([
    'Table',
    'Problem',
    'Level',
    'γ',
    "Paper's misfit",
    'lowrank',
    'Difference',
    'CPU time',
  ]);
  for (const [name, cases] of rows) {
    for (const [problem, paper] of cases) {
      const { level, dimensions = 2, controlCost = 1e-6 } = problem;
      const { result, seconds } = cpuSeconds(() => solveProblem(problem));
      const difference = result.misfit / paper - 1;
      requireAgreement(
        result.converged && Math.abs(difference) < 0.01,
        `${name} at level ${level}`,
      );
      const kind = `${dimensions}D, ${problem.partial ? 'sub-cube' : 'complete'}`;
      print([
        name.at(-1),
        kind,
        level,
        controlCost.toExponential(),
        paper.toExponential(2),
        result.misfit.toExponential(4),
        `${(100 * difference).toFixed(2)}%`,
        formatSeconds(seconds),
      ]);
    }
  }
}

/** The error of the state, against a solve that is a hundred times more accurate. */
function errors() {
  const methods = {
    auto: 'auto',
    'second-schur': 'second-schur',
    "second-schur, the paper's rules": { name: 'second-schur', stop: 'change' },
  };
  const print = table(['Level', ...Object.keys(methods), "Paper's second Schur complement"]);
  for (const [level, paper] of [
    [3, 1.47e-6],
    [5, 7.07e-6],
    [7, 2e-4],
    [9, 2.41e-3],
  ]) {
    const exact = solveProblem({ level, tolerance: 1e-8 }).state.train;
    const errorOf = (method) =>
      solveProblem({ level, method }).state.train.subtract(exact).norm() / exact.norm();
    const cells = Object.values(methods).map((method) =>
      method === 'auto' || level <= 5 ? errorOf(method).toExponential(1) : 'not run',
    );
    print([level, ...cells, paper.toExponential(2)]);
  }
}

export function run(wanted) {
  misfits(wanted);
  if (wanted('errors')) errors();
}
