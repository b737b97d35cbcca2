// The experiments of four papers on tensor-train solvers. The reference values come from sine
// transforms, quadrature or dense stepping, not from trains.
import {
  ExponentialSum,
  integrate,
  invert,
  solve,
  solveMany,
  TensorTrain,
  TTOperator,
} from 'lowrank/tt';
import * as problems from '../../examples/tt/problems.mjs';
import { formatSeconds, requireAgreement, table, timed } from '../harness/figures.mjs';

const rankOf = (train) => Math.max(...train.ranks);
const centreOf = (x) => x.get(x.shape.map((size) => Math.ceil(size / 2) - 1));
const meanOf = (x) => x.sum() / x.shape.reduce((a, b) => a * b);
const short = (value) => value.toExponential(1);

/** Prints the head of a table, and returns a function that solves and prints a row. */
function report(title, quantity, measure) {
  const printRow = table([
    title,
    'Iterations',
    'Rank',
    'Residual',
    'Time',
    quantity,
    'Its error',
    'Paper',
  ]);
  return (label, work, { reference, within, paper = '' }) => {
    const { result, seconds } = timed(work);
    const x = result.x ?? result.inverse;
    const value = measure(x);
    const error = reference && Math.abs(value / reference - 1);
    if (within)
      requireAgreement(error <= within, `${title}, ${label}: ${value} against ${reference}`);
    const iterations = `${result.iterations}${result.converged ? '' : ` (${result.stopReason})`}`;
    printRow([
      label,
      iterations,
      rankOf(x),
      short(result.residual),
      formatSeconds(seconds),
      value.toPrecision(10),
      reference ? short(error) : '',
      paper,
    ]);
    return result;
  };
}

function poisson() {
  const { a, b } = problems.poisson(16, 64);
  const row = report('Poisson, 64^16', 'Centre', centreOf);
  const methods = {
    'AMEn(ALS)': 'amen',
    'AMEn(SVD)': { name: 'amen', enrichment: 'svd' },
    'ALS(SD)': 'als',
    DMRG: 'dmrg',
  };
  for (const [label, method] of Object.entries(methods)) {
    const paper = method === 'dmrg' ? '64× the time of AMEn' : '';
    row(label, () => solve(a, b, { method, tolerance: 1e-8 }), {
      reference: 0.02488847498,
      within: 1e-5,
      paper,
    });
  }
}

const AMEN = { name: 'amen', enrichmentRank: 4 };

/** A function that prints a row of the master equation, with the paper's truncation and stopping rule. */
function masterRows() {
  const { a, b, lastStep, mean } = problems.masterEquation(20, 6, 12, 10);
  const row = report('Master equation, 132 cores', 'Mean of species 1', (x) =>
    mean(lastStep(x), 0),
  );
  return (label, tolerance, settings, expected) => {
    const rule = settings.name === 'gmres' ? {} : { truncation: 'frobenius', stop: 'change' };
    const options = { tolerance, timeLimit: 60, method: { ...rule, ...settings } };
    const work = () => solve(a, b, options);
    row(`${label}, ${short(tolerance)}`, work, { reference: 5.033849957, ...expected });
  };
}

function masterRanks() {
  const row = masterRows();
  row('AMEn(ALS)', 1e-2, AMEN, { paper: '6 sweeps, rank 14' });
  row('AMEn(ALS)', 1e-3, AMEN, { paper: '8 sweeps, rank 22' });
  row('AMEn(ALS)', 1e-4, AMEN, { paper: '9 sweeps, rank 31' });
  row('AMEn(ALS)', 1e-5, AMEN, { paper: '11 sweeps, rank 41' });
  row('AMEn(ALS)', 1e-6, AMEN, { paper: '13 sweeps, rank 49, 4.97 s' });
}

function masterMean() {
  masterRows()('AMEn(ALS)', 4e-8, AMEN, { within: 1e-4 });
}

