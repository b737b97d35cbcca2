// Hubig, McCulloch, Schollwöck and Wolf, "Strictly single-site DMRG algorithm with subspace
// expansion", Tables I to IV; Levy, Solomonik and Clark, "Distributed-memory DMRG via sparse and
// dense parallel tensor contractions", for the operator's size and the contraction schemes.
import { bonds, dmrg, models } from 'lowrank/dmrg';
import { formatSeconds, table } from '../harness/figures.mjs';

const METHODS = ['single-site', 'center-matrix', 'two-site'];
const lattice = Array.from(
  { length: 160 },
  (_, i) => Math.cos((2 * Math.PI * (i + 0.5)) / 16) ** 2,
);

/** The paper's errors and seconds are in the order of METHODS. */
const PROBLEMS = [
  {
    name: 'bosons',
    model: () => models.boseHubbard(bonds.chain(160), { nMax: 5, U: 2, potential: lattice }),
    sector: { N: 80 },
    reference: -103.646757,
    runs: [
      { maxBond: 50, errors: [2.9e-6, 2.3e-6, 1.9e-6], seconds: [124, 260, 210] },
      { maxBond: 100, errors: [4.8e-8, 3.9e-8, 2.8e-8], seconds: [171, 397, 462] },
    ],
  },
  {
    name: 'spin-1 ring',
    model: () => models.heisenberg(bonds.ring(100), { spin: 1 }),
    sector: { Sz: 0 },
    reference: -140.148404,
    runs: [{ maxBond: 200, errors: [2.1e-6, 2.8e-6, 1.1e-5], seconds: [583, 1519, 762] }],
  },
  {
    name: 'Hubbard chain',
    model: () => models.hubbard(bonds.chain(100), { U: 1 }),
    sector: { Nup: 25, Ndn: 25 },
    reference: -84.2555254,
    runs: [{ maxBond: 300, errors: [1.5e-6, 1.5e-6, 1.3e-6], seconds: [474, 1215, 727] }],
  },
  {
    name: 'free fermions',
    model: () => models.hubbard(bonds.chain(100), { U: 0 }),
    sector: { Nup: 50, Ndn: 50 },
    reference: 2 - 2 / Math.sin(Math.PI / 202),
    runs: [{ maxBond: 300, errors: [5.0e-6, 3.8e-6, 3.7e-6], seconds: [533, 863, 794] }],
  },
];

/** On one thread, with the processor time that it took. */
function solve(h, options) {
  const before = process.cpuUsage();
  const result = dmrg(h, { threads: 1, ...options });
  const { user, system } = process.cpuUsage(before);
  return { ...result, cpuSeconds: (user + system) / 1e6 };
}

function methods(wanted) {
  const printRow = table([
    'Problem',
    'Bond',
    'Method',
    'Energy',
    'Error',
    "Paper's error",
    'Sweeps',
    'CPU time',
    "Paper's time",
  ]);
  for (const { name, model, sector, reference, runs } of PROBLEMS) {
    for (const { maxBond, errors, seconds } of runs) {
      METHODS.forEach((method, k) => {
        if (!wanted(`${name} ${maxBond} ${method}`)) return;
        const { energy, iterations, cpuSeconds } = solve(model(), {
          sector,
          maxBond,
          method,
          tolerance: 1e-8,
        });
        const error = (energy - reference) / Math.abs(reference);
        const verdict = error <= errors[k] ? '' : ' (missed)';
        printRow([
          name,
          maxBond,
          method,
          energy.toFixed(7),
          error.toExponential(2) + verdict,
          errors[k].toExponential(1),
          iterations,
          formatSeconds(cpuSeconds),
          `${seconds[k]} s`,
        ]);
      });
    }
  }
}

function schemes() {
  const triangular = models.hubbard(bonds.triangularCylinder(6, 6), { U: 8.5 });
  console.log(
    `\nThe triangular Hubbard 6×6 operator has bond dimension ${Math.max(...triangular.bondDimensions)}; the paper's has 26.`,
  );
  const printRow = table(['One sweep at bond 100', 'Scheme', 'Energy', 'CPU time']);
  for (const [name, h, sector] of [
    ['J1-J2 4×6', models.j1j2(4, 6), { Sz: 0 }],
    [
      'triangular Hubbard 4×3',
      models.hubbard(bonds.triangularCylinder(4, 3), { U: 8.5 }),
      { Nup: 6, Ndn: 6 },
    ],
  ]) {
    const init = solve(h, { sector, maxBond: 100, maxIterations: 3 }).state;
    for (const contraction of ['list', 'sparse-dense', 'sparse-sparse']) {
      const { energy, cpuSeconds } = solve(h, {
        init,
        maxBond: 100,
        maxIterations: 1,
        contraction,
      });
      printRow([name, contraction, energy.toFixed(9), formatSeconds(cpuSeconds)]);
    }
  }
}

export function run(wanted) {
  methods(wanted);
  if (wanted('schemes')) schemes();
}