function masterBaselines(all) {
  const row = masterRows();
  row('AMEn(SVD)', 1e-6, { ...AMEN, enrichment: 'svd' }, { paper: '13.1 s' });
  row('ALS(SD)', 1e-6, { name: 'als' }, { paper: '15.7 s' });
  if (!all) return;
  row('DMRG without restarts', 1e-6, { name: 'dmrg', restartRank: 0 }, { paper: 'fails' });
  row('AMEn(ALS), symmetrised', 1e-6, { ...AMEN, symmetrize: true }, { paper: '12.1 s' });
  const relaxed = { name: 'gmres', restart: 15, relaxed: true, truncationError: 1e-3 };
  row('Relaxed GMRES', 1e-2, relaxed, { paper: '17 steps, rank 42, 31 s' });
  const { a, b, m, initial, lastStep } = problems.masterEquation(20, 6, 12, 10);
  const reference = lastStep(solve(a, b, { tolerance: 1e-6 }).x);
  const { result, seconds } = timed(() =>
    integrate(m.scale(-1), initial, { endTime: 10, steps: 50, rank: 20 }),
  );
  const distance = short(result.subtract(reference).norm() / reference.norm());
  const printRow = table(['Projector splitting', 'Time', 'Distance from AMEn', 'Paper']);
  printRow(['50 steps, rank 20', formatSeconds(seconds), distance, '8.4e-4, 90.4 s']);
}

function quantized(all) {
  const row = report('Quantised, tolerance 1e-6', 'Mean', meanOf);
  const cases = [
    [
      '1024², q = 400(x+y)',
      problems.reactionDiffusion(2, 10, 400),
      2.271843719e-3,
      '10 sweeps, rank 34, residual 2.4e-6',
    ],
    [
      '1024², q = 500·exp(−x²−y²)',
      problems.gaussianReaction(2, 10, 500, 0),
      2.970757883e-3,
      '10 sweeps, rank 81, residual 2.9e-6',
    ],
    ['64³, q = 100(x+y+z)', problems.reactionDiffusion(3, 6, 100), undefined, '9 sweeps, 18.2 s'],
    [
      '256^10, q = 0',
      { a: problems.quantizedLaplacian(10, 8), b: TensorTrain.ones(Array(80).fill(2)) },
      3.091872372e-3,
      '14 sweeps, residual 3.0e-7, over 120 s',
    ],
    ...(all
      ? [
          [
            '256^8, Gaussian q',
            problems.gaussianReaction(8, 8, 100, 0.5),
            undefined,
            '15 sweeps, rank 62, residual 8.6e-6',
          ],
        ]
      : []),
  ];
  for (const [label, { a, b }, reference, paper] of cases) {
    for (const method of ['dmrg', 'amen']) {
      row(`${label}, ${method}`, () => solve(a, b, { method, tolerance: 1e-6 }), {
        reference,
        within: reference && 1e-5,
        paper: method === 'dmrg' ? paper : '',
      });
    }
  }
}

function inverse() {
  const laplacian = problems.quantizedLaplacian(2, 10);
  const identity = TTOperator.identity(laplacian.rowShape);
  const a = identity.add(laplacian.scale(1e-3));
  const row = report('Inverse of I − 0.001Δ, 1024²', 'Trace', (x) => x.trace());
  for (const [form, method] of [
    ['symmetrized', 'dmrg'],
    ['one-sided', 'dmrg'],
    ['one-sided', 'amen'],
  ]) {
    const paper = form === 'symmetrized' ? '15 sweeps, rank 49, residual 3.4e-4' : '';
    row(`${form}, ${method}`, () => invert(a, { form, method, tolerance: 1e-4, init: identity }), {
      reference: 813.6051558,
      within: 1e-3,
      paper,
    });
  }
}

/** The paper's: q near n/4, rounded at 1e-2. */
const inverseLaplacian = (matrices, q) =>
  ExponentialSum.inverseOf(matrices, { terms: 2 * q + 1, nodes: 'fixed' }).toOperator({
    maxError: 1e-2,
  });

function robustGmres() {
  const row = report('Recirculating flow, tolerance 1e-5', 'Centre', centreOf);
  for (const n of [63, 127, 255]) {
    const { a, b, matrices } = problems.recirculatingFlow(n);
    const preconditioner = inverseLaplacian(matrices, n === 63 ? 16 : 32);
    const known = n === 63 && { reference: 0.1666631736, within: 1e-4 };
    const { iterations } = row(
      `${n}³, GMRES`,
      () => solve(a, b, { preconditioner, tolerance: 1e-5 }),
      { ...known, paper: 'at most 5 steps' },
    );
    requireAgreement(iterations <= 5, `${iterations} preconditioned steps at n = ${n}`);
    row(`${n}³, AMEn`, () => solve(a, b, { tolerance: 1e-5 }), { ...known });
  }
}

function allInOne() {
  const { diffusion, convection, rhs, matrices, a, b } = problems.recirculatingFlow(63);
  const preconditioner = inverseLaplacian(matrices, 16);
  const values = Array.from({ length: 20 }, (_, i) => 10 ** (i / 19));
  const noisy = values.map((_, seed) => {
    const noise = TensorTrain.random(b.shape, { seed });
    return b.add(noise.scale((0.1 * b.norm()) / noise.norm()));
  });
  const cases = [
    [
      '20 diffusion coefficients',
      convection,
      values.map(rhs),
      { parameter: { operator: diffusion, values } },
      'under 20 steps, rank under 100',
    ],
    ['20 right-hand sides', a, noisy, {}, '5 steps, rank above 200'],
  ];
  const printRow = table([
    'All in one, 63³',
    'GMRES steps',
    'Basis rank',
    'Worst residual',
    'Time',
    'Paper',
  ]);
  for (const [label, operator, sides, options, paper] of cases) {
    const result = solveMany(operator, sides, {
      ...options,
      preconditioner,
      tolerance: 1e-5 * Math.sqrt(20),
    });
    const rank = Math.max(...result.history.map((step) => step.rank));
    printRow([
      label,
      result.iterations,
      rank,
      short(Math.max(...result.residuals)),
      formatSeconds(result.seconds),
      paper,
    ]);
  }
}

function sketchedGmres(all) {
  const row = report('Convection-diffusion, 64^d, tolerance 1e-4', 'Centre', centreOf);
  const shared = { restart: 300, truncationError: 3e-5 };
  const methods = {
    'sketched GMRES': { name: 'sketched-gmres', ...shared, window: 1 },
    'relaxed GMRES': { name: 'gmres', ...shared, truncationError: 1e-6, relaxed: true },
    AMEn: 'amen',
  };
  for (const d of [3, 4, 5, 6]) {
    const { a, b } = problems.convectionDiffusion(d, 64);
    const reference = { 3: 3.582830049, 6: 1.209186758 }[d];
    for (const [label, method] of Object.entries(methods)) {
      const paper = d === 6 ? { 'sketched GMRES': '80 s', 'relaxed GMRES': '1528 s' }[label] : '';
      const options = { method, tolerance: 1e-4, timeLimit: all ? 3600 : 60 };
      row(`d = ${d}, ${label}`, () => solve(a, b, options), { reference, paper });
    }
  }
}

function preconditioned() {
  const row = report('Exponential sums, d = 5, n = 128', 'Centre, or Σπ', (x) =>
    x.sum() < 2 ? x.sum() : centreOf(x),
  );
  const cases = [
    [
      'convection-diffusion',
      problems.convectionDiffusion(5, 128),
      17,
      { tolerance: 1e-8, maxRank: 30 },
      1.587763825,
      '4 steps',
    ],
    [
      'Markov chain',
      problems.markovChain(5, 128),
      33,
      { tolerance: 1e-6, maxRank: 80 },
      1,
      'reaches 1e-6',
    ],
  ];
  for (const [label, { a, b, matrices }, terms, options, reference, paper] of cases) {
    const expected = { reference, within: 1e-5 };
    for (const method of ['sketched-gmres', 'gmres']) {
      const work = () =>
        solve(a, b, {
          ...options,
          method,
          preconditioner: ExponentialSum.inverseOf(matrices, { terms }),
        });
      row(`${label}, ${method}`, work, { ...expected, paper: method === 'gmres' ? '' : paper });
    }
    // AMEn stalls on the Markov chain, so that row shows how far it gets.
    const stalls = label === 'Markov chain';
    const work = () => solve(a, b, stalls ? { ...options, timeLimit: 15 } : options);
    row(`${label}, amen`, work, stalls ? { reference } : expected);
  }
}

export function run(wanted) {
  // The slowest baselines run only if the command line has the word "slow".
  const all = wanted('slow') && !wanted('');
  const groups = {
    poisson,
    'master-ranks': masterRanks,
    'master-mean': masterMean,
    'master-baselines': masterBaselines,
    quantized,
    inverse,
    robust: robustGmres,
    many: allInOne,
    sketched: sketchedGmres,
    preconditioned,
  };
  for (const [name, group] of Object.entries(groups)) if (wanted(name)) group(all);
}
